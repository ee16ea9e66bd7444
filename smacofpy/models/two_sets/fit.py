"""Scaling of two sets of objects, of which the second may be fixed."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import squareform

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import BoolArray, FloatArray, Seed
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.rivals import best_run
from smacofpy.engine.stress import Point
from smacofpy.engine.symmetric import Solution, SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import DegenerateSolutionWarning, InputError
from smacofpy.kernels._maps import centred
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.degeneracy import warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.models.two_sets.problem import PinnedGuttman, PinnedSolver, free_start, pinned_starts
from smacofpy.models.two_sets.result import TwoSetResult
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.tables import as_configuration
from smacofpy.proximities.two_sets import WITHIN, as_two_sets
from smacofpy.results.base import dimension_names

_FARTHEST = 1e12  # the spread of the fixed points, in mean dissimilarities


def two_set_mds(
    delta: Any,
    ndim: int = 2,
    *,
    second: Any = None,
    within: str = "both",
    fixed_coord: Any = None,
    rescale: bool = False,
    type: str = "ratio",
    weightmat: Any = None,
    init: Any = "torgerson",
    ties: str = "primary",
    verbose: bool = False,
    itmax: int = 1000,
    eps: float = 1e-6,
    spline_degree: int = 2,
    spline_int_knots: int = 2,
    rng: Seed = None,
    n_threads: int | None = None,
) -> TwoSetResult:
    """Map two sets of objects, with the second fixed or with the pairs within a set left out.

    The pairs between the sets always count. The options give every model of Table 5.1 in Groenen
    (1993): semi-complete, fixed-point and almost complete MDS, and unfolding, external or not.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        The dissimilarities of all objects, as for `mds`. Or a DataFrame with the first set as
        rows, whose columns are the second set and, optionally, the first.
    ndim : int, default 2
        The number of dimensions.
    second : list of labels, optional
        The second set; positions, if `delta` has no labels. By default the index of `fixed_coord`,
        or the columns of `delta` that are not among its rows.
    within : {"both", "first", "second", "none"}, default "both"
        The sets whose own pairs count. Those of a fixed set never do.
    fixed_coord : DataFrame or array_like, optional
        The points of the second set, which then stay where they are. They are taken to be in the
        data's units, like `conf_data_units` of an earlier fit.
    rescale : bool, default False
        Fit a factor between the units of `fixed_coord` and those of the data. Any `type` but
        ``"ratio"`` does so anyway.
    type, weightmat, init, ties, verbose, itmax, eps
        As in `mds`. The default start uses only the pairs that count.
    spline_degree, spline_int_knots, rng, n_threads
        As in `mds`.

    Returns
    -------
    TwoSetResult

    See Also
    --------
    unfolding : for preferences, with a penalty against degenerate transformations.

    References
    ----------
    Groenen, P. J. F. (1993). *The majorization approach to multidimensional scaling*, section 5.2.

    Examples
    --------
    Add four cities to a map of eight, using their distances to those and to each other:

    >>> import smacofpy
    >>> roads = smacofpy.datasets.load("eec_roads")
    >>> old = smacofpy.mds(roads.iloc[:8, :8]).conf_data_units
    >>> fit = smacofpy.two_set_mds(roads, fixed_coord=old)
    >>> fit.model, fit.conf.iloc[:8].equals(old)
    ('semi-complete MDS', True)
    """
    scaling = Scaling.checked(type, ties, spline_degree, spline_int_knots)
    control = Control.checked(itmax, eps, verbose)
    within, rescale = _checks.choice("within", within, WITHIN), _checks.flag("rescale", rescale)
    fixed_coord = familiar(fixed_coord)
    if second is None and isinstance(fixed_coord, pd.DataFrame | pd.Series):
        second = fixed_coord.index
    sets = as_two_sets(delta, weightmat, second)
    data, in_second, fixed = sets.data, sets.second, fixed_coord is not None
    ndim = _checks.dimensions(ndim, data.n)
    weights, inner = sets.weights(within, fixed)
    if fixed:
        named = data.labels[sets.members]
        points = as_configuration(fixed_coord, named, ndim=ndim, name="fixed_coord")
        fixed_coord = pd.DataFrame(points, named, dimension_names(ndim))

    threads = thread_count(n_threads, len(weights))
    with blas_held_back(len(weights)):
        problem = SymmetricProblem(data.n, data.values, weights, scaling, threads)
        table = squareform(np.where(weights > 0, data.values, np.nan) / problem.data_unit)
        start, start_options = (
            None,
            {"init": init, "rng": None if rng is None else _checks.replayable(rng)[1]},
        )
        if not (isinstance(init, str) and init == "torgerson"):
            start, start_options = starting_map(init, data, ndim, rng, threads)
        if fixed:
            points = points[np.argsort(sets.members)]
            pinned = _Pinned(problem, in_second, points, rescale or scaling.type != "ratio")
            if start is not None and isinstance(init, str):  # in no frame of its own
                start = pinned.framed(start / np.abs(start).max())
            start, run = pinned.descend(table, start, control)
            solution = problem.solution(run, pinned.solver.name)
        else:
            start = free_start(table, in_second, ndim) if start is None else start
            start, run = best_run(
                problem.descend, start, rival_starts(init, data, weights, ndim), control
            )
            solution = problem.solution(run)
        run.warn_if_unfinished()
        model = model_name(int((~in_second).sum()), len(sets.members), *inner, fixed)
        if model == "trivial":
            warn(
                "The model is trivial: every pair that counts holds the same object, so any map "
                "with the right distances to it fits perfectly. Let more pairs count.",
                DegenerateSolutionWarning,
            )
        else:
            centred_solution = replace(solution, x=centred(solution.x))
            warn_if_loose(data, weights, ndim, in_second & fixed)
            parameters = int((~in_second).sum()) * ndim if fixed else None
            warn_if_degenerate(centred_solution, data, weights, scaling, parameters)
        if fixed:
            solution = pinned.in_frame(solution)

    given = sets.given_weights
    options = {"ndim": ndim, "second": data.labels[sets.members].tolist(), "within": within}
    options |= {"fixed_coord": fixed_coord, "rescale": rescale, **vars(scaling), **start_options}
    options |= {
        "weightmat": None if given is None else data.weight_table(given),
        "verbose": verbose,
    }
    options |= {"itmax": itmax, "eps": eps, "n_threads": n_threads}
    return TwoSetResult(data, weights, solution, start, options, two_set_mds, in_second, model)


def model_name(n_first: int, n_second: int, in_first: bool, in_second: bool, fixed: bool) -> str:
    """The cell of Table 5.1, given the sizes of the sets and whether pairs count within them."""
    if fixed and n_first == 1 < n_second:
        return "cyclic update"
    if not (in_first or in_second) and min(n_first, n_second) == 1:
        return "trivial"
    if fixed and in_first:
        return "fixed-point MDS" if n_second == 1 else "semi-complete MDS"
    if not (in_first or in_second):
        return "external unfolding" if fixed else "unfolding"
    complete = (in_first or n_first == 1) and (in_second or n_second == 1)
    return "complete MDS" if complete else "almost complete MDS"


class _Pinned:
    """A fit around fixed points, which the engine sees centred and in its own units."""

    def __init__(
        self, problem: SymmetricProblem, fixed: BoolArray, points: FloatArray, rescale: bool
    ) -> None:
        self._problem, self._fixed, self._points = problem, fixed, points
        self._origin = points.mean(0)
        spread = float(np.abs(points - self._origin).max())
        self._rescale = rescale and spread > 1e-14 * np.abs(points).max()
        self._unit = spread if self._rescale else problem.data_unit
        if spread > _FARTHEST * self._unit:
            raise InputError(
                f"fixed_coord spans {spread:g}, but the dissimilarities are near {self._unit:g}. "
                "Give both in the same units, or pass rescale=True."
            )
        self._anchors = (points - self._origin) / self._unit
        shape = self._anchors if self._rescale else None
        self.solver = PinnedSolver(problem.stress.pairs, fixed, shape)

    def framed(self, x: FloatArray) -> FloatArray:
        """A map of about unit size, in the frame of the fixed points."""
        return self._origin + x * self._unit

    def descend(
        self, table: FloatArray, start: FloatArray | None, control: Control
    ) -> tuple[FloatArray, Run[Point]]:
        """The best run and its start, which like a given one is in the fixed points' frame."""
        stress = self._problem.stress
        if start is None:
            starts = list(pinned_starts(table, self._fixed, self._anchors, self._rescale))
        else:
            starts = [(start - self._origin) / self._unit]
            starts[0][self._fixed] = self._anchors
            if not np.abs(starts[0]).max() < _FARTHEST:
                raise InputError("init lies far from fixed_coord. Give both in the same units.")
        update = PinnedGuttman(stress, self.solver)
        runs = [
            iterate(
                update, stress.holding(None, x), control, escape=update.probe(self._fixed, control)
            )
            for x in starts
        ]
        x, run = min(zip(starts, runs, strict=True), key=lambda tried: tried[1].state.loss)
        return self._origin + x * self._factor(x), run

    def in_frame(self, solution: Solution) -> Solution:
        """The solution in the coordinates of the fixed points."""
        factor = self._factor(solution.x) if self._rescale else solution.data_unit
        x, size = self._origin + solution.x * factor, abs(factor)
        x[self._fixed] = self._points
        return replace(
            solution,
            x=x,
            data_unit=solution.data_unit / size,
            total=solution.total * size * size,
            fitted=None if solution.fitted is None else solution.fitted * size,
        )

    def _factor(self, x: FloatArray) -> float:
        if not self._rescale:
            return self._unit
        multiple = np.vdot(x[self._fixed], self._anchors) / np.vdot(self._anchors, self._anchors)
        if not abs(multiple) > 1 / _FARTHEST:
            raise InputError(
                "The best fit shrinks the fixed points into one, so the data do not tell them "
                "apart. Check their labels, or use type='ratio' without rescale."
            )
        return float(self._unit / multiple)
