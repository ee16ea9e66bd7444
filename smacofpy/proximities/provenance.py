"""Tells from a table's geometry whether it was computed from observations."""

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.proximities.condensed import pair_positions
from smacofpy.proximities.dissimilarities import Dissimilarities

_MOST = 40  # objects that are looked at
_FEWEST_FOR_RANK, _FEWEST_FOR_SHAPE = 8, 15
_ROUNDING = 1e-6  # of the largest eigenvalue
_DIMENSIONS = 4  # that a judged table may have
_POWERS = (1, 2, 3, 4, 6)  # of the dissimilarities; the high ones undo a ceiling in ratings


def looks_computed(data: Dissimilarities) -> bool:
    """Whether the table has a geometry that errors in single cells would have destroyed.

    Either it or its root is exactly Euclidean, in more than two dimensions but not in all. Or its
    root is clearly Euclidean, as under most metrics, although no map of a few dimensions comes
    close. The limits were set by simulation, to spare judged tables at the price of some misses.
    """
    square = _complete_part(data)
    n = len(square)
    if n < _FEWEST_FOR_RANK:
        return False
    square /= square.max()
    own, of_root = _classical(square**2)[0], _classical(square)[0]
    # One eigenvalue is always zero.
    if any(v[0] > -_ROUNDING and v[1] < _ROUNDING < v[-3] for v in (own, of_root)):
        return True
    if n < _FEWEST_FOR_SHAPE or of_root[1] < 3 / n * of_root[1:].mean():
        return False
    # Errors in single cells spread the small eigenvalues evenly; variables skew them upwards.
    rest = of_root[1:-_DIMENSIONS]
    middle = np.median(rest)
    if middle - rest[:2].mean() >= 0.7 * (rest[-2:].mean() - middle):
        return False
    return _unexplained(square) > 0.08 + 0.003 * n


def _unexplained(square: FloatArray) -> float:
    """The least 1 − ρ² of Spearman between the table and a classical map of one of its powers."""
    above = np.triu_indices(len(square), 1)
    columns = [square[above]]
    for power in _POWERS:
        values, vectors = _classical(square**power)
        x = vectors[:, -_DIMENSIONS:] * np.sqrt(np.maximum(values[-_DIMENSIONS:], 0))
        columns.append(np.square(x[above[0]] - x[above[1]]).sum(axis=1))
    correlations = pd.DataFrame(np.transpose(columns)).corr("spearman").to_numpy()
    return float(1 - correlations[0, 1:].max() ** 2)


def _complete_part(data: Dissimilarities) -> FloatArray:
    """The table of an even sample of the objects, less twins and those with the most gaps."""
    chosen = np.linspace(0, data.n - 1, min(data.n, _MOST)).round().astype(np.intp)
    places = np.full(data.n, -1)
    places[chosen] = range(len(chosen))
    square = np.full((len(chosen), len(chosen)), np.nan)
    if data.pairs is None:
        first, second = np.triu_indices(len(chosen), 1)
        values = data.values[pair_positions(chosen[first], chosen[second], data.n)]
    else:
        kept = (places[data.pairs[0]] >= 0) & (places[data.pairs[1]] >= 0)
        first, second = (places[side[kept]] for side in data.pairs)
        values = data.values[kept]
    square[second, first] = values
    square[first, second] = values
    np.fill_diagonal(square, 0.0)
    while (gaps := np.isnan(square).sum(axis=1)).any():
        square = np.delete(np.delete(square, gaps.argmax(), 0), gaps.argmax(), 1)
    single = ~np.tril(square == 0, -1).any(axis=1) & np.array_equal(square, square.T)
    return square[np.ix_(single, single)]


def _classical(squares: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The eigenvalues of classical scaling, rising, as shares of the largest; and their vectors."""
    centred = squares - squares.mean(axis=0)
    values, vectors = np.linalg.eigh(centred.mean(axis=1, keepdims=True) - centred)
    return values / values[-1], vectors
