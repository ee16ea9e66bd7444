"""Stress with disparities that are fitted to sums by bin, and so need no array over the pairs.

An ordinal curve is level within a bin, and a line or a spline is straight there. Ordinal and
interval curves are admissible as they are, so their stress is never below the exact one.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.bins import Curve, Survey, spread_edges
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.transformations import Linear, Scaling
from smacofpy.engine.updates import Guttman
from smacofpy.kernels._bins import Bins
from smacofpy.kernels._maps import centred
from smacofpy.kernels._monotone import MonotoneRegression

_CELLS = 2**17  # for all primary ties together, within these bounds on those of one
_CELLS_A_TIE = (64, 512)
_DISTANCES_SAMPLED = 2**14
_CELL_ERROR = 1e-7  # in squared Stress-1
_HALVINGS = 12


class Steps:
    """Monotone regression on the bins. Under primary ties, a bin of one value is cut by distance.

    That stands in for sorting the tie. Its disparities are its distances, within two bounds.
    """

    def __init__(self, survey: Survey, ties: str) -> None:
        self._survey = survey
        self._split = survey.level & (survey.counts > 1) & (ties == "primary")
        self.is_cut = bool(self._split.any())
        some = slice(None, None, 1 + len(survey.sample) // _DISTANCES_SAMPLED)
        self._pairs = [side[some] for side in survey.pairs]

    def __call__(self, x: FloatArray) -> Curve:
        survey, high = self._survey, None
        if self.is_cut:
            low, high, means = self._bounds(x)
            high = survey.expanded(high)
        else:
            sums = survey.table.sums(survey.bins, x, False)[0, survey.filled]
            low = means = _pooled(sums, survey.counts)
        return Curve(
            survey.bins.edges, survey.expanded(low), high, None, _corners(survey, means, means)
        )

    def _bounds(self, x: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        survey, split = self._survey, self._split
        distances = np.sort(np.linalg.norm(x[self._pairs[0]] - x[self._pairs[1]], axis=1))
        count = int(np.clip(_CELLS // split.sum(), *_CELLS_A_TIE))
        cuts = Bins(np.unique(spread_edges(distances, count)))
        flags = survey.expanded(split) & survey.filled
        sums, counts = survey.table.cell_sums(survey.bins, x, flags, cuts)
        used = np.flatnonzero(counts)
        levels = _pooled(sums[used], counts[used])
        ends = used.searchsorted(np.where(flags, cuts.size, 1).cumsum()[survey.filled])
        starts = np.append(0, ends[:-1])
        low, high = levels[starts], levels[ends - 1]
        # A tie may use all the room up to its neighbours, and two ties share what is between them.
        border = np.where(
            split[1:], np.where(split[:-1], (high[:-1] + low[1:]) / 2, high[:-1]), low[1:]
        )
        low = np.where(split, np.append(0.0, border), low)
        high = np.where(split, np.append(border, np.inf), high)
        return low, high, np.add.reduceat(levels * counts[used], starts) / survey.counts


def _pooled(sums: FloatArray, counts: FloatArray) -> FloatArray:
    means = sums / counts
    MonotoneRegression(np.arange(len(means), dtype=float), np.ascontiguousarray(counts)).fit(means)
    return means


def _corners(survey: Survey, first: FloatArray, last: FloatArray) -> FloatArray:
    values = np.column_stack([survey.least, survey.greatest]).ravel()
    kept = np.column_stack([np.ones_like(survey.level), ~survey.level]).ravel()
    return np.array([values, np.column_stack([first, last]).ravel()])[:, kept]


class Lines:
    """Regression on a basis that is straight within each bin: a line, or the chords of splines.

    A bin then counts as two observations: the mean of its distances, and their slope.
    """

    is_cut = False

    def __init__(self, survey: Survey, scaling: Scaling) -> None:
        self._survey, distinct = survey, survey.distinct_values()
        first, last = (
            np.vstack([np.ones(len(end)), scaling.rising(end, distinct)])
            for end in (survey.least, survey.greatest)
        )
        self._sloped = survey.spreads > 0
        widths = np.where(self._sloped, survey.greatest - survey.least, np.inf)
        self._slopes = (last - first) / widths
        self._at_edges = first - self._slopes * (survey.least - survey.edges)
        self._roots = np.sqrt(np.append(survey.counts, survey.spreads[self._sloped]))
        at_means = self._at_edges + self._slopes * survey.offsets
        basis = np.hstack([at_means, self._slopes[:, self._sloped]]) * self._roots
        self._regression = Linear(basis, None, non_negative=scaling.type == "mspline")

    def __call__(self, x: FloatArray) -> Curve:
        survey = self._survey
        sums, moments = survey.table.sums(survey.bins, x, True)[:, survey.filled]
        moments -= survey.offsets * sums
        self._regression.fit(np.append(sums, moments[self._sloped]) / self._roots)
        coefficients = self._regression.coefficients
        low, slope = coefficients @ self._at_edges, coefficients @ self._slopes
        ends = (low + slope * (end - survey.edges) for end in (survey.least, survey.greatest))
        corners = _corners(survey, *ends)
        return Curve(survey.bins.edges, survey.expanded(low), None, survey.expanded(slope), corners)


class BinnedStress(Stress):
    """`Stress` for all pairs with unit weights. `data` is what `pairs` takes as targets."""

    def __init__(
        self, pairs: Any, data: Any, data_scale: float, survey: Survey, scaling: Scaling
    ) -> None:
        super().__init__(pairs, data, data_scale, pairs.size)
        fit = Steps(survey, scaling.ties) if scaling.type == "ordinal" else Lines(survey, scaling)
        self.survey = survey
        self._curve: Curve | None = None
        self.transformation: Any = fit
        # What a loss may be off by: steps cannot follow even a perfect line, and cells are rough.
        variance = survey.spreads.sum() / survey.counts.sum()
        steps = variance * data_scale**2 if isinstance(fit, Steps) else 0
        self.resolution = 2 * float(steps) + _CELL_ERROR * fit.is_cut

    def curve(self, point: Point) -> Curve | None:
        """The disparities of `point`; None if they are still the data."""
        if point.scaled_to is not self._scaled_to:
            self.holding(point, point.x)
        return None if self._disparities is self.data else self._curve

    def _scale_to(self, x: FloatArray) -> None:
        self._curve, self._scaled_to = self.transformation(x), x
        if self._curve.corners[1].any():
            targets = self.survey.table.disparities(self.survey.bins, x, self._curve)
            self._disparities = targets, 1.0
        else:  # a collapsed map, which all disparities fit equally badly
            self._disparities = self.data

    def _evaluate(self, x: FloatArray) -> Point:
        if self._disparities is self.data or self._curve is None:
            return super()._evaluate(x)
        # The norm of clipped distances is known only after the pass, which is linear in it.
        misfit, gradient = self.pairs.gradient(x, self._disparities[0])
        v_times_x = len(x) * centred(x)
        excess = float(np.vdot(x, gradient))  # Σ (d − d̂) d
        squares = float(np.vdot(x, v_times_x)) + misfit - 2 * excess  # Σ d̂²
        scale = math.sqrt(self.total / squares)
        more = scale - 1
        loss = max(misfit + 2 * more * (misfit - excess) + more * more * squares, 0.0)
        self._curve = replace(self._curve, scale=scale)
        return Point(x, loss / self.total, scale * gradient - more * v_times_x, self._scaled_to)


class BinnedGuttman(Guttman):
    """Halves a step that negative disparities make overshoot. Heiser's would need every pair."""

    stress: BinnedStress

    def _guarded(self, point: Point, proposal: Point) -> Point:
        for _ in range(_HALVINGS):
            if proposal.loss <= point.loss + self.stress.resolution + 1e-14:
                break
            proposal = self.stress.at((point.x + proposal.x) / 2)
        return proposal
