"""`mds` with a partial order, bounds on the pairs, row-conditional data or smoothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, IndexArray, Seed
from smacofpy.engine.chains import CyclicRegression
from smacofpy.engine.power import Power
from smacofpy.engine.transformations import Ordinal, Scaling, Transformation
from smacofpy.errors import ConvergenceWarning, InputError, OptionError
from smacofpy.models.auto_start import default_start
from smacofpy.models.conic.cones import BoundedOrder, ByRow, Cone, Dilated, Smooth
from smacofpy.models.conic.problem import ConicProblem
from smacofpy.models.degeneracy import warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.mds.options import MdsOptions
from smacofpy.models.square import solve_table
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.proximities.condensed import describe_pairs, pair_positions
from smacofpy.proximities.directed import as_directed
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.pair_limits import read_bound, read_pair_order
from smacofpy.proximities.unweighted import as_weighted
from smacofpy.proximities.weights import require_connected
from smacofpy.results.mds import MdsResult


def conic_fit(delta: Any, options: MdsOptions, fitter: Callable[..., Any]) -> MdsResult:
    scaling, smooth, init = _scaling(options), options.smooth, default_start(options.init)
    data: Dissimilarities
    if by_row := options.conditionality == "row":
        data, given = as_directed(delta, options.weightmat, **options.reading)
    else:
        data, read = as_weighted(delta, options.weightmat, **options.reading)
        given = np.ones(len(data.values)) if read is None else read
    ndim = _checks.dimensions(options.ndim, data.n)
    limits = None if by_row or smooth else _Limits.read(options, data, given, scaling)
    weights = limits.weights if limits else given
    warn_if_loose(data, weights, ndim)

    comparable, whole, counted, counts = data.values, data, data, weights
    if by_row:
        comparable = _comparable_rows(data, scaling.type == "ordinal" and not smooth)
        whole = _averaged(data, comparable)
        counted = _averaged(data, np.where(weights > 0, comparable, np.nan))
        counts = 1.0 * ~np.isnan(counted.values)

    def starts(problem: ConicProblem, source: Seed) -> tuple[Any, Any, Any]:
        start, kept = starting_map(init, whole, ndim, source, problem.stress.pairs.threads)
        return start, rival_starts(init, counted, counts, ndim), kept["init"]

    build = partial(_problem, data, weights, limits, options)
    solved = solve_table(build, data, weights, options, starts)
    if solved.solution.stopped_by == "projection":
        warn(
            "The cyclic regression did not settle, so the disparities may break the order a "
            "little. Join short chains into long ones, or use less extreme weights.",
            ConvergenceWarning,
        )
    judged = replace(scaling, ties="secondary") if limits else scaling
    parameters = 0 if smooth or (limits and limits.bounds) else None  # held tighter
    solution = replace(solved.solution, x=solved.state.x)
    warn_if_degenerate(solution, replace(data, values=comparable), weights, judged, parameters)
    recorded = solved.options.resolved(
        type=scaling.type,
        weightmat=None if options.weightmat is None else given,
        **(limits.options if limits else {}),
    )
    fit: MdsResult = solved._replace(options=recorded).result(fitter)
    return fit


def _problem(
    data: Dissimilarities,
    weights: FloatArray,
    limits: "_Limits | None",
    options: MdsOptions,
    threads: int,
) -> ConicProblem:
    used = np.flatnonzero(weights)
    first, second = (side[used] for side in data.pair_indices())
    problem = ConicProblem(data.n, data.values[used], weights[used], (first, second), threads)
    problem.relax, problem.modulus, problem.positions = options.relax, options.modulus, used
    if limits:
        transformation, problem.cyclic = limits.transformation(problem, used)
        problem.bounds = limits.bounds
    elif options.conditionality == "row":
        problem.reported_total *= 2
        transformation = _row_transformation(problem, first, _scaling(options), options.smooth)
    else:
        transformation = Smooth(problem.delta, problem.weights)
    problem.transform_by(transformation)
    return problem


def _scaling(options: MdsOptions) -> Scaling:
    """The transformation that the options amount to, if they go together."""
    scaling = options.scaling
    limits = [name for name in ("order", "lower", "upper") if options[name] is not None]
    others = ["smooth"] * options.smooth
    others += ["conditionality='row'"] * (options.conditionality == "row")
    others += [f"type={scaling.type!r}"] * (scaling.type not in ("ratio", "ordinal"))
    if options.minkowski != 2:
        raise OptionError(f"{(limits + others)[0]} needs Euclidean distances. Drop minkowski.")
    tertiary = scaling.type == "ordinal" and scaling.ties == "tertiary"
    if limits and (others := others + ["ties='tertiary'"] * tertiary):
        raise OptionError(f"{limits[0]} cannot go with {others[0]}. Drop one of them.")
    if options.smooth:
        if scaling.type != "ordinal" or tertiary:
            raise OptionError(
                "smooth=True smooths an ordinal transformation, and keeps ties tied. "
                "Set type='ordinal', and leave ties out."
            )
        return replace(scaling, ties="secondary")
    return replace(scaling, type="ordinal") if "order" in limits else scaling


def _row_transformation(
    problem: ConicProblem, rows: IndexArray, scaling: Scaling, smooth: bool
) -> Transformation:
    delta, weights = problem.delta, problem.weights
    if smooth:
        return ByRow(rows, lambda row: Smooth(delta[row], weights[row]))
    if scaling.type == "ordinal":
        return Ordinal(delta, weights, scaling.ties, rows)
    if scaling.type == "power":
        return Power(delta, weights, np.unique(rows, return_counts=True)[1])
    return ByRow(rows, lambda row: scaling.transformation(delta[row], weights[row]))


def _comparable_rows(data: Dissimilarities, by_rank: bool) -> FloatArray:
    """Each row on a common scale, so that the start owes nothing to a row's own units."""
    rows = data.pair_indices()[0]
    by_row = pd.Series(data.values).groupby(rows)
    if by_rank:
        return np.asarray(by_row.rank(pct=True), np.float64)
    means = by_row.transform("mean").to_numpy()
    return data.values / np.where(means > 0, means, 1)


