"""The cone of all Euclidean solutions to an order, after de Leeuw's report of 1970."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist, squareform

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control
from smacofpy.errors import ConvergenceWarning, InputError, OptionError
from smacofpy.kernels._maps import signed
from smacofpy.order.canonical import Renumbered
from smacofpy.order.comparisons import read_order
from smacofpy.order.cone import cutting, line, polyhedra, projections
from smacofpy.order.cone.bounds import Explorer
from smacofpy.order.cone.convex import Budget
from smacofpy.order.cone.limits import require_objects
from smacofpy.order.cone.line import LineSolutions
from smacofpy.order.cone.observed import Observed
from smacofpy.order.cone.result import Bounds, ConeEdges, ConeSolution, ProjectionResult
from smacofpy.order.geometry import Geometry, coordinates
from smacofpy.order.inequalities import inequalities
from smacofpy.order.relations import partial_order
from smacofpy.proximities.labels import is_default
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.tables import as_configuration

__all__ = [
    "Bounds",
    "ConeEdges",
    "ConeSolution",
    "ProjectionResult",
    "SolutionCone",
    "solution_cone",
]

_TIES = {"primary": False, "weak": False, "secondary": True, "semi-strong": True}
_WIDER = "the bounds hold but may be wider than they need be"


class SolutionCone:
    """Every Euclidean map, in any number of dimensions, that keeps an order.

    `solution_cone` makes it. A solution is a matrix C of centred inner products, and two are
    compared by r = tr C₁C₂ / (‖C₁‖ ‖C₂‖), the RV coefficient of their maps.

    The methods share these options. `time_limit` is a budget on the clock: when it runs out,
    they warn and return the best so far, with bounds that still hold. `eps` is the gain or gap at
    which to stop, and `itmax` the most rounds. Beyond its size limit a method raises
    `ProblemSizeError` at once. Maps have a mean squared distance of 1 unless stated.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.solution_cone([6, 4, 1])
    SolutionCone(objects=3, dimension=3, inequalities=3, ties='primary', degree=0)
    """

    def __init__(self, observed: Observed, space: Geometry) -> None:
        self._observed, self._space = observed, space

    def __repr__(self) -> str:
        space, options = self._space, self._observed.options
        return (
            f"SolutionCone(objects={space.n}, dimension={space.dimension}, inequalities="
            f"{space.greater.shape[0]}, ties={options['ties']!r}, degree={options['degree']})"
        )

    @property
    def labels(self) -> pd.Index:
        """The objects."""
        return self._observed.labels.copy()

    @cached_property
    def _own(self) -> Renumbered:
        """The cone in which the local searches run."""
        values, options = self._observed.values, self._observed.options
        squares = values**2 if options["degree"] and values is not None else None
        return Renumbered(self._space, squares, _TIES[options["ties"]])

    def _explorer(self, task: str, eps: float, time_limit: float | None) -> Explorer:
        require_objects(task, self._space.n)
        return Explorer(self._own.space, Budget(time_limit), _checks.number("eps", eps, 1e-7, 1))

    def edges(
        self,
        method: str = "complete",
        *,
        max_cuts: int = 50,
        eps: float = 1e-6,
        time_limit: float | None = 60,
    ) -> ConeEdges:
        """The edges of a polyhedral cone around the solutions, or inside them.

        ``"complete"`` starts from the cone of the order, and cuts off the least Euclidean edge
        until no eigenvalue is below −`eps` times the trace, `max_cuts` is reached, or there are
        over 2,500 edges. ``"t"`` keeps the solutions without a positive inner product.

        Examples
        --------
        >>> import smacofpy
        >>> bounds = smacofpy.solution_cone([6, 4, 1]).edges(max_cuts=1).bounds
        >>> round(bounds.lower, 3), round(bounds.upper, 3)
        (0.655, 0.707)
        """
        method = _checks.choice("method", method, ("complete", "t"))
        max_cuts, eps = _checks.integer("max_cuts", max_cuts, 0), _checks.number("eps", eps, 1e-9)
        budget = Budget(time_limit)
        if method == "t":
            return cutting.t_method(self._space, self.labels)
        found = cutting.complete_method(self._space, self.labels, max_cuts, eps, budget)
        budget.warn_if_ran_out(_WIDER)
        return found

    def uniqueness(self, *, eps: float = 1e-4, time_limit: float | None = 60) -> Bounds:
        """Bounds on r_P, the smallest r between two solutions. It is 1 if the order fixes the map.

        Two solutions that were found attain the upper bound. The lower one is proved by a
        relaxation, which cutting planes tighten for up to 8 objects.

        Examples
        --------
        >>> import smacofpy
        >>> square = smacofpy.solution_cone([1, 2, 1, 1, 2, 1], ties="secondary")
        >>> [round(r * r, 3) for r in square.uniqueness()]
        [0.667, 0.667]
        """
        explorer = self._explorer("uniqueness", eps, time_limit)
        bounds = explorer.uniqueness()
        explorer.budget.warn_if_ran_out(_WIDER)
        return bounds

    def representativeness(
        self, conf: Any, *, eps: float = 1e-4, time_limit: float | None = 60
    ) -> Bounds:
        """Bounds on the smallest r between the map `conf` and any solution.

        The map need not keep the order, so this also judges a fit from `mds`.

        Examples
        --------
        >>> import smacofpy
        >>> round(smacofpy.solution_cone([6, 4, 1]).representativeness([10, -7, -3]).upper, 3)
        0.707
        """
        labels = self._observed.labels
        x = as_configuration(conf, labels, labelled=not is_default(labels), name="conf")
        if not np.ptp(x, axis=0).any():
            raise InputError("All points of conf coincide, so it has no shape to compare.")
        explorer = self._explorer("representativeness", eps, time_limit)
        x = x[self._own.places.argsort()]
        bounds = explorer.judge(pdist(x / np.ptp(x, axis=0).max(), "sqeuclidean"))
        explorer.budget.warn_if_ran_out(_WIDER)
        return bounds

    def _representative(
        self, rule: str, method: str, itmax: int, eps: float, time_limit: float | None
    ) -> ConeSolution:
        method = _checks.choice("method", method, ("complete", "t"))
        itmax = _checks.integer("itmax", itmax)
        explorer = self._explorer(rule, eps, time_limit)
        if method == "t":
            edges = cutting.t_edges(explorer.space)
            squares = edges.mean(axis=0)
            if rule == "maximin":
                squares = polyhedra.maximin_weights(explorer.space.direction(edges)) @ edges
            bounds, stopped_by = explorer.judge(squares), "exact"
        else:
            search = explorer.maximin if rule == "maximin" else explorer.centroid
            squares, bounds, stopped_by = search(itmax)
        found = squares[self._own.pairs], bounds, stopped_by
        model = f"{rule.capitalize()} solution{' of the T-method' * (method == 't')}"
        options = {"method": method, "itmax": itmax, "eps": eps}
        return self._solution(model, "Smallest r", bounds.lower, found, explorer.budget, options)

    def _solution(
        self,
        model: str,
        criterion: str,
        value: float,
        found: tuple[FloatArray, Bounds, str],
        budget: Budget,
        options: dict[str, Any],
        size: float | None = None,
    ) -> ConeSolution:
        squares, bounds, stopped_by = found
        budget.warn_if_ran_out(f"this solution keeps the order but may not be the best; {_WIDER}")
        if stopped_by == "itmax" and not budget.ran_out:
            warn(
                "The search stopped before it converged. The solution keeps the order and the "
                f"bounds hold.{' Raise itmax or eps.' * ('itmax' in options)}",
                ConvergenceWarning,
            )
        x = coordinates(squares) * (size or 1 / np.sqrt(squares.mean()))
        stopped_by = "time_limit" if budget.ran_out else stopped_by
        self._observed.warn_if_collapsed(x[:, : options.get("ndim")], self._own.kinds, "The map")
        return self._observed.solution(x, model, criterion, value, bounds, stopped_by, **options)

    def maximin(
        self,
        method: str = "complete",
        *,
        itmax: int = 100,
        eps: float = 1e-4,
        time_limit: float | None = 60,
    ) -> ConeSolution:
        """Abelson and Tukey's solution, whose smallest r with any other is greatest.

        `bounds` holds this solution's smallest r, and for ``"complete"`` the best possible one,
        r_AT, too. `value` is the lower bound, which is proved. ``method="t"`` takes the maximin of
        the T-method's edges.

        Examples
        --------
        >>> import smacofpy
        >>> triads = {"anchor": [2, 3], "near": [3, 2], "far": [1, 1]}
        >>> round(smacofpy.solution_cone(triads).maximin().value, 2)
        0.79
        """
        return self._representative("maximin", method, itmax, eps, time_limit)

    def centroid(
        self,
        method: str = "complete",
        *,
        itmax: int = 100,
        eps: float = 1e-4,
        time_limit: float | None = 60,
    ) -> ConeSolution:
        """A mean of edges at unit length, with `bounds` on its smallest r with any solution.

        The cone may have infinitely many edges, so ``"complete"`` adds the one least like the
        mean so far, until that is one it has. ``"t"`` takes all the edges of the T-method.
        `value` is the lower bound, which is proved.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.solution_cone([6, 4, 1]).centroid("t").ndim
        2
        """
        return self._representative("centroid", method, itmax, eps, time_limit)

    def parsimonious(
        self, ndim: int = 2, *, itmax: int = 200, eps: float = 1e-4, time_limit: float | None = 60
    ) -> ConeSolution:
        """The solution whose first `ndim` dimensions hold the largest share of the sum of squares.

        `value` is that share, which is 1 if the order can be kept in `ndim` dimensions. The search
        is local, and ``bounds.upper`` is a share that no solution exceeds.

        Examples
        --------
        >>> import smacofpy
        >>> round(smacofpy.solution_cone([6, 4, 1]).parsimonious(1).value, 6)
        1.0
        """
        ndim, itmax = _checks.dimensions(ndim, self._space.n), _checks.integer("itmax", itmax)
        explorer = self._explorer("parsimonious", eps, time_limit)
        squares, bounds, stopped_by = explorer.parsimonious(ndim, itmax)
        found = squares[self._own.pairs], bounds, stopped_by
        options = {"ndim": ndim, "itmax": itmax, "eps": eps}
        model = f"{ndim}-parsimonious solution"
        return self._solution(model, "Share", bounds.lower, found, explorer.budget, options)

    def least_squares(
        self, *, weightmat: Any = None, time_limit: float | None = 120
    ) -> ConeSolution:
        """The solution that minimises Σ w (δ² − d²)² / Σ w δ⁴, its `value`, in the data's units.

        The problem is convex, so the minimum is global. `weightmat` is as in `mds`.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.solution_cone([3, 4, 5]).least_squares().confdist.iloc[0].round(4).tolist()
        [0.0, 3.0, 4.0]
        """
        require_objects("least_squares", self._space.n)
        (delta, weights), budget = self._observed.numerical(weightmat), Budget(time_limit)
        found = projections.least_squares(self._space, delta**2, weights, budget)
        size = self._observed.size
        return self._solution(
            "Least squares solution", "Loss", found[1].upper, found, budget, {}, size
        )

    def alternating_projection(
        self,
        ndim: int = 2,
        *,
        init: Any = None,
        itmax: int = 1000,
        eps: float = 1e-6,
        verbose: bool = False,
        time_limit: float | None = 60,
    ) -> ProjectionResult:
        """Minimise ‖C − XX'‖ over maps X in `ndim` dimensions and monotone C of fixed trace.

        The two are projected on each other in turn, to a local minimum. `init` is a starting map,
        by default the classical scaling of the ranks. `eps` is a fraction of the squared loss.

        Examples
        --------
        >>> import smacofpy
        >>> cone = smacofpy.solution_cone(smacofpy.datasets.load("mani"))
        >>> cone.alternating_projection().loss < 0.02
        True
        """
        require_objects("alternating_projection", self._space.n)
        space, places, labels = self._own.space, self._own.places, self._observed.labels
        ndim = _checks.dimensions(ndim, space.n)
        control = Control.checked(itmax, eps, verbose, relative=True)
        if init is None:
            start = coordinates(space.conditions.inside, ndim)
        else:
            start = as_configuration(init, labels, labelled=not is_default(labels), ndim=ndim)
            start = start[places.argsort()]
        if not np.ptp(start, axis=0).any():
            raise InputError("All points of init coincide. Give a map with some spread.")
        budget = Budget(time_limit)
        run = projections.alternating_projection(space, start / np.ptp(start), control, budget)
        budget.warn_if_ran_out("the loss could fall further")
        if not budget.ran_out:
            run.warn_if_unfinished()
        options = {**self._observed.options, "ndim": ndim, "itmax": itmax, "eps": eps}
        stopped_by = "time_limit" if budget.ran_out else run.stopped_by
        x, target = signed(run.state.x[places]), _roots(run.state.squares[self._own.pairs])
        self._observed.warn_if_collapsed(x, self._own.kinds, "The map")
        model = "Alternating projection"
        return ProjectionResult(labels, x, options, model, stopped_by, target, run.history)

    def sydow(self, ndim: int = 2, *, space: str = "products") -> ProjectionResult:
        """Fit a map to the Abelson-Tukey solution of the order's cone, a fixed monotone target.

        With ``"products"`` the target is a matrix of inner products, and the map its leading
        eigenvectors. With ``"distances"`` it is scores for the pairs, fitted by interval `mds`.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.solution_cone(smacofpy.datasets.load("mani")).sydow(space="distances").ndim
        2
        """
        require_objects("sydow", self._space.n)
        ndim = _checks.dimensions(ndim, self._space.n)
        if _checks.choice("space", space, ("products", "distances")) == "products":
            found = projections.nearest_map(projections.maximin_products(self._space), ndim)
            x, stopped_by, history = found.x, "exact", np.sqrt([found.loss])
            target = _roots(found.squares)
            self._observed.warn_if_collapsed(x, self._own.kinds, "The map")
        elif self._space.conditions.degree:
            raise OptionError("degree orders squared distances, so it needs space='products'.")
        else:
            from smacofpy.models.mds.fit import mds

            fit = mds(projections.maximin_scores(self._space.order), ndim, type="interval")
            x, stopped_by, history = fit.conf.to_numpy(), fit.stopped_by, np.array(fit.history)
            target = fit.dhat.to_numpy()
        options = {**self._observed.options, "ndim": ndim, "space": space}
        return ProjectionResult(
            self.labels, x, options, "Sydow's method", stopped_by, target, history
        )

    def line(self, *, time_limit: float | None = 60) -> LineSolutions:
        """All solutions in one dimension, where faithfulness applies to unsquared distances.

        The search also stops, with a warning, after 5,000 edges.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.solution_cone([6, 4, 1]).line()
        LineSolutions(cones=1, edges=2, complete=True)
        """
        require_objects("line", self._space.n)
        keep_ties = _TIES[self._observed.options["ties"]]
        return line.solutions(
            self._observed, self._space, self._own.kinds, keep_ties, Budget(time_limit)
        )


def _roots(squares: FloatArray) -> FloatArray:
    return squareform(np.sqrt(np.maximum(squares, 0)))


def solution_cone(
    order: Any,
    *,
    ties: str = "primary",
    degree: int = 0,
    conditionality: str = "unconditional",
    rectangular: bool = False,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
) -> SolutionCone:
    """The cone of all Euclidean maps that keep an order: how far do the ranks determine the map?

    Parameters
    ----------
    order : DataFrame, array_like or distance matrix
        Dissimilarities or comparisons, as in `nmsems`. A contradiction is an error that names it.
    ties : {"primary", "secondary", "weak", "semi-strong"}
        Tied pairs may part (primary, which de Leeuw calls weak), or stay tied (secondary,
        semi-strong). Either way, a larger dissimilarity asks only for a distance no smaller.
    degree : int, default 0
        Faithfulness: 1 also keeps the order of the differences between squared dissimilarities,
        2 that of the differences between those, and so on. It needs numerical dissimilarities.
    conditionality, rectangular, metric, symmetrize
        As in `nmsems`.

    Returns
    -------
    SolutionCone

    References
    ----------
    De Leeuw, J. (1970). The Euclidean distance model. Chapters 2 to 5.

    Examples
    --------
    >>> import smacofpy
    >>> triads = {"anchor": [2, 3], "near": [3, 2], "far": [1, 1]}
    >>> [round(r, 3) for r in smacofpy.solution_cone(triads).uniqueness()]
    [0.25, 0.25]
    """
    keep_ties = _TIES[_checks.choice("ties", ties, _TIES)]
    degree = _checks.integer("degree", degree, 0)
    reading: dict[str, Any] = {"conditionality": conditionality, "rectangular": rectangular}
    data = read_order(order, metric=metric, symmetrize=symmetrize, **reading)
    require_objects("solution_cone", data.n)
    if data.n < 3:
        raise InputError("Two objects make one pair, which has no order. Give at least three.")
    observed = Observed.of(data, {"ties": ties, "degree": degree, **reading})
    squares = observed.require_values("Faithfulness of degree above 0") ** 2 if degree else None
    partial = partial_order(data, keep_ties)
    conditions = inequalities(partial, squares, degree, keep_ties)
    return SolutionCone(observed, Geometry(data.n, partial, conditions))
