"""Cluster differences scaling: clusters of objects, and a map of the clusters."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray, IndexArray, Seed
from smacofpy.engine.loop import Control
from smacofpy.engine.rivals import best_run
from smacofpy.engine.start import principal_axes, random_map
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import InputError, OptionError
from smacofpy.kernels.threads import blas_held_back, blas_released, thread_count
from smacofpy.models.clusters.problem import (
    Clustering,
    ClusterProblem,
    centroids,
    cheapest,
    indicator,
    k_means,
)
from smacofpy.models.clusters.result import ClusterResult
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import alignment, named
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.unweighted import as_excused
from smacofpy.proximities.weights import as_weights

STARTS = ("fuzzy", "kmeans", "random")
FORMULATIONS = ("direct", "restricted")
_MOST_FUZZY = 4.0  # beyond, all memberships are equal and their powers underflow


def cluster_mds(
    delta: Any,
    n_clusters: int,
    ndim: int = 2,
    *,
    q: float = 1.0,
    formulation: str = "direct",
    weightmat: Any = None,
    init: Any = "fuzzy",
    itmax: int = 1000,
    eps: float = 1e-8,
    verbose: bool = False,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    rng: Seed = None,
    n_threads: int | None = None,
) -> ClusterResult:
    """Group objects into clusters, and map the clusters (cluster differences scaling).

    Minimises Σ w (δ − d)² over the pairs of objects, where d is the distance between the points
    of their two clusters, and 0 within a cluster. No cluster is ever empty.

    Parameters
    ----------
    delta : DataFrame, array_like or sparse matrix
        The dissimilarities, in any form that `mds` takes.
    n_clusters : int
        From 2 to the number of objects.
    ndim : int, default 2
        The number of dimensions. K clusters use at most K − 1; further axes are zero.
    q : float, default 1
        1 gives crisp clusters. Above 1, up to 4, they are fuzzy: each pair counts for every two
        clusters, by its objects' memberships to the power `q`. Try 1.2.
    formulation : {"direct", "restricted"}, default "direct"
        Move each object to the cluster where it adds least stress; or run MDS with the objects
        restricted to cluster points, by K-means on each Guttman transform. Both lower the same
        loss. The second is for crisp clusters only, and depends more on its start.
    weightmat : DataFrame or array_like, optional
        As in `mds`.
    init : {"fuzzy", "kmeans", "random"}, Series or array_like, default "fuzzy"
        The start: fuzzy fits that grow ever crisper, k-means on an MDS map, random clusters and
        points, or a cluster for each object.
    itmax : int, default 1000
        The most iterations, after the start.
    eps : float, default 1e-8
        Stop when an iteration lowers squared Stress-1 by less than this; in a fuzzy fit, by less
        than this fraction of it.
    verbose, metric, symmetrize, n_threads : optional
        As in `mds`.
    rng : int or numpy.random.Generator, optional
        The source of a random start, and of the k-means seeds that the other two begin with.
        Without it those seeds are fixed, so the default fit repeats.

    Returns
    -------
    ClusterResult

    References
    ----------
    Groenen, P. J. F. (1993). *The majorization approach to multidimensional scaling*, chapter 6.
    DSWO Press.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.cluster_mds(smacofpy.datasets.load("ekman"), 4)
    >>> fit.labels.tolist()
    [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 3, 3]
    """
    control = Control.checked(itmax, eps, verbose)
    k = _checks.integer("n_clusters", n_clusters, least=2)
    q = _checks.number("q", q, least=1, most=_MOST_FUZZY)
    restricted = _checks.choice("formulation", formulation, FORMULATIONS) == "restricted"
    if restricted and q > 1:
        raise OptionError(
            "Fuzzy clusters (q > 1) have no restricted form. Use formulation='direct'."
        )
    data = as_excused(delta, weightmat, metric=metric, symmetrize=symmetrize, listed=True)
    if k > data.n:
        raise OptionError(
            f"n_clusters={k:,} is more clusters than the {data.n:,} objects, and no cluster may "
            "be empty. Lower n_clusters."
        )
    ndim = _checks.dimensions(ndim, data.n)
    weights = as_weights(weightmat, data)
    warn_if_loose(data, weights, min(ndim, k - 1))
    init = _checks.choice("init", init, STARTS) if isinstance(init, str) else _given(init, data, k)
    source = np.random.default_rng(0)
    if rng is not None or (isinstance(init, str) and init == "random"):
        source, rng = _checks.replayable(rng)

    threads = thread_count(n_threads, len(data.values))
    with blas_held_back(len(data.values)), blas_released(threads):  # the work is matrix products
        problem = ClusterProblem(data.n, data.values, weights, data.pairs)
        state = _start(problem, init, data, weights, (k, min(ndim, k - 1)), source)
        if isinstance(init, str) and init == "fuzzy":
            state = problem.annealed(state, q)
        elif q > 1:
            state = problem.softened(state, q)
        run = problem.descend(state, control, q, restricted)
        run.warn_if_unfinished()
        state, labels = _tidied(problem, run.state, q, ndim)

    options = {
        "n_clusters": k,
        "ndim": ndim,
        "q": q,
        "formulation": formulation,
        "weightmat": None if weightmat is None else weights,
        "init": init,
        "itmax": control.itmax,
        "eps": control.eps,
        "verbose": control.verbose,
        "metric": metric,
        "symmetrize": symmetrize,
        "rng": rng,
        "n_threads": n_threads,
    }
    units = problem.unit, problem.weight_unit
    return ClusterResult(
        data, weights, replace(run, state=state), labels, *units, options, cluster_mds
    )


def _given(init: Any, data: Dissimilarities, k: int) -> IndexArray:
    """The caller's cluster for each object, numbered from 0."""
    init = familiar(init)
    if isinstance(init, pd.DataFrame) and init.shape[1] == 1:
        init = init.iloc[:, 0]
    values = np.asarray(init, dtype=object)
    if values.ndim != 1:
        raise OptionError(
            f"init must be {', '.join(map(repr, STARTS))}, or a vector with each object's cluster."
        )
    own = init.index if isinstance(init, pd.Series) else None
    order = alignment(own, len(values), data.labels, labelled=data.labelled, name="init")
    labels, names = pd.factorize(values if order is None else values[order])
    if (labels < 0).any():
        missing = named(data.labels, np.flatnonzero(labels < 0))
        raise InputError(f"init has no cluster for {missing}. Give one for each object.")
    if len(names) != k:
        raise InputError(
            f"init has {len(names):,} clusters, but n_clusters is {k:,}. Make them agree."
        )
    return labels


