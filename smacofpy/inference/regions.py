"""A confidence region for each point of a map."""

from dataclasses import replace
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._messages import warn
from smacofpy._typing import Seed
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import InputWarning
from smacofpy.inference.matching import laid_on
from smacofpy.inference.region_shapes import RegionsResult, covering
from smacofpy.inference.simulated_maps import Table, simulate
from smacofpy.models.degeneracy import free_parameters, warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.proximities.reweighting import replicate
from smacofpy.results.iterative import record_of
from smacofpy.results.mds import MdsResult
from smacofpy.results.resampling import NotApplicableError, resampling_of
from smacofpy.results.table_resampling import restrictions_on_pairs, weight_rule

_SCALING = ("type", "ties", "spline_degree", "spline_int_knots")
_FREE_MAPS = ("mds", "global_mds", "uniscale")
_SPARE_PAIRS = 5


def conf_regions(fit_or_bootstrap: Any, level: float = 0.95, rng: Seed = None) -> RegionsResult:
    """A confidence region for each point of a map."""
    level = _checks.number("level", level, 1e-6, 1 - 1e-6)
    source, fit = _checks.replayable(rng)[0], fit_or_bootstrap
    _require_free_map(fit)
    table, conf = _table_of(fit), fit.conf.to_numpy()
    nrep = 100 if table.n <= 300 or table.scaling.type == "ratio" else 30
    simulation = simulate(table, conf, nrep, source)
    truth = laid_on(conf, simulation.truth.x[None], "rotation")[0]
    errors = (laid_on(truth, simulation.maps, "rotation") - truth) / np.maximum(
        simulation.sizes, 0.3
    )[:, None, None]
    shapes = covering(errors + (conf - truth), level)
    return RegionsResult(level, f"{nrep} simulated tables", fit.conf, shapes)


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
    if options.get("metric") not in (None, "precomputed"):
        warn("The dissimilarities were computed from observations.", InputWarning)
    first, second = data.pair_indices()
    pairs = first[kept], second[kept]
    if rule:
        rule = replace(rule, data=replicate(data, values[kept], pairs=pairs), alone=False)
    weights = None if weights is None or np.ptp(weights[kept]) == 0 else weights[kept]
    return Table(data.n, pairs, values[kept], weights, scaling, rule)
