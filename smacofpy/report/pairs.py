"""The pairs of the Shepard diagram: all of them, or a sample that keeps the worst."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy.models.three_way.sources import SourcesResult
from smacofpy.proximities.streams import Stream
from smacofpy.results.mds import MdsResult

_KEPT, _KEPT_FOR_EACH = 200_000, 6  # in the page, where picking a point finds them
_DRAWN, _WORST = 20_000, 100
_FIGURES = ["delta", "dhat", "confdist"]


@dataclass(frozen=True)
class Pairs:
    """`table` has `first` and `second` as numbers of points. Its first rows are always drawn."""

    table: pd.DataFrame
    total: int
    drawn: int
    caption: str


def pairs_of(fit: Any, points: int) -> Pairs | None:
    """None for a fit that has no disparities."""
    if not (hasattr(fit, "stress") and hasattr(fit, "residuals")):
        return None
    budget, source = max(_KEPT, _KEPT_FOR_EACH * points), np.random.default_rng(0)
    if isinstance(fit._data, Stream):
        table, total, worst = _within_blocks(fit, budget, source), fit._data.n_pairs, 0
    else:
        (table, total), worst = _sampled(fit, budget, source), _WORST
    misfit = (table["dhat"] - table["confdist"]).abs().to_numpy()
    ranks = source.random(len(table))
    ranks[np.argsort(-misfit)[:worst]] = -1
    table, drawn = table.iloc[ranks.argsort()], min(len(table), _DRAWN + worst)
    among = "sampled pairs" if getattr(fit, "approximate", False) else "pairs"
    caption = f"All {total:,} {among} are drawn."
    if drawn < total:
        caption = f"Of {total:,} {among}, a random {drawn - worst:,}"
        caption += f" and the {worst} that fit worst" * bool(worst) + " are drawn."
    return Pairs(table, total, drawn, caption)


def _sampled(fit: Any, budget: int, source: np.random.Generator) -> tuple[pd.DataFrame, int]:
    """The pairs with the lowest lots. The worst draw 0, so that no sample hides a wrong cell."""
    kept, total = None, 0
    for part in _parts(fit):
        total += len(part)
        kept = pd.concat([kept, part.assign(lot=source.random(len(part)))], ignore_index=True)
        if len(kept) > budget:
            misfit = (kept["dhat"] - kept["confdist"]).abs().to_numpy()
            lots = kept["lot"].to_numpy().copy()
            lots[np.argpartition(-misfit, _WORST)[:_WORST]] = 0
            kept = kept.iloc[np.argpartition(lots, budget)[:budget]]
    assert kept is not None
    return kept, total


def _parts(fit: Any) -> Iterator[pd.DataFrame]:
    """The pairs that took part in the fit."""
    if isinstance(fit, MdsResult) and fit.loss_scale is None:
        values = fit._pairs  # a chunk at a time, since `residuals` may not fit in memory
        for part, first, second in values.chunks():
            figures = [values.data.values[part], values.disparities(part)]
            figures.append(values.distances_of(first, second))
            table = pd.DataFrame(
                {"first": first, "second": second, **dict(zip(_FIGURES, figures, strict=True))}
            )
            yield table[(values.weights(part) > 0) & table["delta"].notna()]
        return
    table = fit.residuals()
    if isinstance(fit, SourcesResult):
        # Its `confdist` has R's scale. Disparities and stress go with the map's own distances.
        table["confdist"] = fit._distances.ravel()[~np.isnan(fit._data.values.ravel())]
    names = ("row", "column") if "row" in table else ("first", "second")
    first, second = (table[name].cat.codes.to_numpy(np.intp) for name in names)
    found = table[_FIGURES].assign(first=first, second=second + (fit.nind if "row" in table else 0))
    if "source" in table:
        found["source"] = table["source"].cat.codes
    if getattr(fit, "loss_scale", None):
        found["outlying"] = table.index.isin(fit.outliers().index)
    yield found[table["weight"] > 0]


def _within_blocks(fit: MdsResult, budget: int, source: np.random.Generator) -> pd.DataFrame:
    """Of a fit that never held its pairs: those within random groups, so each object has some."""
    data: Any = fit._data
    blocks = np.array_split(source.permutation(data.n), -(-data.n_pairs // budget))
    first, second = np.hstack([b[np.array(np.triu_indices(len(b), 1))] for b in blocks])
    delta = np.concatenate([data.within(block) for block in blocks])
    figures = delta, delta / fit._solution.data_unit, fit._pairs.distances_of(first, second)
    return pd.DataFrame(
        {"first": first, "second": second, **dict(zip(_FIGURES, figures, strict=True))}
    )
