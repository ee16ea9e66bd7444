"""Assigns new objects to fitted clusters."""

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.placement import place
from smacofpy.models.clusters.problem import Clustering, Sums, _fuzzy, cluster_distances, indicator
from smacofpy.proximities.new_objects import NewRows
from smacofpy.results.prediction import require_near


def assigned(
    state: Clustering, q: float, unit: float, rows: NewRows
) -> tuple[FloatArray, FloatArray]:
    """The memberships that add least to the loss, and points by the means to the clusters."""
    delta = np.where(rows.shares > 0, rows.delta, 0.0) / unit
    require_near(delta, rows.labels)
    u = state.memberships[rows.positions] ** q
    sums = Sums(*((rows.shares * delta**power) @ u for power in range(3)))
    costs = sums.costs(cluster_distances(state.x))
    memberships = indicator(costs.argmin(axis=1), len(state.x)) if q == 1 else _fuzzy(costs, q)
    shares = sums.weight / sums.weight.sum(axis=1, keepdims=True)
    return memberships, place(state.x, sums.means(), shares)
