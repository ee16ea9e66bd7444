"""Doubts dissimilarities that are all nearly equal, as percent identities are.

Distances in many dimensions are nearly equal too, so that alone is not enough. Either the values
run the wrong way: the larger a pair's value, the more its two objects agree in their values with
the others. Or they crowd where identities do, and nothing shows that they run the right way.
"""

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.proximities import condensed

_NEAR = 0.7  # the least value, as a share of the greatest
_CROWDED = 0.95  # the same; or as a share of 1 or 100
_LEAST_IDENTITY = 0.5  # as a share of 1 or 100
_SAMPLE, _WIDE_SAMPLE = 24, 160  # objects: for `_agreement`, and for `_triangles`
_FEWEST, _ENOUGH = 5, 8  # objects to judge the direction by: of shares, and of any values
_SURE = 3.0  # standard errors


def similarity_doubt(
    values: FloatArray, least: float, greatest: float, n: int, name: str
) -> str | None:
    """A warning for the condensed `values`, whose range is known. It reads a sample of them."""
    if n < 4:
        return None
    if least == 0 and 100 * _NEAR < greatest <= 100 and _has_unrelated_pairs(values, n):
        return (
            f"The values of {name} are either 0 or near 100, and look like percent identities "
            "with 0 for pairs too remote to measure. If they are, make the zeros NaN and convert "
            "the rest with sim2diss, by subtracting them from 100."
        )
    if not _NEAR * greatest <= least < greatest * (1 - 1e-6):
        return None
    top = next((t for t in (1, 100) if _LEAST_IDENTITY * t <= least and greatest <= t), None)
    if not _runs_backwards(values, least, greatest, n, top):
        return None
    return (
        f"The values of {name} are all nearly equal, from {least:.6g} to {greatest:.6g}, and look "
        "like similarities, such as percent identities. If they are, convert them with sim2diss"
        + (f", by subtracting them from {top}." if top else ".")
    )


def listed_similarity_doubt(
    values: FloatArray, pairs: tuple[IndexArray, IndexArray], n: int, name: str
) -> str | None:
    """The same for some of the pairs. Of many objects, it judges one's partners and theirs."""
    least, greatest, _ = condensed.extent(values)
    if least < _NEAR * greatest and not (least == 0 and 100 * _NEAR < greatest <= 100):
        return None
    if len(values) < n * (n - 1) // 2:
        first, second = pairs
        nearness = np.zeros(n)
        nearness[np.bincount(np.concatenate(pairs)).argmax()] = 1
        for _ in range(2):
            passed = np.bincount(first, nearness[second], n) + np.bincount(
                second, nearness[first], n
            )
            nearness += passed / passed.max()
        chosen = np.sort(np.argsort(-nearness, kind="stable")[:_WIDE_SAMPLE])
        places = np.full(n, -1)
        places[chosen] = np.arange(n := len(chosen))
        first, second = places[first], places[second]
        inside = (first >= 0) & (second >= 0)
        known, values = values[inside], np.full(n * (n - 1) // 2, np.nan)
        values[condensed.pair_positions(first[inside], second[inside], n)] = known
    return similarity_doubt(values, least, greatest, n, name)


def _runs_backwards(
    values: FloatArray, least: float, greatest: float, n: int, top: int | None
) -> bool:
    high = top is not None and least >= _NEAR * top
    agreement = _agreement(values, n) if n >= (_FEWEST if high else _ENOUGH) else 0.0
    limit = -0.6 - 1 / min(n, _SAMPLE)
    if top is not None and least >= _CROWDED * top:
        limit = 0.5
    elif high and top == 100 and n < _SAMPLE / 2 and least < 0.92 * greatest:
        limit = 0.2 if n < _ENOUGH else -0.45  # few objects hardly show a direction
    if agreement <= limit:
        return True
    if top is None or n < _ENOUGH:
        return False
    return _triangles(values, n) > (-1 if least >= _CROWDED * greatest else _SURE)


def _sample(values: FloatArray, n: int, size: int) -> FloatArray:
    """The square table of evenly spaced objects, with NaN on its diagonal."""
    objects = np.linspace(0, n - 1, min(n, size)).astype(np.intp)
    first, second = np.triu_indices(len(objects), 1)
    table = np.full((len(objects),) * 2, np.nan)
    sample = values[condensed.pair_positions(objects[first], objects[second], n)]
    table[first, second] = table[second, first] = sample
    return table


def _has_unrelated_pairs(values: FloatArray, n: int) -> bool:
    """Whether zeros stand beside high values only, and do not mark twins, as distances would."""
    table = _sample(values, n, _WIDE_SAMPLE)
    zero, apart = table == 0, table > 0
    if not apart.any() or table[apart].min() < 100 * _NEAR or len(np.unique(table[apart])) < 2:
        return False
    return bool((zero.astype(float) @ zero)[apart].any())


def _triangles(values: FloatArray, n: int) -> float:
    """The summed products around all triangles, in standard errors of a table of noise.

    What remains of a value after its two objects' means is like an inner product for similarities,
    which makes the sum positive, and like minus one for distances. Weak groups are enough for that.
    """
    table = _sample(values, n, _WIDE_SAMPLE)
    known = ~np.isnan(table)
    rest = np.where(known, table, 0.0)
    counts = np.maximum(known.sum(axis=1), 1)
    for _ in range(12):  # converges to the least-squares fit of those means, also with gaps
        means = rest.sum(axis=1) / counts
        rest -= known * np.add.outer(means, means) / 2
    squares = np.square(rest)
    spread = np.sqrt(6 * np.sum(squares @ squares * squares))
    if spread < (1e-7 * np.nanmax(table, initial=0.0)) ** 3 or not spread:
        return -np.inf  # the means explain it all, which says nothing against distances
    return float(np.sum(rest @ rest * rest) / spread)


def _agreement(values: FloatArray, n: int) -> float:
    """The correlation of a pair's value with how much its objects differ towards the others."""
    table = _sample(values, n, _SAMPLE)
    first, second = np.triu_indices(len(table), 1)
    table /= np.fmax.reduce(table, axis=None)
    sample = table[first, second]
    gaps = np.abs(table[first] - table[second])
    counts = np.isfinite(gaps).sum(axis=1)
    known = np.isfinite(sample) & (counts > 1)
    if known.sum() < 10:
        return 0.0
    unlike = np.nansum(gaps[known], axis=1) / counts[known]
    if min(np.ptp(unlike), np.ptp(sample[known])) < 1e-9:
        return 0.0
    return float(np.corrcoef(sample[known], unlike)[0, 1])
