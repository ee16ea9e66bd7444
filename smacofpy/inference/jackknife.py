"""How much a map depends on single objects."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smacofpy import _parallel
from smacofpy._memory import require_memory
from smacofpy._messages import overheard
from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.errors import InputError, SmacofError
from smacofpy.inference.refits import (
    Outcome,
    best_rotations,
    gather,
    in_the_background,
    replicate,
    require_comparable_maps,
    require_one_table,
)
from smacofpy.inference.stability import JackknifeResult
from smacofpy.kernels._maps import centred
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import named
from smacofpy.results.mds import MdsResult


def jackmds(
    object: Any,
    *,
    eps: float = 1e-6,
    itmax: int = 100,
    verbose: bool = False,
    n_jobs: int | None = None,
) -> JackknifeResult:
    """Jackknife a map: leave out each object in turn, fit again, and compare the maps.

    Each refit has the options of `object`, weights and tie rule included. The n maps are then
    rotated and shifted to lie as close as possible to their mean, and each is completed with the
    mean's place for the object that it lacks (De Leeuw and Meulman's method, as in R smacof).

    Parameters
    ----------
    object : MdsResult
        The fit.
    eps : float, default 1e-6
        Stop matching the maps when their loss falls by less than this.
    itmax : int, default 100
        The most iterations of the matching.
    verbose : bool, default False
        Print the stress of each refit.
    n_jobs : int, optional
        The number of joblib workers. It does not change the answer.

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
    fit = require_one_table(object, "jackmds")
    require_comparable_maps(fit, "jackmds")
    control, n_jobs = Control.checked(itmax, eps, verbose), _parallel.checked_jobs(n_jobs)
    n, ndim = fit.nobj, fit.ndim
    if n < ndim + 2:
        raise InputError(
            f"A jackknife in {ndim} dimensions needs at least {ndim + 2} objects, and there are "
            f"{n}. Fit fewer dimensions."
        )
    require_memory(40.0 * n * n * ndim, f"Keeping {n:,} maps of {n:,} objects")
    outcomes = gather(partial(_without, fit), range(n), n_jobs, control.verbose, "Jackknife")
    maps = np.zeros((n, n, ndim))
    maps[~np.eye(n, dtype=bool)] = np.concatenate([outcome.detail for outcome in outcomes])

    conf = fit.conf
    x = centred(conf.to_numpy())
    # The mean squared distance is near 1 in R's units, but bounds and weights can change that.
    unit = 2 * float(np.square(x).sum()) / (n - 1)
    run = _matched(maps, x, Control(control.itmax, control.eps * unit), fit._options)
    run.warn_if_unfinished()
    turn = best_rotations((run.state.mean.T @ x)[None], fit._options)[0]
    return JackknifeResult(
        niter=run.niter,
        converged=run.converged,
        stopped_by=run.stopped_by,
        _conf=conf,
        _maps=run.state.maps @ turn + conf.to_numpy().mean(axis=0),
        _stresses=np.array([outcome.stress for outcome in outcomes]),
    )


class _Match(NamedTuple):
    maps: FloatArray
    mean: FloatArray
    loss: float


def _matched(
    maps: FloatArray, start: FloatArray, control: Control, options: Mapping[str, Any]
) -> Run[_Match]:
    """Match centred `maps`, of which the k-th has zeros for object k."""
    n = len(maps)
    own = np.arange(n)

    def towards(target: FloatArray) -> _Match:
        turned = maps @ best_rotations(maps.mT @ target, options)
        # The mean once each map has its best shift and the best place for its missing object.
        mean = turned.sum(axis=0) * ((n - 1) / (n * (n - 2)))
        turned -= mean[:, None] / (n - 1)
        turned[own, own] = mean
        return _Match(turned, mean, float(np.square(turned - mean).sum()))

    return iterate(lambda match: towards(match.mean), towards(start), control, report=float)


def _without(fit: MdsResult, k: int) -> Outcome:
    labels = fit._data.labels
    options = fit.options
    changes = {name: _reduced(value, labels, k) for name, value in options.items()}
    if options.get("order") is not None:
        changes["order"] = _order_without(options["order"], labels[k])
    try:
        with overheard() as doubts:
            refit = fit.refit(_data_without(fit._data, k), **changes | in_the_background(options))
    except SmacofError as problem:
        raise type(problem)(
            f"The jackknife cannot leave out {named(labels, [k])}. Without it: {problem}"
        ) from problem
    return Outcome(refit.stress, doubts, centred(refit.conf.to_numpy()))


def _data_without(data: Dissimilarities, k: int) -> Dissimilarities:
    first, second = data.pair_indices()
    kept = (first != k) & (second != k)
    values, first, second = data.values[kept], first[kept], second[kept]
    pairs = None if data.pairs is None else (first - (first > k), second - (second > k))
    return replicate(data, values, labels=data.labels.delete(k), labelled=True, pairs=pairs)


def _order_without(order: Any, label: Any) -> Any:
    """`order` without an object: chains of pairs in `mds`, or of objects by dimension."""

    def shortened(chains: Any, stays: Callable[[Any], bool]) -> list[Any]:
        return [rest for chain in chains if len(rest := list(filter(stays, chain))) > 1]

    if not isinstance(order, Mapping):
        return shortened(order, lambda pair: label not in pair)
    kept = {axis: shortened(chains, lambda one: one != label) for axis, chains in order.items()}
    return {axis: chains for axis, chains in kept.items() if chains} or None


def _reduced(option: Any, labels: pd.Index, k: int) -> Any:
    """The option without object `k`, if it is a table about the objects."""
    if isinstance(option, pd.Series) and option.index.names == ["first", "second"]:
        first, second = option.index.codes  # type: ignore[attr-defined]
        return option[(first != k) & (second != k)]  # the weights of listed pairs
    if isinstance(option, pd.DataFrame | pd.Series):
        square = isinstance(option, pd.DataFrame) and option.columns.equals(labels)
        option = option.drop(index=[labels[k]], errors="ignore")
        return option.drop(columns=[labels[k]]) if square else option
    return option
