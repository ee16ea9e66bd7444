"""Places the objects in a map of their clusters (Groenen 1993, Table 6.1)."""

from typing import NamedTuple

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Control, iterate
from smacofpy.engine.placement import place
from smacofpy.engine.solvers import solver_for
from smacofpy.engine.structured import counted_pairs
from smacofpy.kernels._pairs import ListedPairs
from smacofpy.models.clusters.problem import (
    Clustering,
    ClusterProblem,
    centroids,
    cluster_distances,
    indicator,
)

ANALYSES = ("guttman", "sokal_michener", "kmeans", "within", "semi_complete")


class _Map(NamedTuple):
    z: FloatArray
    loss: float
    gradient: FloatArray


def object_points(
    problem: ClusterProblem, state: Clustering, labels: IndexArray, analysis: str
) -> FloatArray:
    """A point for each object, in the units and axes of the cluster points."""
    x, sums = state.x, state.objects
    if analysis == "sokal_michener":
        return place(x, sums.means(), sums.weight / sums.weight.sum(axis=1, keepdims=True))
    if analysis == "kmeans":
        distances, shares = cluster_distances(x), np.bincount(labels) / len(labels)
        squares = sums.costs(distances) / sums.weight.sum(axis=1, keepdims=True)
        # Such errors are shorter than distances. The cluster points' own show by how much.
        errors = cluster_distances(distances * np.sqrt(shares))
        factor = np.vdot(errors, distances) / (np.vdot(errors, errors) or 1)
        return place(x, factor * np.sqrt(squares), np.full(squares.shape, 1 / len(x)))
    z = state.memberships @ x
    z = z - solver_for(problem.pairs).solve(problem.pairs.gradient(z, problem.delta)[1])
    if analysis == "guttman":
        return z
    crisp = problem.at(indicator(labels, len(x)), x)
    return _about_centroids(problem, crisp, z, anchored=analysis == "semi_complete")


def _about_centroids(
    problem: ClusterProblem, state: Clustering, start: FloatArray, anchored: bool
) -> FloatArray:
    """Scale each cluster's residuals, with the centroid of its objects held at its point."""
    n, x, members = problem.n, state.x, state.memberships
    labels = members.argmax(axis=1)
    first, second, weights = counted_pairs(problem.pairs)
    delta = (
        problem.delta if problem.pairs.weights is None else problem.delta[problem.pairs.weights > 0]
    )
    residuals = np.abs(delta - state.clusters.means().diagonal()[labels[first]])
    inside = labels[first] == labels[second]
    terms = [values[inside] for values in (first, second, weights, residuals)]
    if anchored:  # the cluster points follow the objects, as points n, n + 1, ...
        outside = (members == 0) & (state.objects.weight > 0)
        objects, clusters = np.nonzero(outside)
        links = objects, clusters + n, state.objects.weight[outside], state.objects.means()[outside]
        terms = [np.concatenate(both) for both in zip(terms, links, strict=True)]
    if not terms[3].any():
        return x[labels]
    pairs, targets = ListedPairs(n + len(x), terms[0], terms[1], terms[2]), terms[3]
    total, degrees = terms[2] @ targets**2, pairs.degrees()[:n, None]
    reach = np.divide(0.5, degrees, out=np.zeros((n, 1)), where=degrees > 0)  # 2 diag(V) ≥ V
    mobility = np.maximum(members.T @ reach, 1e-300)

    def at(z: FloatArray) -> _Map:
        squares, gradient = pairs.gradient(np.vstack([z, x]), targets)
        return _Map(z, squares / total, gradient[:n])

    def step(now: _Map) -> _Map:
        drift = members.T @ (reach * now.gradient) / mobility
        return at(now.z - reach * (now.gradient - drift[labels]))

    # Scaling cannot part points that coincide, nor widen a flat cluster.
    start = start + 1e-4 * np.random.default_rng(0).standard_normal(start.shape)
    start = start + (x - centroids(start, members))[labels]
    return iterate(step, at(start), Control(5000, 1e-11)).state.z
