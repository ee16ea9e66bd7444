"""Repeats a fit on other data, and reports the doubts of all repeats at once."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smacofpy import _checks, _parallel
from smacofpy._messages import overheard, warn
from smacofpy._typing import BoolArray, FloatArray, Seed
from smacofpy.engine.loop import Control
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import ConvergenceWarning, InputError, SmacofWarning
from smacofpy.inference.batch import batch_size, stresses_together
from smacofpy.models.mds.fit import mds
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import find, named
from smacofpy.proximities.reweighting import replicate
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import (
    BACKGROUND,
    Draw,
    NotApplicableError,
    Resampling,
    Units,
    in_the_background,
)

_SCALING = ("type", "ties", "spline_degree", "spline_int_knots")
# Options that a batch honours, or that have no bearing on the stress of a refit.
_BATCHED = {"ndim", "weightmat", "itmax", "eps", *_SCALING}
_IMMATERIAL = {"principal", "metric", "symmetrize", "negative", "rng", *BACKGROUND}
_FAINT = 1e-6  # of the largest weight; a batch has no safeguard for gaps or barely linked objects


class Outcome(NamedTuple):
    """What is kept of one refit."""

    stress: float
    doubts: Sequence[SmacofWarning] = ()
    detail: Any = None


@dataclass(frozen=True)
class Repeats:
    """The checked options that every resampling method has."""

    seeds: list[int]
    rng: Seed  # gives the same seeds again
    n_jobs: int | None
    verbose: bool

    @classmethod
    def checked(
        cls, nrep: int, rng: Seed, n_jobs: int | None, verbose: bool, least: int = 1
    ) -> "Repeats":
        nrep = _checks.integer("nrep", nrep, least)
        n_jobs, verbose = _parallel.checked_jobs(n_jobs), _checks.flag("verbose", verbose)
        source, rng = _checks.replayable(rng)
        return cls(_parallel.seeds(source, nrep), rng, n_jobs, verbose)

    @property
    def options(self) -> dict[str, Any]:
        nrep = len(self.seeds)
        return {"nrep": nrep, "verbose": self.verbose, "rng": self.rng, "n_jobs": self.n_jobs}


@dataclass(frozen=True)
class Refitter:
    """Fits other values for the pairs of `data`."""

    data: Dissimilarities
    call: Callable[..., Any]
    plain: tuple[int, Scaling, Control] | None = None  # set if a batch gives the same stress
    weights: FloatArray | None = None  # those of such a batch

    @classmethod
    def of(cls, fit: IterativeResult) -> "Refitter":
        record = record_of(fit)
        data, weights, options = record.data, record.weights, record.options
        call = partial(fit.refit, **in_the_background(options))
        if not _is_plain(fit):
            return cls(data, call)
        scaling = Scaling(*(options[name] for name in _SCALING))
        plain = options["ndim"], scaling, Control(options["itmax"], options["eps"])
        return cls(data, call, plain, weights)

    def fit(self, values: FloatArray, **changes: Any) -> Any:
        return self.call(replicate(self.data, values), **changes)


@cache
def _defaults() -> dict[str, Any]:
    return {name: arg.default for name, arg in inspect.signature(mds).parameters.items()}


def _have_faint(weights: FloatArray) -> BoolArray:
    """Whether a table's weights, along the last axis, hold one that is faint or zero."""
    return np.asarray(weights.min(axis=-1) < _FAINT * weights.max(axis=-1))


def _is_plain(fit: IterativeResult) -> bool:
    """Whether this is `mds` on a stored table, with defaults for all that a batch lacks."""
    record = record_of(fit)
    weights, options = record.weights, record.options
    if record.fitter is not mds or record.data.pairs is not None:
        return False
    if weights is not None and _have_faint(weights):
        return False
    defaults = _defaults()
    return all(
        name in defaults and (value is None or np.isscalar(value)) and bool(value == defaults[name])
        for name, value in options.items()
        if name not in _BATCHED and name not in _IMMATERIAL
    )


def gather(
    work: Callable[[Any], Outcome | list[Outcome]],
    tasks: Sequence[Any],
    n_jobs: int | None,
    verbose: bool,
    title: str,
) -> list[Outcome]:
    """Run the tasks, and give one warning for each kind that their refits gave."""
    outcomes: list[Outcome] = []
    for done in _parallel.each(work, tasks, n_jobs, title):
        for outcome in done if isinstance(done, list) else [done]:
            outcomes.append(outcome)
            if verbose:
                print(f"{title} {len(outcomes):>4}  stress {outcome.stress:.8f}", flush=True)
    counts = Counter(kind for one in outcomes for kind in dict.fromkeys(map(type, one.doubts)))
    for kind, count in counts.items():
        first = next(doubt for one in outcomes for doubt in one.doubts if type(doubt) is kind)
        warn(f"In {count:,} of {len(outcomes):,} refits: {first}", kind)
    return outcomes


