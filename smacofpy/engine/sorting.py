"""A stable sort of many dissimilarities, several times quicker than ``argsort``."""

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.kernels._bins import Bins, sort_by_bins

_VALUES_A_BIN = 8192  # which stay in the cache while they are sorted
_MOST_BINS = 4096
_SAMPLED_A_BIN = 16
_ONE_BIN = Bins(np.zeros(1))


def ascending(values: FloatArray, threads: int = 1) -> tuple[IndexArray, FloatArray]:
    """The stable order of finite `values`, and the values in that order."""
    if len(values) < 2_000 or values.min() < 0:
        order = values.argsort(kind="stable")
        return order, values[order]
    values, bins = np.ascontiguousarray(values, np.float64), _ONE_BIN
    if (count := min(len(values) // _VALUES_A_BIN, _MOST_BINS)) > 8:
        sample = np.sort(values[:: len(values) // (count * _SAMPLED_A_BIN) | 1])
        bins = Bins(np.unique(sample[::_SAMPLED_A_BIN]))
    return sort_by_bins(values, bins, threads)