def _start(
    problem: ClusterProblem,
    init: str | IndexArray,
    data: Dissimilarities,
    weights: FloatArray | None,
    shape: tuple[int, int],
    source: np.random.Generator,
) -> Clustering:
    k, ndim = shape
    if isinstance(init, str) and init == "random":
        return problem.start(source.permutation(data.n) % k, random_map(k, ndim, source))
    points = starting_map("torgerson", data, ndim, None, 1, weights)[0]
    if isinstance(init, str):
        ratio = Scaling.checked("ratio", "primary", 2, 2)
        scaling = SymmetricProblem(data.n, data.values, weights, ratio, 1, data.pairs)
        descend = partial(scaling.descend, solver="lbfgs")
        rivals = rival_starts("torgerson", data, weights, ndim)
        points = best_run(descend, points, rivals, Control(200))[1].state.x
        init = k_means(points, k, source)
    x = centroids(points / np.abs(points).max(), indicator(init, k))
    # Scaling cannot part points that coincide, nor widen a flat map.
    return problem.start(init, x + 1e-6 * random_map(k, ndim, source))


def _tidied(
    problem: ClusterProblem, state: Clustering, q: float, ndim: int
) -> tuple[Clustering, IndexArray]:
    """Clusters numbered as they first appear, on principal axes; and each object's cluster."""
    labels, order = pd.factorize(cheapest(-state.memberships))
    x = principal_axes(state.x[order] - state.x.mean(axis=0))
    x = np.pad(x, ((0, 0), (0, ndim - x.shape[1])))
    return problem.at(state.memberships.take(order, axis=1), x, q), labels
