"""Confidence regions from one table, and the doubts about them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import ConvergenceWarning, DegenerateSolutionWarning, InputWarning
from smacofpy.inference.matching import laid_on
from smacofpy.inference.region_shapes import RegionsResult, covering, size_of, squared_lengths
from smacofpy.inference.simulated_maps import Fitted, Table, simulate
from smacofpy.models.degeneracy import free_parameters, warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.proximities.provenance import looks_computed
from smacofpy.proximities.reweighting import replicate
from smacofpy.results.chance import metric_of
from smacofpy.results.iterative import record_of
from smacofpy.results.mds import MdsResult
from smacofpy.results.resampling import NotApplicableError, resampling_of
from smacofpy.results.table_resampling import restrictions_on_pairs, weight_rule

_SCALING = ("type", "ties", "spline_degree", "spline_int_knots")
_FREE_MAPS = ("mds", "global_mds", "moving_frame_mds", "uniscale")
_SPARE_PAIRS = 5
_SMALL = 50_000  # pairs
# Set by simulation: benchmarks/studies/regions.py measures what they give.
_MORE_BIAS = 0.5  # a map that is biased already shows less of its bias when it is fitted again
# By type: for any map, and for a rough one. The more a transformation can bend, the more it hides.
_ALLOWANCES = {"ratio": (0.0, 11.0), "interval": (0.07, 26.0), "ordinal": (0.09, 16.0)}
_FOR_CURVES = 0.0, 36.0
_FOR_FEW_PAIRS, _MOST_ALLOWANCE = 0.06, 1.0
_PATTERN = 5.0  # standard deviations
_SAVED_BY_CHANCE = 0.25  # of the residual variance, by one more dimension; more with few pairs
_CLOSE = 0.03  # Stress-1
_ELSEWHERE = 2.0  # in squared radii of a region


def table_regions(fit: Any, level: float, source: np.random.Generator) -> RegionsResult:
    _require_free_map(fit)
    table, conf = _table_of(fit), fit.conf.to_numpy()
    small = len(table.delta) <= _SMALL
    nrep = 100 if small or (table.scaling.type == "ratio" and table.weights is None) else 30
    minimum = table.fit(conf, tight=True)
    simulation = simulate(table, minimum, nrep, source)
    truth = laid_on(conf, minimum.x[None], "rotation")[0]
    errors = (laid_on(truth, simulation.maps, "rotation") - truth) / simulation.noises[
        :, None, None
    ]
    errors += _MORE_BIAS * errors.mean(axis=0)
    allowance = _allowance(
        table, minimum, np.square(errors).sum(axis=2).mean() / size_of(conf) ** 2
    )
    shapes = covering(errors + (conf - truth), level, allowance)

    _warn_if_dependent(fit, simulation.pattern > _PATTERN or _lacks_a_dimension(table, minimum))
    _warn_if_unsettled(conf, truth, errors)
    starts = [*source.normal(size=(20 if small else 3, *conf.shape))]
    starts += [rival.points for rival in fit._distinct[1:10]]
    _warn_of_rivals(table, minimum, starts, fit.conf, covering(errors, 0.95, allowance))
    return RegionsResult(level, f"{nrep} simulated tables", fit.conf, shapes)


def _allowance(table: Table, minimum: Fitted, roughness: float) -> float:
    """For simulating from an estimate. It fades as the pairs outnumber the map's parameters."""
    parameters = free_parameters(*minimum.x.shape)
    always, if_rough = _ALLOWANCES.get(table.scaling.type, _FOR_CURVES)
    used = parameters / (len(minimum.residuals) - parameters)
    return min(always + used * (_FOR_FEW_PAIRS + if_rough * roughness), _MOST_ALLOWANCE)


def _lacks_a_dimension(table: Table, minimum: Fitted) -> bool:
    (n, ndim), pairs = minimum.x.shape, len(minimum.residuals)
    spare, then = (pairs - free_parameters(n, ndim + k) for k in (0, 1))
    if minimum.loss < _CLOSE**2 or then < _SPARE_PAIRS:
        return False
    further = 0.3 * minimum.x.std() * np.random.default_rng(0).normal(size=n)
    saved = 1 - table.fit(np.column_stack([minimum.x, further])).loss / minimum.loss * spare / then
    return bool(saved > _SAVED_BY_CHANCE + (pairs - spare) / spare)


def _warn_if_dependent(fit: MdsResult, pattern: bool) -> None:
    remedy = (
        "The regions assume an independent error in each pair, and may be far too small. If the "
        "variables are a sample, pass bootmds(fit, observations.T, method_dat=...) instead."
    )
    if metric_of(fit) is not None:
        cause = "The dissimilarities were computed from observations, so pairs share their errors."
    elif looks_computed(record_of(fit).data):
        cause = "The dissimilarities look computed from observations, so pairs share their errors."
    elif pattern:
        cause = "The residuals have a pattern: the map lacks a dimension, its type is too strict, "
        cause += "or the table was computed from observations."
    else:
        return
    warn(f"{cause} {remedy}", InputWarning)


