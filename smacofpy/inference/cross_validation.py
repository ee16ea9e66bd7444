"""Compares models by how well they predict values that they did not see."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks, _parallel
from smacofpy._messages import overheard, warn
from smacofpy._typing import IndexArray, Seed
from smacofpy.engine.start import principal_axes
from smacofpy.errors import ConvergenceWarning, InputError, OptionError
from smacofpy.inference.fold_scores import CrossValidationResult, Scores, described
from smacofpy.inference.folds import NEVER, deal
from smacofpy.models.mds.fit import mds
from smacofpy.models.starts import is_classical
from smacofpy.proximities.provenance import looks_computed
from smacofpy.results.base import Result
from smacofpy.results.chance import metric_of
from smacofpy.results.holdout import Holdout, Layout
from smacofpy.results.iterative import record_of
from smacofpy.results.resampling import NotApplicableError, Resampling, resampling_of

_TOOL = "cross_validate"
_MOST_UNASKED = 6
_FIVE_FOLDS_FROM = 200  # values; fewer cannot spare a fifth
_QUICK_EPS, _QUICK_STEPS = 1e-5, 100
_FREEDOM = {"ratio": 0, "interval": 1, "mspline": 3, "ordinal": 4}  # any other type has 2
# A list in one of these is one value.
_TAKE_LISTS = {"weightmat", "rank", "second", "landmarks", "external", "lower", "upper", "order"}
_BIND_DIMENSIONS = ("fixed_coord", "fixed", "external", "order")
_MAKE_THE_DATA = {"metric", "symmetrize", "negative", "within"}


def cross_validate(
    data_or_fit: Any,
    ndim: int | Sequence[int] | None = None,
    *,
    type: str | Sequence[str] | None = None,
    folds: int = 10,
    rng: Seed = None,
    n_jobs: int | None = None,
    **options: Any,
) -> CrossValidationResult:
    """Choose the dimensions, the type or other options by predicting hidden values.

    Each fold of the pairs is hidden in turn. Every candidate is fitted to the rest, and predicts
    the hidden dissimilarities from its distances. The simplest candidate within one standard error
    of the lowest score is chosen.

    This assumes that the pairs have independent errors. If δ is computed from observations they
    have not: the scores then say how many dimensions reproduce δ, not how many are real.

    Parameters
    ----------
    data_or_fit : DataFrame, array_like or result of a fit
        Anything that `mds` takes, or a fit, whose model, data and options are used. Of an
        unfolding or a three-way fit cells are hidden, and of `pom_mds` answers. A start that the
        fit was given may know the hidden values, so the model's own start replaces it.
    ndim : int or list of int, optional
        The numbers of dimensions to compare. By default 1 to 6, or as many as the data can bear.
    type : str or list of str, optional
        The transformations to compare. By default that of the fit, or ``"ratio"``.
    folds : int, default 10
        The number of parts. Values that are needed to locate an object are never hidden.
    rng : int or numpy.random.Generator, optional
        The source of the folds, and of random starts.
    n_jobs : int, optional
        The processes that share the folds; -1 for all cores. The result does not depend on it.
    **options
        Other options of the model. A list, such as ``loss=["stress", "huber"]``, is compared, in
        every combination with the other lists. Put the value that you prefer first. Unless
        `solver` is among them, the folds are fitted by ``"lbfgs"`` where the model allows it.

    Returns
    -------
    CrossValidationResult
        Its score is the mean absolute error of the predicted δ, as a share of the mean δ. For
        `pom_mds` it is the share of the hidden answers that the map breaks.

    Examples
    --------
    >>> import smacofpy
    >>> roads = smacofpy.datasets.load("eec_roads")
    >>> cv = smacofpy.cross_validate(roads, [1, 2], type=["ratio", "ordinal"], rng=1)
    >>> cv.best_ndim, cv.best.type
    (2, 'ratio')
    """
    folds, n_jobs = _checks.integer("folds", folds, 2), _parallel.checked_jobs(n_jobs)
    source, rng = _checks.replayable(rng)
    compared, common = _sorted_out(ndim, type, options)
    (seed,) = _parallel.seeds(source, 1)
    first = {name: values[0] for name, values in compared.items()}
    if "row" in compared.get("conditionality", ()):  # the folds must leave each row enough
        first["conditionality"] = "row"
    make: Callable[..., Any]
    if isinstance(data_or_fit, Result):
        study = resampling_of(data_or_fit, _TOOL)
        common = _fresh_start(study, seed) | common
        make = partial(study.fit.refit, **common)
        _require_options(study, [*compared, *common])
        if options:  # they may change the weights, or which values share a transformation
            study = _study_of(partial(make, **first))
    else:
        make = partial(mds, data_or_fit, rng=seed, **common)
        try:
            study = _study_of(partial(make, **{"ndim": 1} | first))
        except InputError as problem:
            problem.add_note(f"{_TOOL} gives bare data to mds. For another model, pass its fit.")
            raise
    solver = {name: common[name] for name in common.keys() & {"solver"}}
    scores = _scored(study, study.holdout(_TOOL), compared, solver, folds, source, n_jobs)
    choice = scores.candidates[scores.winner]
    own = record_of(study.fit).options
    same = study.fit is data_or_fit and all(own[name] == choice[name] for name in choice)
    best = data_or_fit if same else make(**choice)
    return CrossValidationResult(scores, best, {"folds": folds, "rng": rng, "n_jobs": n_jobs})


def quick_scores(fit: Any, ndim: Any = None, type: Any = None, *, rng: Seed = None) -> Scores:
    """A cheap run for other tools. It neither warns nor fits the winner.

    Dimensions that the data or the model cannot bear are left out.
    """
    study, (compared, _) = resampling_of(fit, _TOOL), _sorted_out(ndim, type, {})
    _require_options(study, list(compared))
    own, holdout = record_of(fit).options, study.holdout(_TOOL)
    if ndim is not None:
        compared["ndim"] = _bearable(study, holdout.layout, compared["ndim"])
    quick: dict[str, Any] = {"n_starts": 1} if "n_starts" in own else {}
    if "eps" in own:
        quick |= {"eps": max(own["eps"], _QUICK_EPS), "itmax": min(own["itmax"], _QUICK_STEPS)}
    folds = 5 if len(holdout.layout.weights) >= _FIVE_FOLDS_FROM else 10
    with overheard():
        return _scored(study, holdout, compared, quick, folds, _checks.generator(rng), 1)


def _sorted_out(
    ndim: Any, type: Any, options: Mapping[str, Any]
) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The values to compare, the simplest first, and the options that all candidates share."""
    compared: dict[str, list[Any]] = {}
    if ndim is not None:
        counts = ndim if np.iterable(ndim) and not isinstance(ndim, str) else [ndim]
        compared["ndim"] = sorted({_checks.integer("Each of ndim", count) for count in counts})
    if type is not None:
        types = type if np.iterable(type) and not isinstance(type, str) else [type]
        compared["type"] = sorted(dict.fromkeys(map(str, types)), key=lambda t: _FREEDOM.get(t, 2))
    for name, value in options.items():
        if name not in _TAKE_LISTS and _is_list_of_settings(value):
            compared[name] = list(dict.fromkeys(pd.Series(value, dtype=object).tolist()))
    for name, values in compared.items():
        if not values:
            raise OptionError(f"{name} is empty. Give the values to compare.")
    if not all(isinstance(one, str | None) for one in compared.get("init", [options.get("init")])):
        raise OptionError(
            f"{_TOOL} takes no map as init, since it may know the hidden values. Name a rule, or "
            "use n_starts."
        )
    return compared, {name: value for name, value in options.items() if name not in compared}


