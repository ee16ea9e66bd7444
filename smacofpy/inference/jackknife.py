"""How much a map depends on single objects."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smacofpy import _parallel
from smacofpy._memory import require_memory
from smacofpy._messages import overheard
from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.errors import ProblemSizeError, SmacofError
from smacofpy.inference.matching import best_rotations, laid_on
from smacofpy.inference.refits import Outcome, chosen_units, gather, refitted_points
from smacofpy.inference.stability import JackknifeResult
from smacofpy.kernels._maps import centred
from smacofpy.proximities.labels import named
from smacofpy.results.resampling import (
    Matching,
    NotApplicableError,
    Resampling,
    Units,
    resampling_of,
)

_REFITS_ON_NOISE, _MOST_TABLES = 100, 5


def jackmds(
    object: Any,
    *,
    eps: float = 1e-6,
    itmax: int = 100,
    verbose: bool = False,
    n_jobs: int | None = None,
    units: str | None = None,
) -> JackknifeResult:
    """Jackknife a map: leave out each object, judge or source in turn, and compare the maps.

    Each refit has the options of `object`, weights and tie rule included. The n maps are then
    rotated and shifted to lie as close as possible to their mean, and each is completed with the
    mean's place for the object that it lacks (De Leeuw and Meulman's method, as in R smacof).

    An unfolding loses a row at a time, and a three-way fit a source. Their maps are complete, and
    are laid on that of the fit as in `bootmds`.

    One unit among many moves any map little, so even noise has a stability near 1. Compare `stab`
    with `noise_stab`, which is computed when it is first shown or asked for.

    Parameters
    ----------
    object : result of a fit
        Of one square table, an unfolding, a three-way model or `pom_mds`.
    eps : float, default 1e-6
        Stop matching the maps when their loss falls by less than this.
    itmax : int, default 100
        The most iterations of the matching.
    verbose : bool, default False
        Print the stress of each refit.
    n_jobs : int, optional
        The number of joblib workers. It does not change the answer.
    units : {"objects", "rows", "sources", "answers"}, optional
        What to leave out, where there is a choice; see `bootmds`. For `pom_mds` without sources
        the default is the objects.

    Returns
    -------
    JackknifeResult

    Examples
    --------
    >>> import smacofpy
    >>> jack = smacofpy.jackmds(smacofpy.mds(smacofpy.datasets.load("ekman")))
    >>> round(jack.stab, 2)
    1.0
    """
    study = resampling_of(object, "jackmds")
    name, chosen = chosen_units(study.units("jackmds"), units, "jackmds")
    control, n_jobs = Control.checked(itmax, eps, verbose), _parallel.checked_jobs(n_jobs)
    baseline = _parallel._Parcel(partial(_on_noise, study, name, control, n_jobs))
    return _jackknife(study, name, chosen, control, n_jobs, baseline)


def _jackknife(
    study: Resampling,
    name: str,
    chosen: Units,
    control: Control,
    n_jobs: int | None,
    baseline: Any = None,
) -> JackknifeResult:
    conf, count = study.points(study.fit), len(chosen.labels)
    n, ndim = conf.shape
    require_memory(40.0 * count * n * ndim, f"Keeping {count:,} maps of {n:,} objects")
    work = partial(_without, study, chosen, conf.index)
    outcomes = gather(work, range(count), n_jobs, control.verbose, "Jackknife")
    maps = np.array([outcome.detail for outcome in outcomes])
    if chosen.are_points:
        maps, run = _completed(conf.to_numpy(), maps, control, study.matching)
        course = run.niter, run.converged, run.stopped_by
    else:
        maps, course = laid_on(conf.to_numpy(), maps, study.matching), (0, True, "exact")
    stresses = np.array([outcome.stress for outcome in outcomes])
    left_out = None if chosen.are_points else chosen.labels
    return JackknifeResult(conf, maps, stresses, study.figure, *course, left_out, name, baseline)


def _on_noise(study: Resampling, name: str, control: Control, n_jobs: int | None) -> list[float]:
    """The stability of a few of the random tables of `permtest`; none if it has none."""
    quiet, found = Control(control.itmax, control.eps), []
    try:
        with overheard():
            draw = study.chance("jackmds").draw
            count = len(study.units("jackmds")[name].labels)
            for seed in range(min(max(_REFITS_ON_NOISE // count, 1), _MOST_TABLES)):
                noise = resampling_of(study.refit(draw(np.random.default_rng(seed))), "jackmds")
                found.append(
                    _jackknife(noise, name, noise.units("jackmds")[name], quiet, n_jobs).stab
                )
    except (SmacofError, NotImplementedError):
        pass
    return found


class _Match(NamedTuple):
    maps: FloatArray
    mean: FloatArray
    loss: float


def _completed(
    conf: FloatArray, parts: FloatArray, control: Control, matching: Matching
) -> tuple[FloatArray, Run[_Match]]:
    """Whole maps in the frame of `conf`, from `parts` of which the k-th lacks object k."""
    n, ndim = conf.shape
    maps = np.zeros((n, n, ndim))
    maps[~np.eye(n, dtype=bool)] = np.concatenate([centred(part) for part in parts])
    x = centred(conf)
    # The mean squared distance is near 1 in R's units, but bounds and weights can change that.
    unit = 2 * float(np.square(x).sum()) / (n - 1)
    run = _matched(maps, x, Control(control.itmax, control.eps * unit), matching)
    run.warn_if_unfinished()
    turn = best_rotations((run.state.mean.T @ x)[None], matching)[0]
    return run.state.maps @ turn + conf.mean(axis=0), run


def _matched(
    maps: FloatArray, start: FloatArray, control: Control, matching: Matching
) -> Run[_Match]:
    """Match centred `maps`, of which the k-th has zeros for object k."""
    n = len(maps)
    own = np.arange(n)

    def towards(target: FloatArray) -> _Match:
        turned = maps @ best_rotations(maps.mT @ target, matching)
        # The mean once each map has its best shift and the best place for its missing object.
        mean = turned.sum(axis=0) * ((n - 1) / (n * (n - 2)))
        turned -= mean[:, None] / (n - 1)
        turned[own, own] = mean
        return _Match(turned, mean, float(np.square(turned - mean).sum()))

    return iterate(lambda match: towards(match.mean), towards(start), control, report=float)


def _without(study: Resampling, units: Units, labels: pd.Index, k: int) -> Outcome:
    try:
        with overheard() as doubts:
            fit = study.refit(units.select(np.delete(np.arange(len(units.labels)), k)))
            points = refitted_points(study, fit, labels.delete(k) if units.are_points else labels)
    except (ValueError, IndexError) as problem:  # a caller's function may count on all objects
        kind = type(problem) if isinstance(problem, ProblemSizeError) else NotApplicableError
        raise kind(
            f"The jackknife cannot leave out {named(units.labels, [k])}. Without it: {problem}"
        ) from problem
    return Outcome(study.loss(fit), doubts, points)
