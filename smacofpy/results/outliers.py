"""The pairs and objects that a robust fit discounts."""

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import BoolArray, FloatArray
from smacofpy.engine.losses import OUTLYING, ROBUST
from smacofpy.errors import OptionError

_WRONG_AS_A_WHOLE = 0.4  # the least share of an object's pairs

Scale = float | FloatArray | None  # one for all residuals, or one for each


def discounted(residuals: FloatArray, loss: str, scale: Scale) -> tuple[BoolArray, FloatArray]:
    """Which residuals are outliers, and the robust weights of all."""
    if scale is None:
        raise OptionError(
            "Only a robust loss tells wrong cells from sound ones, since any other bends the map "
            "to them. Use refit(loss='tukey').outliers()."
        )
    kind = ROBUST[loss]
    return np.abs(residuals) > OUTLYING * scale / kind.constant, kind(1).weights(residuals / scale)


def by_object(table: pd.DataFrame, outlying: BoolArray, sides: list[str]) -> pd.DataFrame:
    """For each object in the columns `sides`: its pairs, its outliers, and whether it is wrong."""
    objects = pd.concat([table[side] for side in sides], ignore_index=True)
    marks = pd.Series(np.tile(outlying, len(sides))).groupby(objects, observed=True)
    counts = pd.DataFrame({"pairs": marks.size(), "outliers": marks.sum(), "share": marks.mean()})
    least = max(_WRONG_AS_A_WHOLE, 2.5 * counts["share"].median())
    counts["wrong"] = (counts["share"] >= least) & (counts["outliers"] >= 3)
    counts.index = pd.Index(counts.index.tolist(), name="object", tupleize_cols=False)
    return counts.sort_values("share", ascending=False, kind="stable")


def listed(
    table: pd.DataFrame, loss: str, scale: Scale, by: str, unit: float | FloatArray = 1.0
) -> pd.DataFrame:
    """`table` is that of `residuals`, in the units of `scale`. Its figures come times `unit`."""
    sets = {"object": ["first", "second"]}
    if "row" in table:
        sets = {"row": ["row"], "column": ["column"]}
    groups = sets | ({"source": ["source"]} if "source" in table else {})
    by = _checks.choice("by", by, tuple(dict.fromkeys(("pair", "object", *groups))))
    outlying, weights = discounted(table["residual"].to_numpy(), loss, scale)
    sizes = table["residual"].abs() / np.asarray(scale)
    figures = {name: table[name] * unit for name in ("dhat", "confdist", "residual")}
    counted = table["weight"].to_numpy() > 0
    table, outlying = table.assign(**figures, robust_weight=weights)[counted], outlying[counted]
    counts = {name: by_object(table, outlying, sides) for name, sides in groups.items()}
    if by in counts:
        return counts[by].rename_axis(by)
    if by == "object":
        return pd.concat({name: counts[name] for name in sets}, names=["set"])
    table = table[outlying]
    blamed = pd.Series([None] * len(table), table.index, object)
    for name, sides in reversed(sets.items()):
        for side in reversed(sides):
            labels = table[side].astype(object)
            blamed = labels.where(labels.isin(counts[name].index[counts[name]["wrong"]]), blamed)
    order = np.argsort(-sizes[table.index].to_numpy(), kind="stable")
    return table.assign(wrong_object=blamed).iloc[order]


def loss_facts(name: str, loss: float, scale: float | None) -> dict[str, object]:
    """The line of a summary."""
    return {f"Loss ({name})": f"{loss:.6g}" + (f", at scale {scale:.4g}" if scale else "")}