def _warn_if_unsettled(conf: FloatArray, minimum: FloatArray, errors: FloatArray) -> None:
    drift = size_of(conf - minimum)
    if drift > 0.01 * size_of(conf) and drift**2 > np.square(errors).sum(axis=2).mean():
        warn(
            f"The map has not settled: further iterations move it by {drift / size_of(conf):.0%} "
            "of its size, which is more than its noise does. Fit with a smaller eps and a larger "
            "itmax before you trust the regions, and see whether it then degenerates.",
            ConvergenceWarning,
        )


def _warn_of_rivals(
    table: Table, own: Fitted, starts: list[FloatArray], conf: pd.DataFrame, shapes: FloatArray
) -> None:
    """Warn of a minimum that is better, or that an F test of one point's move cannot reject."""
    from scipy.special import fdtri

    x, ndim = conf.to_numpy(), conf.shape[1]
    spare = len(own.residuals) - free_parameters(*x.shape)
    bar = own.loss * (1 + ndim * fdtri(ndim, spare, 0.95) / spare) + 1e-10
    centres = laid_on(x, own.x[None], "rotation")[0]
    for rival in sorted(map(table.fit, starts), key=lambda rival: rival.loss):
        if rival.loss > bar:
            return
        moves = laid_on(x, rival.x[None], "rotation")[0] - centres
        visible = np.linalg.norm(moves, axis=1) > 0.01 * size_of(x)
        if (moved := visible & (squared_lengths(moves, shapes) > _ELSEWHERE)).any():
            better = rival.loss < own.loss * (1 - 1e-3) - 1e-10
            warn(
                f"Another minimum fits {'better' if better else 'about as well'} (Stress-1 "
                f"{rival.loss**0.5:.4f} against {own.loss**0.5:.4f}), and puts "
                f"{listing(conf.index[moved].tolist())} far outside their regions. The regions "
                "hold only if this map is the right one. "
                + ("Fit with n_starts=." if better else "Compare the minima of n_starts=."),
                DegenerateSolutionWarning,
            )
            return


def _require_free_map(fit: Any) -> None:
    if not isinstance(fit, MdsResult):
        raise NotApplicableError(
            "conf_regions needs a fit of one square table by mds, or the result of bootmds, not "
            f"{type(fit).__name__}. For unfolding, three-way fits and pom_mds, pass bootmds(fit)."
        )
    resampling_of(fit, "conf_regions").units("conf_regions")
    record = record_of(fit)
    options, fitter = record.options, getattr(record.fitter, "__name__", "this model")
    causes = {
        f"{fitter} restricts its map": fitter not in _FREE_MAPS,
        f"loss={options.get('loss')!r} implies other errors": options.get("loss")
        not in (None, "stress"),
        "Minkowski distances leave rival minima all around": record.solution.minkowski != 2,
        "conditionality='row' gives each row a scale of its own": options.get("conditionality")
        == "row",
        "smooth=True restricts the disparities": options.get("smooth"),
        **{f"{name}= restricts the disparities": True for name in restrictions_on_pairs(fit)},
    }
    for cause in filter(causes.get, causes):
        raise NotApplicableError(
            "From one table, conf_regions simulates a free Euclidean map that is fitted by least "
            f"squares, but {cause}. Pass bootmds(fit, data) if you have the cases behind the "
            "table, or use jackmds."
        )


def _table_of(fit: MdsResult) -> Table:
    record = record_of(fit)
    data, weights, options = record.data, record.weights, record.options
    require_memory(200.0 * data.n_pairs, f"Simulating tables of {data.n:,} objects")
    scaling = Scaling(**{name: options[name] for name in _SCALING if name in options})
    rule, values = weight_rule(fit), np.asarray(data.values, float)
    kept = np.flatnonzero(~np.isnan(values) if rule or weights is None else weights)
    count = len(kept) if weights is None else np.count_nonzero(weights)
    parameters = free_parameters(data.n, fit.ndim)
    if count < parameters + _SPARE_PAIRS:
        raise NotApplicableError(
            f"The map uses up {parameters:,} of its {count:,} pairs, which leaves too few to tell "
            "how noisy they are. Add objects or pairs, lower ndim, or use bootmds."
        )
    warn_if_loose(data, weights, fit.ndim)
    warn_if_degenerate(record.solution, data, weights, scaling)
    first, second = data.pair_indices()
    pairs = first[kept], second[kept]
    if rule:
        rule = replace(rule, data=replicate(data, values[kept], pairs=pairs), alone=False)
    weights = None if weights is None or np.ptp(weights[kept]) == 0 else weights[kept]
    return Table(data.n, pairs, values[kept], weights, scaling, rule)
