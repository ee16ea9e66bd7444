"""The three-way models under a robust loss.

Wrong cells would set a source's Σ w δ², and with it the size of its map. So the sources are put on
a common scale without their extremes, and even under the identity model each has a free factor.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.contract import Earlier, Outline, Start, points_of
from smacofpy.engine.loop import Run
from smacofpy.engine.losses import ROBUST
from smacofpy.engine.start import random_map
from smacofpy.engine.transformations import Transformation
from smacofpy.models.losses.descent import RobustProblem, State, Tuning
from smacofpy.models.losses.geometry import Geometry
from smacofpy.models.three_way.problem import Stack, ThreeWaySolution
from smacofpy.models.three_way.spaces import Spaces, improved, truncated

_EXTREME = 3  # times the upper quartile


def source_units(delta: FloatArray, weights: FloatArray | None) -> FloatArray:
    """The weighted root mean square of each source, without its extremes."""
    units = []
    for k, values in enumerate(delta):
        w = np.ones(values.shape) if weights is None else weights[k] / weights[k].max()
        values, w = values[w > 0], w[w > 0]
        limit = _EXTREME * np.quantile(values[values > 0], 0.75)
        kept = values <= limit
        units.append(limit * math.sqrt(np.average((values[kept] / limit) ** 2, weights=w[kept])))
    return np.array(units)


def consensus(delta: FloatArray, weights: FloatArray | None) -> Iterator[FloatArray]:
    """For starts: the median of the sources, NaN where none counts, and then that capped."""
    counted = delta if weights is None else np.where(weights > 0, delta, np.nan)
    scaled = (counted.T / source_units(delta, weights)).T
    middle = np.ma.median(np.ma.masked_invalid(scaled), axis=0).filled(np.nan)
    caps = np.nanquantile(middle, [1.0, 0.7])
    if caps[0] == np.nanmin(middle):  # sources that cancel out; any one that varies will do
        middle = np.where(np.isnan(scaled[0]), middle, scaled[0])
    yield middle
    if np.nanmin(middle) < caps[1] < caps[0]:
        yield np.minimum(middle, caps[1])


class _Views(Geometry):
    """`x` is the common space and the sources' matrices, as one vector."""

    def __init__(self, stack: Stack, units: FloatArray, ndim: int) -> None:
        sizes = np.bincount(stack.cells // stack.shape[1])
        data = stack.delta / units.repeat(sizes)
        super().__init__(stack.pairs, data, float(units.mean()), stack.scaling, sizes)
        self._stack, self._form = stack, "scalar" if stack.form == "identity" else stack.form
        self.like = Spaces.alike(np.empty((stack.pairs.n // len(sizes), ndim)), len(sizes)).like

    def step(self, x: FloatArray, gradient: FloatArray) -> FloatArray:
        return x - improved(self.like(x), gradient, self._stack.metrics, self._form).flat()

    def projection(self, weights: FloatArray) -> Transformation:
        assert self._stack.regression is not None
        return self._stack.regression(weights)

    def attainable(self, dhat: FloatArray) -> FloatArray:
        if self.scaling.type == "mspline":  # without an intercept it cannot give the data
            self.projection(self.weights * np.ones(len(dhat))).fit(dhat := dhat.copy())
        return dhat

    def maps(self, x: FloatArray) -> FloatArray:
        return self.like(x).stacked()

    def gradient(self, x: FloatArray, gradient: FloatArray) -> FloatArray:
        return self.like(x).position(gradient)[1]

    def dilated(self, x: FloatArray, factors: FloatArray) -> FloatArray:
        return Spaces(self.points(x), self.views(x) * factors[:, None, None]).flat()

    def points(self, x: FloatArray) -> FloatArray:
        return self.like(x).common

    def views(self, x: FloatArray) -> FloatArray:
        return self.like(x).transformations

    def with_points(self, x: FloatArray, points: FloatArray) -> FloatArray:
        return Spaces(self._stack.admissible(points), self.views(x)).flat()

    def nudged(self, x: FloatArray, offsets: FloatArray) -> FloatArray:
        spaces = self.like(x).nudged(offsets, self._stack.form)
        return self.with_points(spaces.flat(), spaces.common)

    def restricted(self, x: FloatArray) -> FloatArray:
        ranks, ndim = self._stack.ranks, self.points(x).shape[1]
        if ranks is None or ranks.min() == ndim:
            return x
        z, a = truncated(self.like(x), self._stack.metrics, self._form, ranks)
        return Spaces(z, np.pad(a, [(0, 0), (0, 0), (0, ndim - a.shape[2])])).flat()

    def parameters(self, x: FloatArray) -> int:
        sources, ndim, _ = self.views(x).shape
        each = {"scalar": 1, "diagonal": ndim, "full": ndim * (ndim + 1) // 2}[self._form]
        return self.points(x).size + sources * each


class RobustSources(RobustProblem):
    """`build` makes the plain problem, and `units` are those of `source_units`."""

    def __init__(
        self,
        build: Callable[[int], Any],
        units: FloatArray,
        ndim: int,
        tuning: Tuning,
        threads: int,
    ) -> None:
        self._stack: Stack = build(threads).stack()
        self._units, self._views = units, _Views(self._stack, units, ndim)
        self.suspects = self._stack.suspects
        super().__init__(self._views, tuning)

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        return random_map(self._stack.pairs.n // len(self._units), ndim, seed)

    def outline(self, run: Run[State]) -> Outline:
        solution = self.solution(run)
        return Outline(solution.spaces.stacked(), solution.figures)

    def solution(self, run: Run[State]) -> ThreeWaySolution:
        """Each source's Σ w d² is the number of pairs; where they share one map, on average."""
        stack, views, (x, dhat, *_) = self._stack, self._views, run.state
        (z, a), d = views.like(x), views.pairs.distances(views.maps(x))
        squares, (sources, count) = views.sums(d * d), stack.shape
        factors = np.sqrt(count / squares)
        if stack.form == "identity":
            own = np.abs(a[:, 0, 0])
            factors = math.sqrt(sources * count / (squares / own**2).sum()) / own
        misfit, length = (views.sums(values**2) @ factors**2 for values in (dhat - d, dhat))
        a = a * factors[:, None, None]
        size = math.sqrt(np.vdot(a, a) / (sources * z.shape[1]))
        a = Spaces.alike(z, sources).transformations if stack.form == "identity" else a / size
        unit = 1 / math.sqrt(stack.weight_unit)
        disparities = np.full(stack.shape, np.nan)
        disparities.put(stack.cells, dhat * (factors * unit).repeat(views.sizes))
        return ThreeWaySolution(
            Spaces((z - z[stack.centred].mean(axis=0)) * (size * unit), a),
            run.history,
            run.stopped_by,
            disparities,
            self._units
            * (self.stretches(run.state) if views.transformed else 1)
            / (factors * unit),
            other_loss=self.loss_value(run.state, stack.weight_unit),
            loss_scale=self.loss_scale,
            loss_units=self.unit / (factors * unit),
            other_stress=math.sqrt(misfit / length),
            other_pstress=stack.pstress and stack.pstress(views.maps(x), dhat),
        )

    def _begun(self, start: Start) -> State:
        stack, views = self._stack, self._views
        parts = start.parts if isinstance(start, Earlier) else {}
        z = points_of(start)
        size = np.abs(z).max()
        stack.check(z)
        spaces = Spaces.alike(stack.admissible(z / size), len(self._units))
        x = spaces._replace(transformations=parts.get("cweights", spaces.transformations)).flat()
        dhat = views.data
        if "spread" in parts:
            factors = parts["loss_units"] / views.unit
            if views.transformed:
                dhat = parts["dhat"].take(stack.cells) * factors.repeat(views.sizes)
            return State(views.dilated(x, size * factors), dhat, x, math.nan)
        return State(views.matched(x), views.attainable(dhat), x, math.nan)


def resumed(earlier: ThreeWaySolution, loss: str, order: IndexArray) -> dict[str, Any]:
    """The further parts of a start, from a fit of the same data under this loss."""
    assert earlier.loss_scale is not None
    assert earlier.loss_units is not None
    spread = earlier.loss_scale / ROBUST[loss].constant
    return {"spread": spread, "loss_units": earlier.loss_units[order]}
