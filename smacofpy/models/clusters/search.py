"""Cluster differences scaling as a problem of the common contract: its starts and its descent."""

from dataclasses import dataclass

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.contract import Earlier, Outline, Problem
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.start import random_map
from smacofpy.models.clusters.problem import (
    Clustering,
    ClusterProblem,
    centroids,
    cheapest,
    indicator,
    k_means,
)


@dataclass
class ClusterSearch(Problem[Clustering]):
    """A start is a crisp `Clustering`, or an `Earlier` one with its memberships."""

    table: ClusterProblem
    points: FloatArray  # a map of the objects, or for random starts only its shape
    k: int
    q: float
    restricted: bool
    init: str

    def start(self, source: np.random.Generator, labels: IndexArray | None = None) -> Clustering:
        (n, ndim), k = self.points.shape, self.k
        if self.init == "random":
            return self.table.start(source.permutation(n) % k, random_map(k, ndim, source))
        labels = k_means(self.points, k, source) if labels is None else labels
        x = centroids(self.points / np.abs(self.points).max(), indicator(labels, k))
        # Scaling cannot widen a flat map.
        return self.table.start(labels, x + 1e-6 * random_map(k, ndim, source))

    def random_start(self, ndim: int, seed: int) -> Earlier:
        """Not annealed, since that would forget the start."""
        state = self.start(np.random.default_rng(seed))
        return Earlier(state.x * self.table.unit, {"memberships": state.memberships})

    def descend(
        self, start: Clustering | Earlier, control: Control, solver: str = "lbfgs"
    ) -> Run[Clustering]:
        table, q = self.table, self.q
        if isinstance(start, Earlier):
            memberships, x = start.parts["memberships"], start.x / table.unit
            if q == 1 or memberships.min() == 0:
                crisp = table.at(indicator(cheapest(-memberships), self.k), x)
                state = crisp if q == 1 else table.softened(crisp, q)
            else:
                state = table.at(memberships, x, q)
        elif self.init == "fuzzy":
            state = table.annealed(start, q)
        else:
            state = table.softened(start, q) if q > 1 else start
        return table.descend(state, control, q, self.restricted)

    def polish(self, state: Clustering, control: Control) -> Run[Clustering]:
        return self.table.descend(state, control, self.q, self.restricted)

    def outline(self, run: Run[Clustering]) -> Outline:
        table, state = self.table, run.state
        raw = state.loss * table.total * table.unit * table.weight_unit * table.unit
        points = state.x[cheapest(-state.memberships)] * table.unit
        return Outline(points, {"stress": float(run.history[-1]), "raw_stress": raw})

    def distances(self, points: FloatArray) -> FloatArray:
        return self.table.pairs.distances(points)
