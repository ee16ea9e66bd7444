"""Cluster differences scaling: clusters of objects, and a map of the clusters."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray, IndexArray, Seed
from smacofpy.engine.contract import Earlier
from smacofpy.engine.loop import Control
from smacofpy.engine.start import principal_axes
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import InputError, OptionError
from smacofpy.kernels._maps import centred
from smacofpy.kernels.threads import blas_held_back, blas_released, thread_count
from smacofpy.models.clusters.problem import (
    Clustering,
    ClusterProblem,
    cheapest,
)
from smacofpy.models.clusters.result import ClusterResult
from smacofpy.models.clusters.search import ClusterSearch
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.options import (
    Restarted,
    Square,
    one_of,
    record,
)
from smacofpy.models.registry import model
from smacofpy.models.restarts import solve
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import alignment, named
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.tables import as_configuration
from smacofpy.proximities.unweighted import as_weighted
from smacofpy.results.iterative import IterativeResult, as_start

STARTS = ("fuzzy", "kmeans", "random")
FORMULATIONS = ("direct", "restricted")
_MOST_FUZZY = 4.0  # beyond, all memberships are equal and their powers underflow


@record
class ClusterOptions(Square, Restarted):
    n_clusters: Annotated[int, partial(_checks.integer, least=2)]
    q: Annotated[float, partial(_checks.number, least=1, most=_MOST_FUZZY)]
    formulation: Annotated[str, one_of(*FORMULATIONS)]

    def check_together(self) -> None:
        if self.formulation == "restricted" and self.q > 1:
            raise OptionError(
                "Fuzzy clusters (q > 1) have no restricted form. Use formulation='direct'."
            )
        if self.solver != "lbfgs":
            raise OptionError(
                "cluster_mds always moves its points by quasi-Newton steps, between the moves of "
                "the objects. Drop solver, or for plain Guttman steps use formulation='restricted'."
            )


@model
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
    solver: str = "lbfgs",
    n_starts: int = 1,
    n_jobs: int | None = None,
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
    solver : {"lbfgs"}, default "lbfgs"
        How the cluster points move in the direct formulation.
    n_starts, n_jobs
        As in `mds`. Further starts come from other k-means seeds, or with ``init="random"`` from
        random clusters. `init` may also be an earlier fit, from which this one goes on exactly.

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
    options = ClusterOptions.checked(locals())
    k, q = options.n_clusters, options.q
    data, weights = as_weighted(delta, weightmat, listed=True, **options.reading)
    if k > data.n:
        raise OptionError(
            f"n_clusters={k:,} is more clusters than the {data.n:,} objects, and no cluster may "
            "be empty. Lower n_clusters."
        )
    ndim = _checks.dimensions(ndim, data.n)
    width, labels, source = min(ndim, k - 1), None, None
    warn_if_loose(data, weights, width)
    if isinstance(init, str):
        _checks.choice("init", init, STARTS)
    elif isinstance(init, IterativeResult):
        options = options.resolved(init=as_start(init))
    else:
        options = options.resolved(init=(labels := _given(init, data, k)))
    if rng is not None or (isinstance(init, str) and init == "random"):
        source, options = options.seeded()
    source = np.random.default_rng(source or 0)

    threads = thread_count(n_threads, len(data.values))
    with blas_held_back(len(data.values)), blas_released(threads):  # the work is matrix products
        points = _points(init, data, weights, (ndim, width))
        build = partial(_search, data, weights, points, options)
        search = build(threads)
        resumes = isinstance(init, ClusterResult) and init.n_clusters == k
        start = _resumed(init, data, width) if resumes else search.start(source, labels)
        _, run, minima = solve(build, search, start, (), options, source)
        run.warn_if_unfinished()
        state, labels = _tidied(search.table, run.state, q, ndim)

    options = options.resolved(weightmat=None if weightmat is None else weights)
    units = search.table.unit, search.table.weight_unit
    fit = data, weights, replace(run, state=state), labels, *units, options, cluster_mds
    return ClusterResult(*fit, _minima=minima)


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


def _search(
    data: Dissimilarities,
    weights: FloatArray | None,
    points: FloatArray,
    options: ClusterOptions,
    threads: int,
) -> ClusterSearch:
    table = ClusterProblem(data.n, data.values, weights, data.pairs)
    init = options.init if isinstance(options.init, str) else "kmeans"
    restricted = options.formulation == "restricted"
    return ClusterSearch(table, points, options.n_clusters, options.q, restricted, init)


def _points(
    init: Any, data: Dissimilarities, weights: FloatArray | None, sizes: tuple[int, int]
) -> FloatArray:
    """The map of the objects in which k-means looks for the first clusters."""
    ndim, width = sizes
    if isinstance(init, str) and init == "random":
        return np.zeros((data.n, width))
    if isinstance(init, IterativeResult):
        given = starting_map(init, data, ndim, None, 1)[0].x
        if not isinstance(init, ClusterResult):
            return principal_axes(centred(given / np.abs(given).max()))[:, :width]
    points: FloatArray = starting_map("torgerson", data, width, None, 1, weights)[0]
    if not isinstance(init, str | IterativeResult):
        return points
    ratio = SymmetricProblem(data.n, data.values, weights, Scaling(), 1, data.pairs)
    rivals = rival_starts("torgerson", data, weights, width)
    return np.asarray(ratio.first(points, rivals, Control(200), "lbfgs").run.state.x)


def _resumed(fit: ClusterResult, data: Dissimilarities, width: int) -> Earlier:
    memberships = as_configuration(fit.memberships, data.labels, labelled=data.labelled)
    return Earlier(np.ascontiguousarray(fit.conf.iloc[:, :width]), {"memberships": memberships})


def _tidied(
    problem: ClusterProblem, state: Clustering, q: float, ndim: int
) -> tuple[Clustering, IndexArray]:
    """Clusters numbered as they first appear, on principal axes; and each object's cluster."""
    labels, order = pd.factorize(cheapest(-state.memberships))
    x = principal_axes(state.x[order] - state.x.mean(axis=0))
    x = np.pad(x, ((0, 0), (0, ndim - x.shape[1])))
    return problem.at(state.memberships.take(order, axis=1), x, q), labels
