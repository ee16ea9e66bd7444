"""A map from comparisons of distances, by the positive orthant method."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, IndexArray, Seed
from smacofpy.engine.contract import Earlier, Outline, Problem, Start, points_of
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.start import principal_axes, random_map
from smacofpy.errors import DegenerateSolutionWarning, InputError, OptionError
from smacofpy.kernels.threads import blas_held_back
from smacofpy.models.options import (
    Restarted,
    record,
)
from smacofpy.models.registry import model
from smacofpy.models.restarts import solve
from smacofpy.order.canonical import canonical_places
from smacofpy.order.comparisons import Comparisons, read_comparisons
from smacofpy.order.degeneracy import collapse
from smacofpy.order.eigenvector import nmsems_start, warn_if_apart
from smacofpy.order.orthant.map_result import PomMdsResult
from smacofpy.order.orthant.plan import LARGEST_Q, checked_aeps
from smacofpy.order.orthant.steps import DistanceOrder, Estimate
from smacofpy.order.orthant.system import phi_of
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.tables import as_configuration
from smacofpy.results.iterative import IterativeResult, as_start

__all__ = ["PomMdsResult", "pom_mds"]


@record
class PomOptions(Restarted):
    q: Annotated[float, partial(_checks.number, most=LARGEST_Q)]
    aeps: Annotated[float, lambda _, aeps: checked_aeps(aeps)]

    def check_together(self) -> None:
        if self.solver != "lbfgs":
            raise OptionError("φ is no stress, so it has no Guttman transform. Drop solver.")


@dataclass
class _Problem(Problem[Estimate]):
    """Starts and outlines are in the order of the labels, and `places` lead to the own order."""

    order: DistanceOrder
    places: IndexArray
    q: float
    aeps: float

    def on_threads(self, threads: int) -> "_Problem":
        return self

    def descend(self, start: Start, control: Control, solver: str = "lbfgs") -> Run[Estimate]:
        x, warm = points_of(start)[self.places.argsort()], isinstance(start, Earlier)
        return self.order.fit(x, self.q, self.aeps, control, warm=warm)

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        return random_map(self.order.n, ndim, seed)

    @property
    def polishes(self) -> bool:
        return False

    def outline(self, run: Run[Estimate]) -> Outline:
        order, x = self.order, principal_axes(run.state.x)
        phi = phi_of(order.differences(x), order.weight, order.net, self.q)
        return Outline(x[self.places], {"phi": phi})

    def distances(self, points: FloatArray) -> FloatArray:
        return self.order.distances(points[self.places.argsort()])


@model
def pom_mds(
    comparisons: Any,
    ndim: int = 2,
    *,
    q: float = 0.5,
    init: Any = "nmsems",
    n_starts: int = 1,
    rng: Seed = None,
    aeps: float = 1e-4,
    itmax: int = 5000,
    eps: float = 1e-6,
    verbose: bool = False,
    solver: str = "lbfgs",
    n_jobs: int | None = None,
) -> PomMdsResult:
    """Map objects from triads or pairs of pairs. Answers may repeat and be intransitive.

    Each answer has a difference t, its far distance less its near one. The map is a local maximum
    of φ_q = Σ w sign(t) |t|^q / Σ w |t|^q, found by L-BFGS while a smoothing of |t| is lowered.

    Parameters
    ----------
    comparisons : DataFrame or dict of columns
        A row for each answer, with the columns ``anchor, near, far`` (triads),
        ``near_1, near_2, far_1, far_2`` (pairs of pairs) or ``near_1, near_2, odd`` (the odd one
        out). Optional columns: ``weight``; ``tied``, which asks for equal distances; and
        ``source``, for `phi_by_source`.
    ndim : int, default 2
        The number of dimensions.
    q : float, default 0.5
        The power of the differences. At 0 a broken answer costs the same whatever its size. From
        1 up, gross errors weigh so much that they distort the map.
    init : {"nmsems", "random"}, DataFrame or array_like
        The start: the eigenvector solution, after a rough fit in two more dimensions; a random
        map; coordinates; or an earlier fit, from which this one goes on.
    n_starts : int, default 1
        Keep the best of so many starts: `init`, then random ones.
    rng : int or numpy.random.Generator, optional
        The source of random starts.
    aeps : float, default 1e-4
        The last ε with which √(t² + ε) stands for |t|, in a map of mean squared distance 1.
    itmax, eps, verbose
        The most iterations, the gain in φ that ends a stage, and whether to print each.
    solver : {"lbfgs"}, default "lbfgs"
        There is no other.
    n_jobs : int, optional
        The processes that share the starts.

    Returns
    -------
    PomMdsResult
        The map is on its principal axes and has a mean squared distance of 1.

    Examples
    --------
    >>> import smacofpy
    >>> triads = {
    ...     "anchor": ["ale", "stout", "tea", "coffee", "coffee"],
    ...     "near": ["stout", "ale", "coffee", "tea", "stout"],
    ...     "far": ["tea", "coffee", "ale", "stout", "ale"],
    ... }
    >>> fit = smacofpy.pom_mds(triads)
    >>> fit.phi, fit.agreement
    (1.0, 1.0)
    """
    source, options = PomOptions.checked(locals()).seeded()
    comparisons = familiar(comparisons)
    data = read_comparisons(comparisons)
    ndim = _checks.dimensions(ndim, data.n)
    warn_if_apart(data)
    labels = data.labels
    data, places, kinds = _canonical(data, data.weights / data.weights.max())
    weight = data.weights
    order = DistanceOrder(data.n, data.near, data.far, weight, weight * ~data.tied)
    if np.abs(order.balance()).max() <= 1e-12:
        raise InputError(
            "The comparisons contradict each other completely, or are all tied: each pair is "
            "judged the nearer as often as the farther, so no map is favoured. Check the columns."
        )
    problem = _Problem(order, places, options.q, options.aeps)
    with blas_held_back(len(weight)):
        first, init = _start(init, data, places, order, ndim, source)
        _, run, minima = solve(problem.on_threads, problem, first, (), options, source)
    run.warn_if_unfinished()
    x = principal_axes(run.state.x)
    if cause := collapse(x[places], labels, kinds):
        warn(
            f"The map {cause}, so φ says little about those. Lower q, raise aeps, or scale them "
            "alone.",
            DegenerateSolutionWarning,
        )
    answers = pd.DataFrame(
        {"difference": order.differences(x), "weight": order.weight, "net": order.net}
    )
    if "source" in comparisons:
        answers["source"] = pd.DataFrame(comparisons)["source"].to_numpy()[data.rows]
    answers = answers.iloc[data.rows.argsort(kind="stable")].reset_index(drop=True)
    fit = labels, x[places], options.resolved(init=init), answers, run
    return PomMdsResult(*fit, pd.DataFrame(comparisons, copy=True), pom_mds, _minima=minima)


def _start(
    init: Any, data: Comparisons, places: IndexArray, order: DistanceOrder, ndim: int, rng: Seed
) -> tuple[Start, Any]:
    """The first map, in the order of the labels, and the value of `init` to keep."""
    if isinstance(init, IterativeResult):
        x = _start(init._objects_map(), data, places, order, ndim, rng)[0]
        return Earlier(points_of(x)) if isinstance(init, PomMdsResult) else x, as_start(init)
    if not isinstance(init, str):
        x = as_configuration(init, data.labels[places], ndim=ndim)
        if not np.ptp(x, axis=0).all():
            raise OptionError("init has a constant axis, which no step can widen. Use another.")
        return x / np.abs(x).max(), x
    if _checks.choice("init", init, ("nmsems", "random")) == "random":
        return random_map(data.n, ndim, rng), init
    # Spare dimensions let points pass each other, which avoids most folded local maxima.
    wide = min(ndim + 2, data.n - 1)
    # Objects that the start puts in one place, or in a symmetric pattern, could never part.
    jitter = 1e-4 * random_map(data.n, wide, 0)
    rough = order.fit(nmsems_start(data, wide) + jitter, 0.5, 0.1, Control(100, 1e-5), rough=True)
    return (principal_axes(rough.state.x) + jitter)[places, :ndim], init


def _canonical(data: Comparisons, weight: FloatArray) -> tuple[Comparisons, IndexArray, IndexArray]:
    """The data with objects and answers in an order of their own; each object's place and kind."""
    keys, slots = np.unique(np.r_[data.far, data.near] @ [data.n, 1], return_inverse=True)
    places, kinds = canonical_places(
        data.n,
        np.divmod(keys, data.n),
        np.arange(len(keys)),
        (slots[: len(weight)], slots[len(weight) :]),
        np.zeros(len(keys)),
        np.where(data.tied, -weight, weight),
    )
    near, far = np.sort(places[data.near]), np.sort(places[data.far])
    by = np.lexsort((weight, data.tied, far @ [data.n, 1], near @ [data.n, 1]))
    labels = data.labels[places.argsort()]
    sorted_data = Comparisons(labels, near[by], far[by], data.tied[by], weight[by], data.rows[by])
    return sorted_data, places, kinds
