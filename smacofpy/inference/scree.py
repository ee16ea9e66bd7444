"""Stress by number of dimensions, beside that of random data."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._messages import overheard, warn
from smacofpy._typing import Seed
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.inference.refits import Repeats, by_chance
from smacofpy.inference.significance import ScreeResult
from smacofpy.models.mds.fit import mds
from smacofpy.results.base import Result
from smacofpy.results.iterative import record_of
from smacofpy.results.resampling import NotApplicableError, resampling_of

_MOST_UNASKED = 6


def scree(
    delta: Any,
    ndim: int | Iterable[int] | None = None,
    *,
    nrep: int = 20,
    random: str = "permuted",
    verbose: bool = False,
    rng: Seed = None,
    n_jobs: int | None = None,
    **options: Any,
) -> ScreeResult:
    """Fit in 1, 2, 3, ... dimensions, and do the same with random data.

    Stress always falls with more dimensions, also for random data. Each p-value tests the whole
    map against those, and not its last dimension: structure in 2-D is significant in 5-D too.

    Parameters
    ----------
    delta : DataFrame, array_like or result of a fit
        Anything that `mds` takes, or a fit of any model that `permtest` takes, whose data and
        options are used. For `pom_mds`, 1 − φ takes the place of stress.
    ndim : int or iterable of int, optional
        The most dimensions, or the numbers to try. By default up to 6, or half the objects.
    nrep : int, default 20
        The number of random tables; the same ones serve every dimension. 0 leaves them out.
    random : {"permuted", "uniform"}, default "permuted"
        Shuffle as `permtest` does, which with `metric` is each variable across the objects; or draw
        dissimilarities as `randomstress` does. Gaps are kept, and weights are treated as in
        `permtest`.
    verbose, rng, n_jobs
        As in `bootmds`. `rng` also serves random starts.
    **options
        Options of `mds`, or of the fit's model, such as `type`, `weightmat` and `metric`.

    Returns
    -------
    ScreeResult

    Examples
    --------
    >>> import smacofpy
    >>> curve = smacofpy.scree(smacofpy.datasets.load("ekman"), 3, type="ordinal", rng=1)
    >>> curve.stress.round(2).tolist()
    [0.27, 0.02, 0.02]
    """
    repeats = Repeats.checked(nrep, rng, n_jobs, verbose, least=0)
    random = _checks.choice("random", random, ("permuted", "uniform"))
    counts = _counts(ndim)
    if isinstance(delta, Result):
        fits = _refits(delta, counts, options)
    else:
        _require_own_start(options.get("init"), "torgerson")
        fits = [
            _fit_in(counts[0] if counts else 1, partial(mds, delta, rng=repeats.rng, **options))
        ]
        counts = counts or list(range(1, min(_MOST_UNASKED, fits[0].nobj // 2) + 1))
        _checks.dimensions(counts[-1], fits[0].nobj)
        fits += [_fit_in(count, fits[0].refit) for count in counts[1:]]

    studies = [resampling_of(fit, "scree", exact=False) for fit in fits]
    chance = np.empty((len(fits), len(repeats.seeds)))
    null, doubt = "", None
    if repeats.seeds:
        uniform = random == "uniform"
        draw, _, null, doubt = studies[0].chance("scree with nrep above 0", uniform=uniform)
        if doubt:
            warn(doubt, InputWarning)
        for study, row in zip(studies, chance, strict=True):
            outcomes = by_chance(study, draw, repeats, f"{study.fit.ndim}-D random table")
            row[:] = [outcome.stress for outcome in outcomes]
    kept = {"ndim": [fit.ndim for fit in fits], "random": random, **repeats.options}
    losses = list(map(studies[0].loss, fits))
    return ScreeResult(fits, chance, kept, losses, studies[0].figure, null, doubt)


def _refits(fit: Any, counts: list[int], changes: dict[str, Any]) -> list[Any]:
    study, options = resampling_of(fit, "scree"), record_of(fit).options
    if "ndim" not in options:
        raise OptionError(f"scree varies ndim, and a {type(fit).__name__} has no such option.")
    _require_own_start(changes.get("init", options.get("init")), study.own_start)
    counts = counts or list(study.dimensions[:_MOST_UNASKED])
    if study.table is not None:
        _checks.dimensions(counts[-1], fit.nobj)
    fits = []
    for count in counts:
        try:
            fits.append(_fit_in(count, partial(fit.refit, **changes)))
        except InputError as problem:
            raise NotApplicableError(
                f"scree varies ndim, and this fit cannot be repeated with ndim={count}: {problem}"
            ) from problem
    return fits


def _require_own_start(init: Any, own: str) -> None:
    if init is not None and not isinstance(init, str):
        raise NotApplicableError(
            f"A given start suits one number of dimensions. Pass init={own!r}."
        )


def _counts(ndim: Any) -> list[int]:
    """The numbers of dimensions, rising; empty if the data are to decide."""
    if ndim is None:
        return []
    if not np.iterable(ndim):
        return list(range(1, _checks.integer("ndim", ndim) + 1))
    if counts := sorted({_checks.integer("Each of ndim", count) for count in ndim}):
        return counts
    raise OptionError("ndim is empty. Give the most dimensions, or the numbers to try.")


def _fit_in(ndim: int, refit: Any) -> Any:
    with overheard() as doubts:
        fit = refit(ndim=ndim)
    for doubt in doubts:
        warn(f"With ndim={ndim}: {doubt}", type(doubt))
    return fit
