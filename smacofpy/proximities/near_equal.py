"""Doubts dissimilarities that are all nearly equal, as percent identities are.

Distances in many dimensions are nearly equal too, so that alone is not enough. Either the values
crowd just under 1 or 100, or they run the wrong way: the larger a pair's value, the more its two
objects agree in their values with the others.
"""

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.proximities import condensed

_NEAR = 0.7  # the least value, as a share of the greatest
_CROWDED = 0.95  # the least value, as a share of 1 or 100
_SAMPLE = 24  # objects
_FEWEST, _ENOUGH = 5, 8  # objects to judge the direction by: of shares, and of any values


def similarity_doubt(
    values: FloatArray, least: float, greatest: float, n: int, name: str
) -> str | None:
    """A warning for the condensed `values`, whose range is known. It reads 276 of them at most."""
    if n < 4 or not _NEAR * greatest <= least < greatest * (1 - 1e-6):
        return None
    top = next((top for top in (1, 100) if _NEAR * top <= least and greatest <= top), None)
    agreement = _agreement(values, n) if n >= (_FEWEST if top else _ENOUGH) else 0.0
    limit = -0.6 - 1 / min(n, _SAMPLE)
    if top is not None and least >= _CROWDED * top:
        limit = 0.5
    elif top == 100 and n < _SAMPLE / 2 and least < 0.92 * greatest:
        limit = 0.2  # so few objects hardly show a direction, and such distances are rare
    if agreement > limit:
        return None
    return (
        f"The values of {name} are all nearly equal, from {least:.6g} to {greatest:.6g}, and look "
        "like similarities, such as percent identities. If they are, convert them with sim2diss"
        + (f", by subtracting them from {top}." if top else ".")
    )


def _agreement(values: FloatArray, n: int) -> float:
    """The correlation of a pair's value with how much its objects differ towards the others."""
    objects = np.linspace(0, n - 1, min(n, _SAMPLE)).astype(np.intp)
    first, second = np.triu_indices(len(objects), 1)
    sample = values[condensed.pair_positions(objects[first], objects[second], n)]
    table = np.full((len(objects),) * 2, np.nan)
    table[first, second] = table[second, first] = sample = sample / np.fmax.reduce(sample)
    gaps = np.abs(table[first] - table[second])
    counts = np.isfinite(gaps).sum(axis=1)
    known = np.isfinite(sample) & (counts > 1)
    if known.sum() < 10:
        return 0.0
    unlike = np.nansum(gaps[known], axis=1) / counts[known]
    if min(np.ptp(unlike), np.ptp(sample[known])) < 1e-9:
        return 0.0
    return float(np.corrcoef(sample[known], unlike)[0, 1])
