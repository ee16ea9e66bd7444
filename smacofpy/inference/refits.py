"""Repeats a fit on other data, and reports the doubts of all repeats at once."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from smacofpy import _checks, _parallel
from smacofpy._messages import overheard, warn
from smacofpy._typing import BoolArray, FloatArray, Seed
from smacofpy.engine.loop import Control
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import ConvergenceWarning, InputError, OptionError, SmacofWarning
from smacofpy.inference.batch import batch_size, stresses_together
from smacofpy.models.full_dimensional.result import FullMdsResult
from smacofpy.models.mds.fit import mds
from smacofpy.models.mds.zero_step import stress0
from smacofpy.proximities.directed import DirectedDissimilarities
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.results.mds import MdsResult

# Makes one replicate: a value for each pair of the fit, and the options that change with them.
Draw = Callable[[np.random.Generator], tuple[FloatArray, dict[str, Any]]]

_SCALING = ("type", "ties", "spline_degree", "spline_int_knots")
_BACKGROUND = {"verbose": False, "n_jobs": 1, "n_threads": 1, "low_memory": False}
# Options that a batch honours, or that have no bearing on the stress of a refit.
_BATCHED = {"ndim", "weightmat", "itmax", "eps", *_SCALING}
_IMMATERIAL = {"principal", "metric", "symmetrize", "rng", *_BACKGROUND}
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


def require_one_table(fit: Any, tool: str, also: str = "") -> MdsResult:
    if not isinstance(fit, MdsResult):
        raise InputError(
            f"{tool} needs the result of mds or a like fit of one square table{also}, "
            f"not {type(fit).__name__}."
        )
    if fit.approximate:
        raise InputError(
            f"{tool} needs an exact fit, and this one rests on landmarks and sampled pairs. "
            "Fit a sample of the objects without landmarks=."
        )
    return fit


def require_comparable_maps(fit: MdsResult, tool: str) -> None:
    """Refuse a fit whose refits would not give maps that can be laid over its own."""
    if fit._fitter is stress0:
        raise InputError(f"{tool} compares fitted maps, and stress0 fits none. Use mds.")
    if isinstance(fit, FullMdsResult) or fit._solution.x.shape[1] != fit.ndim:
        raise InputError(
            f"{tool} needs a map with a set number of dimensions, and that of this fit depends on "
            "its data. Use mds, or a constraint that adds no dimensions."
        )


def require_free_data(fit: MdsResult, tool: str) -> None:
    """Refuse a fit whose options say something about its own dissimilarities."""
    for name in restrictions_on_pairs(fit):
        raise OptionError(
            f"{tool} fits other dissimilarities, but {name}= describes those of this fit, pair by "
            f"pair. Fit without {name}=."
        )


def restrictions_on_pairs(fit: Any) -> list[str]:
    names = ("order", "lower", "upper") if getattr(fit, "_fitter", None) is mds else ()
    return [name for name in names if fit._options.get(name) is not None]


def in_the_background(options: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that make a refit silent, and its rounding the same in any worker."""
    return {name: value for name, value in _BACKGROUND.items() if name in options}


@dataclass(frozen=True)
class Refitter:
    """Fits other values for the pairs of `data`."""

    data: Dissimilarities
    call: Callable[..., Any]
    plain: tuple[int, Scaling, Control] | None = None  # set if a batch gives the same stress
    weights: FloatArray | None = None  # those of such a batch

    @classmethod
    def of(cls, fit: MdsResult) -> "Refitter":
        options = fit._options
        call = partial(fit.refit, **in_the_background(options))
        if not _is_plain(fit):
            return cls(fit._data, call)
        scaling = Scaling(*(options[name] for name in _SCALING))
        plain = fit.ndim, scaling, Control(options["itmax"], options["eps"])
        return cls(fit._data, call, plain, fit._weights)

    def fit(self, values: FloatArray, **changes: Any) -> Any:
        return self.call(replicate(self.data, values), **changes)


def replicate(data: Dissimilarities, values: FloatArray, **changes: Any) -> Dissimilarities:
    """Other values in the layout of `data`, which a fit will take without reading them again."""
    if not (values > 0).any():
        raise InputError("All dissimilarities are zero or missing.")
    # Not `replace`: data that were streamed become stored ones.
    kind = type(data) if isinstance(data, DirectedDissimilarities) else Dissimilarities
    fields = {"labels": data.labels, "labelled": data.labelled, "pairs": data.pairs, **changes}
    return kind(values=values, has_gaps=bool(np.isnan(values).any()), **fields)


@cache
def _defaults() -> dict[str, Any]:
    return {name: arg.default for name, arg in inspect.signature(mds).parameters.items()}


def _have_faint(weights: FloatArray) -> BoolArray:
    """Whether a table's weights, along the last axis, hold one that is faint or zero."""
    return np.asarray(weights.min(axis=-1) < _FAINT * weights.max(axis=-1))


def _is_plain(fit: MdsResult) -> bool:
    """Whether this is `mds` on a stored table, with defaults for all that a batch lacks."""
    if fit._fitter is not mds or fit._data.pairs is not None:
        return False
    if fit._weights is not None and _have_faint(fit._weights):
        return False
    defaults = _defaults()
    return all(
        name in defaults and (value is None or np.isscalar(value)) and bool(value == defaults[name])
        for name, value in fit._options.items()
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


def best_rotations(cross: FloatArray, options: Mapping[str, Any]) -> FloatArray:
    """For each matrix X'Y, the K that brings X K closest to Y and keeps the distances in X.

    Distances that are not Euclidean only allow axes to be swapped and reflected.
    """
    if options.get("minkowski") in (None, 2):
        left, _, right = np.linalg.svd(cross)
        return left @ right
    from scipy.optimize import linear_sum_assignment

    turns = np.zeros_like(cross)
    for turn, products in zip(turns, cross, strict=True):
        chosen = linear_sum_assignment(np.abs(products), maximize=True)
        turn[chosen] = np.where(products[chosen] < 0, -1, 1)
    return turns
