"""What a family tells the descent of another loss about its maps."""

from abc import ABC, abstractmethod

import numpy as np

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.engine.solvers import Pairs
from smacofpy.engine.transformations import Scaling, Transformation

_REMOTE = 8  # an object's mean squared distance, over the median object's


class Geometry(ABC):
    """Turns parameters `x` into maps. By default `x` is the one map, and free.

    The `pairs` of several maps follow one another in runs of these `sizes`. `data` has a value for
    each, and `unit` turns it into the data's units.
    """

    bounds: tuple[FloatArray, FloatArray] | None = None  # within which disparities are free
    movable = slice(None)  # the points that can go elsewhere one by one

    def __init__(
        self,
        pairs: Pairs,
        data: FloatArray,
        unit: float,
        scaling: Scaling,
        sizes: IndexArray | None = None,
    ) -> None:
        self.pairs, self.data, self.unit, self.scaling = pairs, data, unit, scaling
        self.sizes = np.array([pairs.size]) if sizes is None else sizes
        self.weights = 1.0 if pairs.weights is None else pairs.weights
        self.transformed = scaling.type != "ratio"
        self.masses = self.sums(np.ones(pairs.size))
        self.total = float(self.masses.sum())

    @abstractmethod
    def step(self, x: FloatArray, gradient: FloatArray) -> FloatArray:
        """What the family's own step takes from `x`, for this gradient of the maps."""

    def projection(self, weights: FloatArray) -> Transformation:
        return self.scaling.transformation(self.data, weights)

    def attainable(self, dhat: FloatArray) -> FloatArray:
        """The disparities nearest to these multiples of the data."""
        return dhat

    def maps(self, x: FloatArray) -> FloatArray:
        """One below the other."""
        return x

    def gradient(self, x: FloatArray, gradient: FloatArray) -> FloatArray:
        """That of `x`, from that of the maps."""
        return gradient

    def admissible(self, x: FloatArray) -> FloatArray:
        return x

    def dilated(self, x: FloatArray, factors: FloatArray) -> FloatArray:
        """With a factor for each map."""
        return np.asarray(x * factors[0])

    def points(self, x: FloatArray) -> FloatArray:
        """A row for each object."""
        return x

    def views(self, x: FloatArray) -> FloatArray:
        """The matrices that turn the points into the maps."""
        return np.eye(x.shape[1])[None]

    def with_points(self, x: FloatArray, points: FloatArray) -> FloatArray:
        return points

    def nudged(self, x: FloatArray, offsets: FloatArray) -> FloatArray:
        return self.with_points(x, self.points(x) + offsets)

    def restricted(self, x: FloatArray) -> FloatArray:
        """Under restrictions that are imposed only after a free fit; `x` itself if none are."""
        return x

    def parameters(self, x: FloatArray) -> int:
        return self.points(x)[self.movable].size

    def sums(self, values: FloatArray | BoolArray | bool) -> FloatArray:
        """Weighted, for each map."""
        return np.add.reduceat(values * self.weights, self.sizes.cumsum() - self.sizes)

    def to_size(self, distances: FloatArray, held: BoolArray | bool = True) -> FloatArray:
        """The factors that give the `held` pairs of each map a root mean square distance of 1."""
        masses = self.masses if held is True else self.sums(held)
        return np.sqrt(masses / self.sums(held * distances * distances))

    def shares(self, x: FloatArray, values: FloatArray | BoolArray) -> FloatArray:
        """For each object, the weighted mean over its pairs."""
        n, weights = len(self.points(x)), self.weights * np.ones(len(values))
        sums, totals = (
            sum(np.bincount(side % n, each, n) for side in self.pairs.indices())
            for each in (weights * values, weights)
        )
        return np.asarray(sums / totals)

    def of_runaways(self, x: FloatArray, distances: FloatArray, wrong: BoolArray) -> BoolArray:
        """The pairs of the objects that lie far out, against some of their data."""
        squares = self.shares(x, distances * distances)
        away = (squares > _REMOTE * np.median(squares)) & (self.shares(x, wrong) > 0)
        first, second = (side % len(away) for side in self.pairs.indices())
        return np.asarray(away[first] | away[second])

    def stretches(self, distances: FloatArray, wrong: BoolArray) -> FloatArray:
        """The factors that give each map the Σ w δ² of its data, over the cells that are sound.

        A cell that is far too large may happen to fit a flat transformation. So among the largest
        cells, as far down as most are wrong, those out of proportion are left out too.
        """
        sound, counted = ~wrong, self.weights * np.ones(len(wrong)) > 0
        for own in np.split(np.arange(len(wrong)), self.sizes.cumsum()[:-1]):
            own = own[counted[own]]
            falling = own[np.lexsort((~wrong[own], -self.data[own]))]
            mostly = np.flatnonzero(2 * wrong[falling].cumsum() > np.arange(len(falling)))
            top, rest = np.split(falling, [min(mostly.max(initial=-1) + 1, len(own) // 2)])
            usual = self.data[rest].sum() / (distances[rest].sum() or 1)
            sound[top] &= self.data[top] < 1.5 * usual * distances[top]
        data, fitted = (self.sums(sound * values**2) for values in (self.data, distances))
        return np.sqrt(np.divide(data, fitted, out=np.ones(len(data)), where=data * fitted > 0))

    def matched(self, x: FloatArray) -> FloatArray:
        """Each map dilated so that half its distances exceed their data."""
        cuts = self.sizes.cumsum()[:-1]
        factors = []
        distances = self.pairs.distances(self.maps(x))
        for delta, d in zip(np.split(self.data, cuts), np.split(distances, cuts), strict=True):
            apart = (delta > 0) & (d > 0)
            factors.append(np.median(delta[apart] / d[apart]) if apart.any() else 1.0)
        return self.dilated(x, np.array(factors))