def _is_list_of_settings(value: Any) -> bool:
    listed = isinstance(value, list | tuple | range | np.ndarray) and getattr(value, "ndim", 1) == 1
    return listed and all(one is None or np.isscalar(one) for one in value)


def _require_options(study: Resampling, names: list[str]) -> None:
    record = record_of(study.fit)
    for name in names:
        if name not in record.options:
            raise OptionError(f"{record.fitter.__name__} has no option {name}= to set or compare.")


def _study_of(make: Callable[[], Any]) -> Resampling:
    with overheard():  # the fit of the winner will say it
        return resampling_of(make(), _TOOL)


def _fresh_start(study: Resampling, seed: int) -> dict[str, Any]:
    options = record_of(study.fit).options
    changes: dict[str, Any] = {"rng": seed} if "rng" in options else {}
    given = not isinstance(options.get("init"), str | None)
    return changes | {"init": study.own_start} if given else changes


def _bearable(study: Resampling, layout: Layout, counts: Sequence[int]) -> list[int]:
    """Those that the model takes, and in which most points have a link to spare; or the fit's."""
    most = np.median(np.bincount(layout.ends.ravel())) - 2
    counts = [count for count in counts if count <= most and count in study.dimensions]
    options = record_of(study.fit).options
    # A table of fixed points or of external variables rules out some, each in its own way.
    if any(not isinstance(options.get(name), str | None) for name in _BIND_DIMENSIONS):
        counts = [count for count in counts if _takes(study, {"ndim": count})]
    return counts or [study.fit.ndim]


