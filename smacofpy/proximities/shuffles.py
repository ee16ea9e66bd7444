"""Tables without structure: the values of a real one in another order, or uniform numbers."""

from functools import partial
from typing import Any

import numpy as np

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.proximities.directed import DirectedDissimilarities
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.reweighting import Draw, WeightRule


def random_tables(
    data: Dissimilarities, weights: FloatArray | None, rule: WeightRule | None, uniform: bool
) -> tuple[Draw, str]:
    """Draws of a value for each pair, and what they shuffle in words."""
    values = data.values
    if uniform:
        return reweighted(rule, partial(uniform_like, values), "uniform numbers")
    if weights is None:
        return partial(_shuffled, values), "the dissimilarities"
    by_row = isinstance(data, DirectedDissimilarities)
    shuffled = "the cells of each row" if by_row else "the dissimilarities that count"
    if rule:
        draw = partial(_shuffled_among, data, 1.0 - np.isnan(values), False)
        return reweighted(rule, draw, shuffled if by_row else "the dissimilarities")
    moving = follow(weights, values)
    draw = partial(_shuffled_among, data, weights, moving)
    return draw, shuffled + ", with their weights" * moving


def reweighted(rule: WeightRule | None, draw: Draw, shuffled: str) -> tuple[Draw, str]:
    if rule is None:
        return draw, shuffled
    return partial(rule.applied_to, draw), f"{shuffled}, with new weights by {rule}"


def follow(weights: FloatArray, values: FloatArray) -> bool:
    """Whether the positive weights are a monotone function of the values, and not constant."""
    weights, values = weights[weights > 0], values[weights > 0]
    order = values.argsort()
    steps = np.diff(weights[order])
    if not steps.any() or steps[np.diff(values[order]) == 0].any():
        return False
    return bool((steps >= 0).all() or (steps <= 0).all())


def _shuffled(values: FloatArray, source: np.random.Generator) -> tuple[FloatArray, dict[str, Any]]:
    return source.permutation(values), {}


def _shuffled_among(
    data: Dissimilarities, weights: FloatArray, moving: bool, source: np.random.Generator
) -> tuple[FloatArray, dict[str, Any]]:
    by_row = isinstance(data, DirectedDissimilarities)
    order = shuffled_places(weights > 0, data.pair_indices()[0] if by_row else 0, source)
    moved = data.square(weights[order]).fillna(0.0) if by_row and moving else weights[order]
    return data.values[order], {"weightmat": moved} if moving else {}


def shuffled_places(
    counted: BoolArray, rows: IndexArray | int, source: np.random.Generator
) -> IndexArray:
    """Flat positions, of which the counted ones are shuffled within their rows, which ascend."""
    order = np.arange(counted.size).reshape(counted.shape)
    cells, groups = order[counted], np.broadcast_to(rows, counted.shape)[counted]
    order[counted] = cells[np.lexsort((source.random(len(cells)), groups))]
    return order


def uniform_like(
    like: FloatArray, source: np.random.Generator
) -> tuple[FloatArray, dict[str, Any]]:
    """Random dissimilarities with the gaps of `like`."""
    return np.where(np.isnan(like), np.nan, source.random(len(like))), {}