def unfinished(doubts: Sequence[SmacofWarning]) -> list[SmacofWarning]:
    """The doubts that matter in a fit to noise, where a degenerate map is no surprise."""
    return [doubt for doubt in doubts if isinstance(doubt, ConvergenceWarning)]


def by_chance(study: Resampling, draw: Draw, repeats: Repeats, title: str) -> list[Outcome]:
    """The loss of each variant that `draw` makes, with its congruences as the detail."""
    if study.table is not None:
        stresses = null_stresses(Refitter.of(study.fit), draw, repeats, title)
        return list(map(Outcome, stresses.tolist()))
    work = partial(_drawn, study, draw)
    return gather(work, repeats.seeds, repeats.n_jobs, repeats.verbose, title)


def _drawn(study: Resampling, draw: Draw, seed: int) -> Outcome:
    try:
        with overheard() as doubts:
            fit = study.refit(draw(np.random.default_rng(seed)))
    except InputError as problem:
        raise InputError(f"A shuffled table cannot be fitted: {problem}") from problem
    kept = doubts if study.fears_degeneracy else unfinished(doubts)
    return Outcome(study.loss(fit), kept, study.congruences(fit))


def null_stresses(refitter: Refitter, draw: Draw, repeats: Repeats, title: str) -> FloatArray:
    """The stress of each replicate that `draw` makes."""
    size = batch_size(refitter.data.n, refitter.plain[1]) if refitter.plain else 0
    work: Callable[[Any], Any] = partial(_alone, refitter, draw)
    tasks: Sequence[Any] = repeats.seeds
    if size:
        work = partial(_together, refitter, draw)
        tasks = [repeats.seeds[k : k + size] for k in range(0, len(tasks), size)]
    outcomes = gather(work, tasks, repeats.n_jobs, repeats.verbose, title)
    return np.array([outcome.stress for outcome in outcomes])


def _alone(refitter: Refitter, draw: Draw, seed: int) -> Outcome:
    with overheard() as doubts:
        values, changes = draw(np.random.default_rng(seed))
        stress = refitter.fit(values, **changes).stress
    return Outcome(stress, unfinished(doubts))


def _together(refitter: Refitter, draw: Draw, seeds: list[int]) -> list[Outcome]:
    assert refitter.plain is not None
    with overheard():
        draws = [draw(np.random.default_rng(seed)) for seed in seeds]
    delta = np.array([values for values, _ in draws])
    usual, weights = delta.max(axis=1) > 0, refitter.weights  # false too where there is a gap
    if weights is not None:
        weights = np.array([changes.get("weightmat", weights) for _, changes in draws])
        usual &= ~_have_faint(weights)
        weights = weights[usual]
    stresses = np.full(len(seeds), np.nan)
    if usual.any():
        stresses[usual] = stresses_together(refitter.data.n, delta[usual], *refitter.plain, weights)
    # Whatever is out of the ordinary gets a fit of its own, with its safeguards and warnings.
    return [
        _alone(refitter, draw, seed) if math.isnan(stress) else Outcome(stress)
        for seed, stress in zip(seeds, stresses.tolist(), strict=True)
    ]


def chosen_units(offered: Mapping[str, Units], name: str | None, tool: str) -> tuple[str, Units]:
    """Those of that name, or else the first; one more than determine a map, so that one can go."""
    name = next(iter(offered)) if name is None else _checks.choice("units", name, offered)
    units = offered[name]
    if len(units.labels) <= units.fewest:
        raise NotApplicableError(
            f"{tool} needs at least {units.fewest + 1} {name} for this model and number of "
            f"dimensions, and there are {len(units.labels)}: fewer than {units.fewest} do not "
            "determine the map."
        )
    return name, units


def refitted_points(study: Resampling, fit: Any, labels: pd.Index) -> FloatArray:
    """The map of a refit, which must hold all of `labels`."""
    points = study.points(fit)
    places = find(points.index, labels)
    if (places < 0).any():
        absent = named(labels, np.flatnonzero(places < 0))
        raise InputError(f"The data that are left say nothing about {absent}.")
    return np.asarray(points.to_numpy()[places])
