"""Tells from a table's geometry whether it was computed from observations."""

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.proximities.condensed import pair_positions
from smacofpy.proximities.dissimilarities import Dissimilarities

_FEWEST, _MOST = 8, 40  # objects that are looked at
_ROUNDING = 1e-6  # of the largest eigenvalue


def looks_computed(data: Dissimilarities) -> bool:
    square = _complete_part(data)
    if len(square) < _FEWEST or not square.any():
        return False
    values = _spectrum((square / square.max()) ** 2)
    return bool(values[0] > -_ROUNDING and values[1] < _ROUNDING < values[-3])


def _complete_part(data: Dissimilarities) -> FloatArray:
    """The table of an even sample of the objects, less those that have the most gaps."""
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
    return square if np.array_equal(square, square.T) else square[:0, :0]


def _spectrum(squares: FloatArray) -> FloatArray:
    """The eigenvalues of classical scaling, rising, as shares of the largest."""
    centred = squares - squares.mean(axis=0)
    values = np.linalg.eigvalsh(centred.mean(axis=1, keepdims=True) - centred)
    return np.asarray(values / values[-1])
