"""The random tables of `permtest` with `data`, which has the objects in its rows or columns."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import overheard, warn
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.inference.raw_data import CORRELATIONS, MethodDat, RawData, has_objects_in_rows
from smacofpy.proximities.observations import Metric, pairwise_distances
from smacofpy.proximities.shuffled_variables import shuffled_variables
from smacofpy.proximities.shuffles import follow, reweighted
from smacofpy.results.chance import UNRELATED_VARIABLES, metric_of
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import Chance
from smacofpy.results.table_resampling import require_free_data, weight_rule

_UNLIKE = 1e-3  # the p-value below which rows are not taken for a sample of cases
_STRANDED_WEIGHTS = (
    "The weights rise or fall with the dissimilarities, by a rule that is none of diss_weights. "
    "They stay in place as the data are shuffled, which biases the p-value. Leave data out, so "
    "that they move with the dissimilarities."
)
_TRANSPOSED = (
    "The rows of data differ in level or spread, as variables do, and shuffling each object's "
    "column mixes them. If they are variables, such as species, pure noise comes out significant: "
    "pass the table with the objects in its rows."
)


def chance_of_data(
    fit: IterativeResult, data: Any, method_dat: MethodDat | None, method: str | float
) -> tuple[Chance, MethodDat | None]:
    """The random tables, and the `method_dat` that gives them again."""
    require_free_data(fit, "permtest")
    raw, agrees = _read(fit, data, method_dat, method)
    rule, record = weight_rule(fit), record_of(fit)
    how = raw.method_dat if isinstance(raw.method_dat, str) else method_dat
    if raw.variables is not None and method_dat is None:
        how = None
    distance = agrees and isinstance(how, str) and how not in CORRELATIONS
    if raw.variables is not None or (distance and metric_of(fit) is not None):
        table = pd.DataFrame(raw.cases.T)
        draw, words = shuffled_variables(table, raw.of_rows, record.data, record.weights, rule)
        return Chance(draw, words, UNRELATED_VARIABLES), how
    doubt = _TRANSPOSED if distance and _rows_differ(raw.cases) else None
    if not rule and record.weights is not None and follow(record.weights, record.data.values):
        doubt = _STRANDED_WEIGHTS
    draw, words = reweighted(rule, partial(_shuffled_cases, raw), "each column of the data")
    return Chance(draw, words, "the objects' columns are independent", doubt), how


def _read(
    fit: IterativeResult, data: Any, method_dat: MethodDat | None, method: str | float
) -> tuple[RawData, bool]:
    """The data, and whether they give the fitted table. A square table may do so either way."""
    known, metric = has_objects_in_rows(data, record_of(fit).data), metric_of(fit)
    defaults: list[MethodDat] = ["pearson", partial(_distances, metric) if metric else "euclidean"]
    readings, failures = [], []
    for by_row in (False, True) if known is None else (known,):
        how = defaults[by_row] if method_dat is None else method_dat
        try:
            with overheard() as doubts:
                raw = RawData.checked(fit, data, how, method, by_row)
        except (InputError, KeyError) as problem:
            failures.append(problem)
            continue
        if not doubts:
            return raw, True
        readings.append((raw, doubts))
    if not readings:
        raise failures[0]
    raw, doubts = readings[0]
    for doubt in doubts:
        warn(str(doubt), type(doubt))
    return raw, False


def _distances(metric: Metric, table: pd.DataFrame) -> FloatArray:
    return pairwise_distances(table, metric, "data").cells


def _rows_differ(cases: FloatArray) -> bool:
    """Friedman's test that the columns rank the rows alike, by value or by deviation."""
    from scipy.stats import chi2

    table = pd.DataFrame(cases)
    for values in (table, (table - table.median()).abs()):
        ranked = values.rank()
        ranks = (ranked - ranked.mean()).fillna(0.0).to_numpy()
        between, total = np.square(ranks.sum(axis=1)).sum(), np.square(ranks).sum()
        if (len(ranks) - 1) * between > chi2.isf(_UNLIKE, len(ranks) - 1) * total:
            return True
    return False


def _shuffled_cases(raw: RawData, source: np.random.Generator) -> tuple[FloatArray, dict[str, Any]]:
    return raw.dissimilarities(source.permuted(raw.cases, axis=0)), {}
