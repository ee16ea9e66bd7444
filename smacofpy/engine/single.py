"""Single precision as the coarse stage of a ratio fit, wherever its rounding can do no harm."""

import math

import numpy as np

from smacofpy._memory import available_bytes
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.coarse import Coarse
from smacofpy.engine.probe import COINCIDENT, looks_regular, ranked, twins_of
from smacofpy.engine.solvers import Degrees, Solver, UnitWeights
from smacofpy.engine.stress import Point, Stress
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import AllPairs, Singles, SingleSource
from smacofpy.kernels._shapes import keep_together

SINGLE_FROM = 100_000  # pairs; below, a pass costs no more than the calls around it
LEAST_GAIN, LEAST_LOSS = 1e-7, 1e-5
_ROUNDING = 1e-5  # in the map's units
_RANGE = 1e4  # of the targets, either way from 1; and of the total weights
_SAMPLE = 4_000  # pairs


def singles_of(stress: Stress, metric: Solver) -> Singles | None:
    """The stored data in single precision, unless they or their weights need more."""
    pairs, (values, scale) = stress.pairs, stress.data
    if stress.transformation or not (type(pairs) is AllPairs and isinstance(values, np.ndarray)):
        return None
    if isinstance(metric, Degrees):
        if metric.degrees.max() > _RANGE * metric.degrees.min():
            return None
    elif not isinstance(metric, UnitWeights):  # the inverse of an uneven V magnifies rounding
        return None
    if has_fine_detail(values[:: 1 + pairs.size // _SAMPLE] * scale):
        return None
    if pairs.size > 10**7 and 16 * pairs.size > available_bytes():
        return None
    singles = Singles(pairs, values, scale)
    # Without weights, the norm of the targets bounds each.
    return singles if pairs.weights is None or singles.targets.max() < _RANGE else None


def has_fine_detail(targets: FloatArray) -> bool:
    """Whether these targets, whose root mean square is 1, show groups that floats would blur."""
    return bool(np.mean((targets > 0) & (targets < 1 / _RANGE)) > 0.002)


def in_single(stress: Stress, targets: SingleSource, x: FloatArray) -> Coarse | None:
    """The coarse stage from the start `x`, for `targets` that are scaled already."""
    if (twins := twins_unless_regular(x)) is None:
        return None
    return Coarse(SingleStress(stress, targets, twins), LEAST_GAIN, LEAST_LOSS)


def twins_unless_regular(x: FloatArray) -> IndexArray | None:
    """The objects that share a point in the start `x`.

    None from a regular map. Rounding would spoil its symmetry enough to hide it from the probe,
    but not enough to leave a saddle.
    """
    x = centred(x / (np.abs(x).max() or 1))
    twins = twins_of(x, ranked(x), COINCIDENT * math.sqrt(np.vdot(x, x) / x.size))
    distinct = np.delete(x, twins[1], 0)
    return None if len(distinct) < 50 or looks_regular(distinct) else twins


class SingleStress(Stress):
    """Undoes the rounding that would move the centre, or part objects that share a point."""

    def __init__(self, exact: Stress, targets: SingleSource, twins: IndexArray) -> None:
        super().__init__(exact.pairs, targets, 1.0, exact.total)  # type: ignore[arg-type]
        before, self._twins = twins.astype(np.int32, order="C")
        leading = np.flatnonzero(~np.isin(before, self._twins))
        self._leaders = before[leading].repeat(np.diff(leading, append=len(before)))

    def start(self, x: FloatArray) -> Point:
        x = x * math.sqrt(len(x) / 2 / np.vdot(x, x))  # distances near 1
        return self.at(x * self.dilation(self.at(x)))

    def _evaluate(self, x: FloatArray) -> Point:
        point = super()._evaluate(x)
        if self._twins.size:
            alike = _ROUNDING * 2 * self.total / len(x)  # of the mean total weight
            keep_together(point.gradient, x, self._twins, self._leaders, COINCIDENT, alike)
        if self.pairs.weights is None:  # otherwise the metric centres each step
            point.gradient = centred(point.gradient)
        return point
