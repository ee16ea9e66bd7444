"""The pairs and objects that a robust fit discounts."""

import numpy as np
import pandas as pd

from smacofpy._typing import BoolArray, FloatArray
from smacofpy.engine.losses import OUTLYING, ROBUST
from smacofpy.errors import OptionError

_WRONG_AS_A_WHOLE = 0.4  # the least share of an object's pairs


def discounted(
    residuals: FloatArray, loss: str, scale: float | None
) -> tuple[BoolArray, FloatArray]:
    """Which residuals are outliers, and the robust weights of all."""
    if scale is None:
        raise OptionError(
            "Only a robust loss tells wrong cells from sound ones, since any other bends the map "
            "to them. Use refit(loss='tukey').outliers()."
        )
    kind = ROBUST[loss]
    return np.abs(residuals) > OUTLYING * scale / kind.constant, kind(scale).weights(residuals)


def by_object(table: pd.DataFrame, outlying: BoolArray, sides: list[str]) -> pd.DataFrame:
    """For each object in the columns `sides`: its pairs, its outliers, and whether it is wrong."""
    objects = pd.concat([table[side] for side in sides], ignore_index=True)
    marks = pd.Series(np.tile(outlying, len(sides))).groupby(objects, observed=True)
    counts = pd.DataFrame({"pairs": marks.size(), "outliers": marks.sum(), "share": marks.mean()})
    least = max(_WRONG_AS_A_WHOLE, 2.5 * counts["share"].median())
    counts["wrong"] = (counts["share"] >= least) & (counts["outliers"] >= 3)
    counts.index = pd.Index(counts.index.tolist(), name="object", tupleize_cols=False)
    return counts.sort_values("share", ascending=False, kind="stable")


def listed(table: pd.DataFrame, loss: str, scale: float | None, by: str) -> pd.DataFrame:
    """`table` has the residuals of one square table, in the units of `scale`."""
    table = table[table["weight"] > 0]
    outlying, weights = discounted(table["residual"].to_numpy(), loss, scale)
    objects = by_object(table, outlying, ["first", "second"])
    if by == "object":
        return objects
    table, wrong = table.assign(robust_weight=weights)[outlying], objects.index[objects["wrong"]]
    first, second = (table[side].astype(object) for side in ("first", "second"))
    table["wrong_object"] = first.where(first.isin(wrong), second.where(second.isin(wrong), None))
    return table.sort_values("residual", key=np.abs, ascending=False, kind="stable")