def _averaged(data: Dissimilarities, values: FloatArray) -> Dissimilarities:
    size, places = data.n * (data.n - 1) // 2, pair_positions(*data.pair_indices(), data.n)
    places, values = places[~np.isnan(values)], values[~np.isnan(values)]
    counts = np.bincount(places, minlength=size)
    means = np.bincount(places, values, size) / np.where(counts > 0, counts, np.nan)
    return Dissimilarities(data.labels, means, not counts.all(), data.labelled)


@dataclass(frozen=True)
class _Limits:
    """An order and bounds over the pairs, in condensed order and the data's units."""

    data: Dissimilarities
    scaling: Scaling
    weights: FloatArray
    chains: Sequence[IndexArray]
    bounds: tuple[FloatArray, FloatArray] | None
    options: dict[str, Any]

    @classmethod
    def read(
        cls, options: MdsOptions, data: Dissimilarities, weights: FloatArray, scaling: Scaling
    ) -> "_Limits":
        given = {name: read_bound(options[name], data, name) for name in ("lower", "upper")}
        recorded: dict[str, Any] = {k: v for k, v in given.items() if options[k] is not None}
        lower, upper = given.values()
        bounds = _bounds(lower, upper, data, weights, scaling) if recorded else None
        chains = [] if options.order is None else read_pair_order(options.order, data)
        if chains:
            ordered = np.zeros(len(weights), dtype=bool)
            ordered[np.concatenate(chains)] = True
            if (idle := ordered & (weights == 0)).any():
                raise InputError(
                    "order holds pairs that are missing or have weight 0: "
                    f"{describe_pairs(idle, None, data.labels, data.n)}. Give them a weight and a "
                    "rough dissimilarity for the start, or take them out."
                )
            # A pair of which nothing is known would fit any map, and only flatter the stress.
            weights = weights * (ordered | ~np.isnan(lower) | ~np.isnan(upper))
            require_connected(weights, data, "The pairs in order")
            if not data.values[weights > 0].any():
                raise InputError("All pairs in order have dissimilarity 0. Give rough values.")
            labels = data.labels.to_flat_index()
            first, second = (labels[side].to_numpy(dtype=object) for side in data.pair_indices())
            recorded["order"] = [list(zip(first[c], second[c], strict=True)) for c in chains]
        return cls(data, scaling, weights, chains, bounds, recorded)

    def transformation(
        self, problem: ConicProblem, used: IndexArray
    ) -> tuple[Transformation, CyclicRegression | None]:
        """For the pairs at `used`, with the cyclic regression behind it if there is one."""
        lower, upper = np.zeros(len(used)), np.full(len(used), np.inf)
        if self.bounds:
            lower, upper = (side[used] / problem.data_unit for side in self.bounds)
        order: CyclicRegression | BoundedOrder
        if self.scaling.type == "ordinal" and not self.chains:
            order = BoundedOrder(problem.delta, problem.weights, lower, upper, self.scaling.ties)
        else:
            chains = [np.searchsorted(used, chain) for chain in self.chains]
            order = CyclicRegression(chains, problem.weights, lower, upper, 1e-10, 20_000)
        if self.bounds and (conflict := order.conflict()):
            low, high = (
                describe_pairs(np.arange(len(side)) == used[k], side, self.data.labels, problem.n)
                for k, side in zip(conflict, self.bounds, strict=True)
            )
            raise InputError(
                f"The bounds are infeasible: lower is {low}, and the order puts that pair at or "
                f"below another, for which upper is {high}. Loosen a bound."
            )
        transformation = (Dilated if self.bounds else Cone)(order.project, problem.weights)
        return transformation, order if isinstance(order, CyclicRegression) else None


def _bounds(
    lower: FloatArray,
    upper: FloatArray,
    data: Dissimilarities,
    weights: FloatArray,
    scaling: Scaling,
) -> tuple[FloatArray, FloatArray]:
    """A side that is not given is open in an ordinal fit, and δ in a ratio fit."""
    used, lower = weights > 0, np.maximum(lower, 0)
    if (crossed := used & (lower > upper)).any():
        pairs = describe_pairs(crossed, None, data.labels, data.n)
        raise InputError(f"The bounds are infeasible: lower exceeds upper {pairs}. Correct them.")
    if scaling.type == "ratio":
        low, high = np.fmin(data.values, upper), np.fmax(data.values, lower)
        lower, upper = np.where(np.isnan(lower), low, lower), np.where(np.isnan(upper), high, upper)
        if not lower[used].any() or np.isinf(upper[used]).all():
            raise InputError(
                "Within these bounds any map fits perfectly, once it is small or large enough. "
                "Give some pairs a lower bound above 0 and some a finite upper bound."
            )
    lower, upper = np.nan_to_num(lower), np.where(np.isnan(upper), np.inf, upper)
    size = data.values[used].max()
    if upper[used].max() < 1e-8 * size or lower[used].max() > 1e8 * size:
        raise InputError(
            "The bounds are out of all proportion to delta. Give them in the units of the data."
        )
    return lower, upper
