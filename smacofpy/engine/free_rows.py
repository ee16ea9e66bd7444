"""Places points whose dissimilarities each get a transformation of their own."""

from functools import cache

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.placement import Misfit, distances_to, place, search
from smacofpy.engine.power import Power
from smacofpy.engine.splines import ispline_basis, spline_knots
from smacofpy.engine.transformations import Ordinal, Scaling
from smacofpy.kernels._grouped import GroupedRegression, Groups

_NEWTON_STEPS = 4
_LEAST_PENALTY = 1e-10  # keeps the guard up in a perfect fit, and under omega=0
_LEAST_FOR_ORDERS = (
    1e-6  # an order can fit exactly over a region, and the penalty must choose in it
)


def place_free_rows(
    anchors: FloatArray,
    delta: FloatArray,
    weights: FloatArray,
    scaling: Scaling,
    penalties: FloatArray,
    *,
    relative: bool = False,
    q: float = 2,
    radius: float | None = None,
) -> FloatArray:
    """For each row, the point with the least Σ w (d̂ − d)² + penalty / v².

    Here v is the variation coefficient of d̂. Without that term, any place that is about equally
    far from all anchors would fit any order. If `relative`, the sum is divided by Σ w d̂². Each
    row of `weights` sums to 1, and the `delta` that count vary.
    """
    delta = np.where(weights > 0, delta, 0.0)
    delta /= delta.max(axis=1, keepdims=True)
    least = _LEAST_FOR_ORDERS if scaling.type == "ordinal" else _LEAST_PENALTY
    penalties = np.maximum(penalties, least)[:, None]
    misfit = _misfit(delta, weights, scaling, penalties, relative)
    if scaling.type == "ordinal":  # so that not even the starts depend on more than the order
        from scipy.stats import rankdata

        ranks = rankdata(np.where(weights > 0, delta, np.inf), axis=1)
        delta = np.where(weights > 0, ranks, 0.0)
    typical = np.einsum("ij,ij->i", weights, distances_to(weights @ anchors, anchors, q))
    unit = delta * (typical / np.einsum("ij,ij->i", weights, delta))[:, None]
    starts = [place(anchors, size * unit, weights) for size in (1.0, 1.5, 3.0)]
    return search(misfit, anchors, unit, weights, starts, q=q, radius=radius)


def _misfit(
    delta: FloatArray, weights: FloatArray, scaling: Scaling, penalties: FloatArray, relative: bool
) -> Misfit:
    def mean(values: FloatArray) -> FloatArray:
        return np.einsum("ikj,ij->ik", values, weights)

    project = _projection(delta, weights, scaling)

    def misfit(distances: FloatArray) -> FloatArray:
        fitted = project(distances)
        size = mean(distances**2) + 1e-300 if relative else 1.0
        residual = mean((distances - fitted) ** 2) / size
        if scaling.type == "ratio":
            return residual
        level = mean(fitted)
        spread = np.sqrt(mean((fitted - level[..., None]) ** 2))
        lengths = (level**2 + spread**2) / size
        return residual + _widened(spread / np.maximum(level, 1e-12), lengths, penalties)

    return misfit


def _widened(own: FloatArray, lengths: FloatArray, penalties: FloatArray) -> FloatArray:
    """The least added misfit plus penalty, as d̂ turns from its `own` v to a larger one.

    That v solves (v − own)(1 + v own) v³ = c (1 + v²)², which is nearly linear in log(v − own).
    """
    c = penalties * (1 + own**2) / np.maximum(lengths, 1e-12)
    gap = np.minimum(c * (1 + own**2) / (own**3 + 1e-100), c**0.25)
    for _ in range(_NEWTON_STEPS):
        v = own + gap
        mixed, square = 1 + v * own, 1 + v * v
        excess = np.log(gap * mixed * v * v * v / (c * square * square))
        slope = 1 + gap * (own / mixed + 3 / v - 4 * v / square)
        gap *= np.exp(-np.clip(excess / np.maximum(slope, 0.5), -3, 3))
    v = own + gap
    return lengths * gap**2 / ((1 + v * v) * (1 + own**2)) + penalties / (v * v)


def _projection(delta: FloatArray, weights: FloatArray, scaling: Scaling) -> Misfit:
    """Of distances, rows x candidates x anchors, on each row's rising transformations."""
    if scaling.type in ("ratio", "interval"):
        centred = scaling.type == "interval"
        line = delta - centred * (weights * delta).sum(axis=1, keepdims=True)
        line /= np.sqrt((weights * line**2).sum(axis=1, keepdims=True))

        def linear(distances: FloatArray) -> FloatArray:
            slopes = np.maximum(distances @ (weights * line)[..., None], 0)
            return slopes * line[:, None] + centred * (distances @ weights[..., None])

        return linear

    if scaling.type in ("ordinal", "power"):

        @cache
        def regression(count: int) -> Ordinal | Power:
            data, shares = (table.repeat(count, axis=0).ravel() for table in (delta, weights))
            if scaling.type == "power":
                return Power(data, shares, np.full(len(delta) * count, delta.shape[1]))
            return Ordinal(data, shares, scaling.ties, np.arange(data.size) // delta.shape[1])

        def monotone(distances: FloatArray) -> FloatArray:
            fitted = distances.flatten()
            regression(distances.shape[1]).fit(fitted)
            return fitted.reshape(distances.shape)

        return monotone

    counted = weights > 0
    basis = np.zeros((*delta.shape, 1 + scaling.spline_degree + scaling.spline_int_knots))
    basis[..., 0] = 1
    for functions, row, own in zip(basis, delta, counted, strict=True):
        knots = spline_knots(row[own], scaling.spline_int_knots)
        rising = ispline_basis(row[own], knots, scaling.spline_degree)
        functions[own, 1 : 1 + len(rising)] = rising.T
    splines = GroupedRegression(Groups(counted.sum(axis=1), weights[counted]), basis[counted], True)

    def smooth(distances: FloatArray) -> FloatArray:
        fitted = distances.swapaxes(0, 1).copy()
        cells = np.ascontiguousarray(fitted[:, counted])
        for candidate in cells:
            splines.fit(candidate)
        fitted[:, counted] = cells
        return fitted.swapaxes(0, 1)

    return smooth
