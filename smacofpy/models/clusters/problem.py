"""Cluster differences scaling (Groenen 1993, chapter 6).

The loss is Σ_{i<j} Σ_kl u_ik u_jl w_ij (δ_ij − d_kl)², where u is the memberships to the power q.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.multilevel import symmetric_csr
from smacofpy.engine.probe import Probe
from smacofpy.engine.quasi_newton import Lbfgs
from smacofpy.engine.solvers import DenseInverse
from smacofpy.engine.stress import Stress
from smacofpy.engine.updates import Guttman
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import AllPairs, ListedPairs

_LEAST_MEMBERSHIP = 1e-30  # keeps every fuzzy cluster linked to the others
_SCALING_STEPS = 5  # for each pass over the objects
_ANNEALING = 1 + 0.8 ** np.arange(22)  # the values of q
_STAGE = Control(itmax=100, eps=1e-7, relative=True)


class Sums(NamedTuple):
    """Of w, wδ and wδ², for each object or cluster (rows) with each cluster (columns)."""

    weight: FloatArray
    first: FloatArray
    second: FloatArray

    def means(self) -> FloatArray:
        """The Sokal-Michener distances: weighted mean dissimilarities; 0 without any pair."""
        means = np.zeros_like(self.first)
        return np.divide(self.first, self.weight, out=means, where=self.weight > 0)

    def costs(self, distances: FloatArray) -> FloatArray:
        """What each object would add to the loss in each cluster."""
        constant = self.second.sum(axis=-1, keepdims=True)
        return np.maximum(constant + self.weight @ distances**2 - 2 * self.first @ distances, 0)

    def parts(self, distances: FloatArray) -> FloatArray:
        """The loss in four: objects between and within clusters, then the same for clusters."""
        means = self.means()
        objects = np.maximum(self.second - self.first * means, 0) / 2
        clusters = self.weight * (means - distances) ** 2 / 2
        return np.array(
            [s for t in (objects, clusters) for s in (2 * np.triu(t, 1).sum(), t.trace())]
        )


class Clustering(NamedTuple):
    memberships: FloatArray
    x: FloatArray
    objects: Sums
    clusters: Sums
    loss: float  # a share of Σ w δ²


def cluster_distances(x: FloatArray) -> FloatArray:
    from scipy.spatial.distance import cdist

    return cdist(x, x)


def indicator(labels: IndexArray, k: int) -> FloatArray:
    return np.equal.outer(labels, np.arange(k)).astype(np.float64)


def cheapest(costs: FloatArray) -> IndexArray:
    """The cluster of each object, at the least total cost that leaves no cluster empty."""
    labels = costs.argmin(axis=1)
    if not np.bincount(labels, minlength=costs.shape[1]).all():
        from scipy.optimize import linear_sum_assignment

        objects, clusters = linear_sum_assignment(costs - costs.min(axis=1, keepdims=True))
        labels[objects] = clusters
    return labels


def centroids(points: FloatArray, memberships: FloatArray) -> FloatArray:
    return memberships.T @ points / memberships.sum(axis=0)[:, None]


def k_means(points: FloatArray, k: int, rng: np.random.Generator) -> IndexArray:
    """Lloyd's algorithm from k-means++ seeds. Unlike SciPy's, it never leaves a cluster empty."""
    from scipy.spatial.distance import cdist

    centres, nearest = points[rng.integers(len(points), size=k)], np.full(len(points), np.inf)
    for at in range(1, k):
        nearest = np.minimum(nearest, ((points - centres[at - 1]) ** 2).sum(axis=1))
        if nearest.any():
            centres[at] = rng.choice(points, p=nearest / nearest.sum())
    for _ in range(50):
        labels = cheapest(cdist(points, centres, "sqeuclidean"))
        centres, before = centroids(points, indicator(labels, k)), centres
        if np.array_equal(centres, before):
            break
    return labels


class ClusterProblem:
    """The data as symmetric matrices, sparse if `listed`, and the steps that lower the loss.

    Inside, the largest dissimilarity and the largest weight are 1.
    """

    def __init__(
        self,
        n: int,
        delta: FloatArray,
        weights: FloatArray | None,
        listed: tuple[IndexArray, IndexArray] | None = None,
    ) -> None:
        from scipy.spatial.distance import squareform

        require_memory(len(delta) * (80 if listed is None else 130), f"Clustering {n:,} objects")
        self.n, self.weight_unit = n, 1.0
        if weights is not None:
            self.weight_unit = float(weights.max())
            delta, weights = np.where(weights > 0, delta, 0.0), weights / self.weight_unit
        elif listed is not None:
            weights = np.ones(len(delta))
        self.unit = float(delta.max())
        self.delta = delta = delta / self.unit
        self.pairs = AllPairs(n, weights) if listed is None else ListedPairs(n, *listed, weights)

        def matrix(values: FloatArray) -> Any:
            return squareform(values) if listed is None else symmetric_csr(n, *listed, values)

        first = delta if weights is None else weights * delta
        self.total = float(first @ delta)
        self._weight = None if weights is None else matrix(weights)
        self.degrees = self.pairs.degrees()[:, None]
        self._first, self._second = matrix(first), matrix(first * delta)

    def at(self, memberships: FloatArray, x: FloatArray, q: float = 1.0) -> Clustering:
        u = memberships if q == 1 else memberships**q
        weight = u.sum(axis=0) - u if self._weight is None else self._weight @ u
        objects = Sums(weight, self._first @ u, self._second @ u)
        clusters = Sums(*(u.T @ sums for sums in objects))
        return self._moved(Clustering(memberships, x, objects, clusters, np.nan), x)

    def start(self, labels: IndexArray, x: FloatArray) -> Clustering:
        """These crisp clusters, at the best dilation of the cluster points `x`."""
        state = self.at(indicator(labels, len(x)), centred(x))
        distances, sums = cluster_distances(state.x), state.clusters
        agreement = np.vdot(sums.first, distances)
        factor = agreement / np.vdot(sums.weight, distances**2) if agreement > 0 else 1.0
        return self._moved(state, state.x * factor)

    def descend(
        self, state: Clustering, control: Control, q: float = 1.0, restricted: bool = False
    ) -> Run[Clustering]:
        """To a local minimum. The fuzzy loss shrinks with q and K, so its `eps` is relative."""
        step = self._restricted_step if restricted else partial(self._step, q)
        probe = Probe[Clustering](
            lambda state: state.x,
            lambda state, offsets: self._moved(state, state.x + offsets),
            lambda eps: step,
            control := replace(control, relative=q > 1),
            self.pairs.size,
        )
        return iterate(step, state, control, escape=probe)

    def _step(self, q: float, state: Clustering) -> Clustering:
        state = self._scaled(state)
        return self._reallocated(state) if q == 1 else self._shared_out(state, q)

    def _stage(self, state: Clustering, q: float) -> Clustering:
        return iterate(partial(self._step, q), self.softened(state, q), _STAGE).state

    def softened(self, state: Clustering, q: float) -> Clustering:
        """Fuzzy clusters about the same points. This begins a run, and may raise the loss."""
        return self.at(_fuzzy(state.objects.costs(cluster_distances(state.x)), q), state.x, q)

    def annealed(self, state: Clustering, q: float = 1.0) -> Clustering:
        """A start for `q`, from fuzzy fits that grow ever crisper (section 6.3).

        In noisy data the first stages even out all memberships, and so forget `state`. It then
        gets a second run through the later stages, and the better end is taken.
        """
        runs, diffuse = [state], False
        for stage in _ANNEALING[q < _ANNEALING]:
            runs = [self._stage(run, stage) for run in runs]
            was_diffuse, diffuse = (
                diffuse,
                runs[0].memberships.max(axis=1).mean() < 1.5 / len(state.x),
            )
            if was_diffuse and not diffuse:
                runs[1:] = [self._stage(state, stage)]
        best = min(runs, key=lambda run: run.loss)
        if q > 1:
            return self.softened(best, q)
        return self.start(cheapest(best.objects.costs(cluster_distances(best.x))), best.x)

    def _moved(self, state: Clustering, x: FloatArray) -> Clustering:
        loss = float(state.clusters.parts(cluster_distances(x)).sum()) / self.total
        return state._replace(x=x, loss=loss)

    def _scaled(self, state: Clustering) -> Clustering:
        """Only one part of the loss depends on the points: a weighted MDS of the clusters."""
        k = len(state.x)
        above = ~np.tri(k, dtype=bool)
        weights, means = state.clusters.weight[above], state.clusters.means()[above]
        pairs = AllPairs(k, weights / weights.max())
        stress = Stress(pairs, means, 1.0, 1.0)
        update, point = Lbfgs(Guttman(stress, DenseInverse(pairs)), 0.0), stress.at(state.x)
        for _ in range(_SCALING_STEPS):
            point = min(update(point), point, key=lambda p: p.loss)
        return self._moved(state, point.x)

    def _weights_of(self, i: int, u: FloatArray) -> FloatArray:
        return u.sum(axis=0) - u[i] if self._weight is None else _row(self._weight, i, u)

    def _costs_of(self, i: int, u: FloatArray, distances: FloatArray) -> FloatArray:
        weight = self._weights_of(i, u)
        return Sums(weight, _row(self._first, i, u), _row(self._second, i, u)).costs(distances)

    def _reallocated(self, state: Clustering) -> Clustering:
        distances = cluster_distances(state.x)
        memberships = _one_by_one(
            state.memberships,
            state.objects.costs(distances),
            lambda i, now: self._costs_of(i, now, distances),
        )
        return state if memberships is state.memberships else self.at(memberships, state.x)

    def _shared_out(self, state: Clustering, q: float) -> Clustering:
        """New fuzzy memberships: all at once if that gains, else one by one, which must."""
        proposal = self.softened(state, q)
        if proposal.loss < state.loss:
            return proposal
        distances = cluster_distances(state.x)
        memberships, u = state.memberships.copy(), state.memberships**q
        for i in range(self.n):
            memberships[i] = _fuzzy(self._costs_of(i, u, distances), q)
            u[i] = memberships[i] ** q
        return self.at(memberships, state.x, q)

    def _restricted_step(self, state: Clustering) -> Clustering:
        """Majorize at the map GX, and lower the bound by K-means in the metric V (6.1.1)."""
        x, z, degrees = state.x, state.memberships @ state.x, self.degrees
        zeros = np.zeros(self.pairs.size)
        pull = self.pairs.gradient(z, zeros)[1] - self.pairs.gradient(z, self.delta)[1]  # B(z) z

        def squares(targets: FloatArray) -> FloatArray:
            return (x * x).sum(axis=1) - 2 * targets @ x.T

        def costs_of(i: int, now: FloatArray) -> FloatArray:
            return squares((self._weights_of(i, now) @ x + pull[i]) / degrees[i])

        costs = squares((state.objects.weight @ x + pull) / degrees)
        memberships = _one_by_one(state.memberships, costs, costs_of)
        if memberships is not state.memberships:
            state = self.at(memberships, x)
        links = state.clusters.weight[~np.tri(len(x), dtype=bool)]
        return self._moved(state, DenseInverse(AllPairs(len(x), links)).solve(memberships.T @ pull))


def _row(matrix: Any, i: int, u: FloatArray) -> FloatArray:
    """Row `i` of the product of a dense or CSR matrix with `u`."""
    if isinstance(matrix, np.ndarray):
        return matrix[i] @ u
    part = slice(matrix.indptr[i], matrix.indptr[i + 1])
    return matrix.data[part] @ u[matrix.indices[part]]


def _fuzzy(costs: FloatArray, q: float) -> FloatArray:
    """The best memberships for these costs (6.28)."""
    costs = np.maximum(costs, 1e-290)
    shares = (costs.min(axis=-1, keepdims=True) / costs) ** (1 / (q - 1))
    return np.maximum(shares / shares.sum(axis=-1, keepdims=True), _LEAST_MEMBERSHIP)


def _one_by_one(
    memberships: FloatArray, costs: FloatArray, costs_of: Callable[[int, FloatArray], FloatArray]
) -> FloatArray:
    """Move the objects that `costs` shows to gain, each judged again after the moves before it.

    The last object of a cluster stays. Without any move the same array comes back.
    """
    labels, sizes = memberships.argmax(axis=1), memberships.sum(axis=0)
    now, moved = memberships.copy(), False
    for i in np.flatnonzero(costs.min(axis=1) < costs[np.arange(len(costs)), labels]).tolist():
        if sizes[old := labels[i]] > 1:
            own = costs_of(i, now)
            if own[new := own.argmin()] < own[old]:
                now[i, old], now[i, new], moved = 0, 1, True
                sizes[old] -= 1
                sizes[new] += 1
    return now if moved else memberships
