"""Permutation tests of a finished map: its objects are shuffled, freely or within strata."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import InputError
from smacofpy.proximities.labels import named
from smacofpy.proximities.mixed import as_frame
from smacofpy.tools.maps import about_objects

_CELLS_AT_ONCE = 2**17
_TIE = 1e-10  # statistics lie in [0, 1], and equal ones may differ by their rounding


def rows_for(table: pd.DataFrame, objects: pd.Index, name: str) -> pd.DataFrame:
    """As `about_objects`, for columns of any type."""
    places = about_objects(pd.Series(np.arange(len(table)), table.index), objects, name)
    rows = places.iloc[:, 0].fillna(-1).to_numpy(dtype=np.intp)
    return table.reset_index(drop=True).reindex(rows).set_axis(objects)


def as_strata(strata: Any, objects: pd.Index) -> IndexArray:
    """A code for each object's stratum."""
    if strata is None:
        return np.zeros(len(objects), dtype=np.intp)
    frame = as_frame(strata, "strata")
    if frame.shape[1] != 1:
        raise InputError(f"strata must be one column, not {frame.shape[1]:,}.")
    codes = pd.factorize(rows_for(frame, objects, "strata").iloc[:, 0])[0]
    if (lost := np.flatnonzero(codes < 0)).size:
        raise InputError(f"strata is missing for {named(objects, lost)}. Give each object one.")
    if codes.max() == len(codes) - 1:
        raise InputError(
            "Each object has a stratum of its own, so nothing can be shuffled. strata must name "
            "groups of objects, such as blocks or sites."
        )
    return codes


def shuffles(strata: IndexArray, nrep: int, seed: int) -> Iterator[IndexArray]:
    """Batches of permutations, one a column, that keep each object in its stratum."""
    source, n = np.random.default_rng(seed), len(strata)
    grouped, step = np.argsort(strata, kind="stable"), max(1, _CELLS_AT_ONCE // n)
    for done in range(0, nrep, step):
        keys = strata + source.random((min(step, nrep - done), n)) / 2
        orders = np.empty(keys.shape[::-1], dtype=np.intp)
        orders[grouped] = keys.argsort(axis=1).T
        yield orders


def reaching(shuffled: FloatArray, observed: FloatArray | float) -> Any:
    """How many of the shuffled statistics, along the last axis, are as large as the observed."""
    return np.count_nonzero(shuffled >= observed - _TIE, axis=-1)