def _takes(study: Resampling, changes: dict[str, Any]) -> bool:
    """Whether the model accepts these options; some refuse them only after a preliminary fit."""
    options = record_of(study.fit).options
    if not changes.keys() <= options.keys():
        return False
    brief = {name: 1 for name in ("itmax", "n_starts") if name in options}
    try:
        with overheard():
            study.refit((None, _fresh_start(study, 0) | brief | changes))
    except (InputError, OptionError):
        return False
    return True


def _scored(
    study: Resampling,
    holdout: Holdout,
    compared: dict[str, list[Any]],
    common: dict[str, Any],
    folds: int,
    source: np.random.Generator,
    n_jobs: int | None,
) -> Scores:
    layout, table = holdout.layout, study.table
    for name in compared:
        if name in _MAKE_THE_DATA or (name == "conditionality" and table is not None):
            raise OptionError(
                f"{name} changes the values to predict, so their scores would not compare. Give "
                "it one value."
            )
    if "ndim" not in compared and "ndim" in record_of(study.fit).options:
        compared = {"ndim": _bearable(study, layout, study.dimensions[:_MOST_UNASKED])} | compared
    candidates = [dict(zip(compared, one, strict=True)) for one in product(*compared.values())]
    most = max(compared.get("ndim", [study.fit.ndim]))
    fold = deal(layout, folds, most, source)
    if fold.max() < 1:
        raise NotApplicableError(
            f"{_TOOL} finds too few {layout.name} to hide: with ndim={most} each point must "
            f"keep {most + 1}. Lower ndim, or add data."
        )
    common = _fresh_start(study, _parallel.seeds(source, 1)[0]) | common
    kinds = (one for one in candidates if one.get("ndim", most) == most)
    if all(_takes(study, one | {"solver": "lbfgs"}) for one in kinds):  # for speed
        common = {"solver": "lbfgs"} | common
    trial = _Trial(study, holdout, fold, candidates, common)
    done = list(_parallel.each(trial, range(fold.max() + 1), n_jobs, "Folds"))
    if doubts := [doubt for _, own in done for doubt in own]:
        fits = len(done) * len(candidates)
        warn(f"In {len(doubts):,} of {fits:,} fits, first {doubts[0]}", ConvergenceWarning)
    errors, used = np.array([own for own, _ in done]).T, fold != NEVER
    shares = np.bincount(fold[used], layout.weights[used])
    words = f"{used.sum():,} of {len(fold):,} {layout.name}, in {len(done):,} folds"
    computed = metric_of(study.fit) is not None or (table is not None and looks_computed(table))
    return Scores(
        candidates, errors[1:], errors[0], shares / shares.sum(), words, holdout.figure, computed
    )


@dataclass(frozen=True)
class _Trial:
    """The mean errors in one fold, of a guess and of each candidate, and the fits' doubts."""

    study: Resampling
    holdout: Holdout
    fold: IndexArray
    candidates: list[dict[str, Any]]
    common: dict[str, Any]

    def __call__(self, k: int) -> tuple[list[float], list[str]]:
        hidden = self.fold == k
        data = self.holdout.without(hidden)
        mean = partial(np.average, weights=self.holdout.layout.weights[hidden])
        errors, doubts = np.empty(len(self.candidates)), []
        starts: dict[str, Any] = {}
        for place in np.argsort([-one.get("ndim", 0) for one in self.candidates], kind="stable"):
            candidate = self.candidates[place]
            options = self.common | candidate
            # From many dimensions to few, each map starts the next. None has seen the fold.
            kin = described(candidate | {"ndim": 0})
            if kin in starts:
                options["init"] = starts[kin][:, : candidate["ndim"]]
            try:
                with overheard() as heard:
                    fit = self.study.refit((data, options))
            except (InputError, OptionError) as problem:
                raise NotApplicableError(
                    f"{_TOOL} cannot fit {described(candidate) or 'this model'} with some "
                    f"{self.holdout.layout.name} hidden: {problem}"
                ) from problem
            if (kin in starts or _is_reducible(fit)) and "ndim" in candidate:
                starts[kin] = principal_axes(fit.conf_data_units.to_numpy())
            errors[place] = mean(self.holdout.errors(fit, hidden))
            unfinished = [one for one in heard if isinstance(one, ConvergenceWarning)]
            doubts += [f"with {described(candidate)}: {one}" for one in unfinished[:1]]
        return [mean(self.holdout.errors(None, hidden)), *errors], doubts


def _is_reducible(fit: Any) -> bool:
    """Whether the principal axes of this map can stand in for the classical start.

    They save the second start that gaps call for. A sparse design needs it, or its map may fold.
    """
    record = record_of(fit)
    if record.fitter is not mds or not is_classical(record.options["init"]):
        return False
    dense = np.count_nonzero(record.weights) > fit.nobj**2 / 3
    return bool(dense and record.options["minkowski"] == 2 and record.options["loss"] == "stress")
