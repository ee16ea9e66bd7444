"""A condensed vector that remembers which objects its pairs belong to."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.proximities.labels import is_default


class LabelledPairs(np.ndarray):
    """An array in all respects. Copies and arithmetic keep the labels; indexing drops them."""

    _objects: pd.Index | None

    def __array_finalize__(self, source: Any) -> None:
        whole = getattr(source, "shape", None) == self.shape
        self._objects = getattr(source, "_objects", None) if whole else None

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        given = options.get("out")
        if given:
            options["out"] = tuple(map(_plain, given))
        if "where" in options:
            options["where"] = _plain(options["where"])
        result = getattr(ufunc, method)(*map(_plain, inputs), **options)
        if given and len(given) == 1:
            return given[0]
        known = [labels for labels in map(pair_labels, inputs) if labels is not None]
        by_pair = method == "__call__" and type(result) is np.ndarray and result.shape == self.shape
        if by_pair and known and all(known[0].equals(labels) for labels in known):
            return with_labels(result, known[0])
        return result

    def __getitem__(self, key: Any) -> Any:
        return _plain(self)[key]

    def __reduce_ex__(self, protocol: Any) -> Any:
        return with_labels, (_plain(self), self._objects)

    def __repr__(self) -> str:
        return repr(_plain(self))


def _plain(value: Any) -> Any:
    return value.view(np.ndarray) if isinstance(value, LabelledPairs) else value


def with_labels(values: FloatArray, labels: pd.Index | None) -> FloatArray:
    if is_default(labels):
        return values
    vector = values.view(LabelledPairs)
    vector._objects = labels
    return vector


def pair_labels(table: Any) -> pd.Index | None:
    """The objects of a vector from `with_labels`; None for anything else."""
    return table._objects if isinstance(table, LabelledPairs) and table.ndim == 1 else None
