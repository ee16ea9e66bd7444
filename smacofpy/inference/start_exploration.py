"""Shows which local minima random starts lead to."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._messages import overheard, warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.loop import Control
from smacofpy.errors import InputWarning, OptionError
from smacofpy.inference.matching import best_rotations
from smacofpy.inference.refits import Outcome, Repeats, gather
from smacofpy.models.mds.fit import mds
from smacofpy.results.base import Result, dimension_names, lazy
from smacofpy.results.mds import MdsResult
from smacofpy.results.resampling import NotApplicableError, resampling_of
from smacofpy.tools.procrustes import standardized

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAME_MAP = 1e-7  # √(1 - r) of maps that differ by rounding
_LEVELS_SHOWN = 6


@dataclass(frozen=True, repr=False, eq=False)
class StartExplorationResult(Result):
    """What `ic_explore` returns. Starts are numbered from 0.

    Kinds of `plot`: ``"confplot"``, the map of the solutions, coloured by stress, which takes the
    options of a map; and ``"histogram"``, of the stress values.

    Attributes
    ----------
    best : MdsResult
        The fit of lowest stress.

    Examples
    --------
    >>> import smacofpy
    >>> starts = smacofpy.ic_explore(smacofpy.datasets.load("cola"), nrep=10, rng=1)
    >>> starts.conf.shape
    (10, 2)
    >>> ax = starts.plot()
    """

    _title = "Exploration of random starts"

    best: MdsResult
    _fits: list[MdsResult] | None
    _stresses: FloatArray
    _conf: FloatArray
    _options: Mapping[str, Any]

    @property
    def nrep(self) -> int:
        """The number of starts."""
        return len(self._stresses)

    @lazy
    def mdsfit(self) -> list[MdsResult] | None:
        """All fits, if `returnfit` asked for them."""
        return self._fits

    @lazy
    def stressvec(self) -> FloatArray:
        """Stress-1 from each start."""
        return self._stresses

    @lazy
    def conf(self) -> pd.DataFrame:
        """The map of the solutions, in which distances are about √(1 − r)."""
        return pd.DataFrame(self._conf, columns=dimension_names(2))

    @lazy
    def options(self) -> dict[str, Any]:
        """The options of the call; with this `rng` it gives the same starts again."""
        return dict(self._options)

    @lazy
    def _levels(self) -> pd.Series:
        return pd.Series(self._stresses.round(3), name="Stress-1")

    def _facts(self) -> Mapping[str, object]:
        return {
            "Objects": f"{self.best.nobj:,}",
            "Starts": f"{self.nrep:,}",
            "Lowest Stress-1": self.best.stress,
            "Mean Stress-1": float(self._stresses.mean()),
            "Highest Stress-1": float(self._stresses.max()),
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Starts by stress": self._levels.value_counts().sort_index().to_frame("starts")}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"confplot": _confplot, "histogram": _histogram}


def _confplot(starts: StartExplorationResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    levels = starts._levels
    cap = sorted(set(levels))[:_LEVELS_SHOWN][-1]
    last = f"{cap:.3f}" + " or more" * bool(levels.max() > cap)
    groups = levels.map(lambda level: f"{level:.3f}" if level < cap else last)
    labels = {int(starts._stresses.argmin()): "best"}
    options = {
        "title": "Solutions from random starts",
        "groups": groups,
        "labels": labels,
    } | options
    return plots.draw_map(starts.conf, ax, **options)


def _histogram(starts: StartExplorationResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    options = {"title": "Stress from random starts", "xlabel": "Stress-1"} | options
    return plots.draw_histogram(starts.stressvec, ax, **options)


def ic_explore(
    delta: Any,
    ndim: int = 2,
    *,
    nrep: int = 100,
    returnfit: bool = False,
    verbose: bool = False,
    rng: Seed = None,
    n_jobs: int | None = None,
    **options: Any,
) -> StartExplorationResult:
    """Fit from many random starts, and map the solutions by how alike they are.

    Two solutions differ by √(1 − r), where r is the correlation of their coordinates after a
    Procrustes fit. Interval MDS maps these differences, so each cluster is one local minimum.

    Parameters
    ----------
    delta : DataFrame or array_like
        Anything that `mds` takes.
    ndim : int, default 2
        The number of dimensions of the fits.
    nrep : int, default 100
        The number of starts, at least 3.
    returnfit : bool, default False
        Keep all fits, and not only the best.
    verbose, rng, n_jobs
        As in `bootmds`.
    **options
        Options of `mds`, such as `type`, `weightmat`, `ties`, `itmax` and `eps`.

    Returns
    -------
    StartExplorationResult

    Examples
    --------
    >>> import smacofpy
    >>> cola = smacofpy.datasets.load("cola")
    >>> starts = smacofpy.ic_explore(cola, nrep=30, rng=1)
    >>> starts.best.stress < smacofpy.mds(cola).stress
    True
    """
    if isinstance(delta, Result):
        raise NotApplicableError(
            f"ic_explore runs mds on a table of dissimilarities, not on a {type(delta).__name__}. "
            "For the local minima of a fit's own model, see fit.refit(n_starts=100).minima."
        )
    repeats = Repeats.checked(nrep, rng, n_jobs, verbose, least=3)
    returnfit = _checks.flag("returnfit", returnfit)
    for name in {"init", "n_starts", "landmarks"} & options.keys():
        raise OptionError(f"ic_explore makes one random start for each of nrep. Leave {name} out.")
    require_memory(24.0 * nrep * nrep, f"Comparing {nrep:,} solutions", "Lower nrep.")
    # One step reads and checks the input, so that its faults and doubts are reported once.
    first: dict[str, Any] = {"n_threads": 1, **options, "init": "random", "rng": 0, "itmax": 1}
    with overheard() as doubts:
        probe = mds(delta, ndim, **first)
    for doubt in doubts:
        if isinstance(doubt, InputWarning):
            warn(str(doubt), InputWarning)
    refit = partial(
        probe.refit, itmax=_checks.integer("itmax", options.get("itmax", Control.itmax))
    )
    work = partial(_from_start, refit, returnfit)
    outcomes = gather(work, repeats.seeds, repeats.n_jobs, repeats.verbose, "Start")

    stresses = np.array([outcome.stress for outcome in outcomes])
    maps, fits = zip(*(outcome.detail for outcome in outcomes), strict=True)
    lowest = int(stresses.argmin())
    best = fits[lowest] or _from_start(refit, True, repeats.seeds[lowest]).detail[1]
    return StartExplorationResult(
        best=best,
        _fits=list(fits) if returnfit else None,
        _stresses=stresses,
        _conf=_map_of_maps(np.array(maps), best),
        _options={"ndim": ndim, "returnfit": returnfit, **options, **repeats.options},
    )


def _from_start(refit: Any, keep: bool, seed: int) -> Outcome:
    with overheard() as doubts:
        fit = refit(rng=seed)
    return Outcome(
        fit.stress, doubts, (standardized(fit.conf.to_numpy())[0], fit if keep else None)
    )


def _map_of_maps(maps: FloatArray, fit: MdsResult) -> FloatArray:
    differences, matching = [], resampling_of(fit, "ic_explore").matching
    for k in range(len(maps) - 1):
        others = maps[k + 1 :]
        turned = others @ best_rotations(others.mT @ maps[k], matching)
        differences.append(np.sqrt(np.square(turned - maps[k]).sum(axis=(1, 2)) / 2))  # √(1 - r)
    delta = np.concatenate(differences)
    if delta.max() < _SAME_MAP:
        return np.zeros((len(maps), 2))
    with overheard():  # tight clusters are what this map is meant to show
        return mds(delta, type="interval", n_threads=1).conf_data_units.to_numpy()
