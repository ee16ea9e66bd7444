"""The result of the jackknife, and what that of the bootstrap shares with it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.results.base import Result, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Replicates(Result):
    """Maps of the same objects that lie on top of the fit's own."""

    _conf: pd.DataFrame
    _maps: FloatArray
    _stresses: FloatArray
    _figure: str  # the name of the loss

    @property
    def nobj(self) -> int:
        """The number of objects."""
        return len(self._conf)

    @lazy
    def stab(self) -> float:
        """Stability: one minus the share of the maps' sum of squares that lies between them."""
        return 1 - float(np.square(self._deviations).sum()) / self._total

    @lazy
    def _deviations(self) -> FloatArray:
        return self._maps - self._maps.mean(axis=0)

    @lazy
    def _total(self) -> float:
        return float(np.square(self._maps - self._maps.mean(axis=1, keepdims=True)).sum())

    def _labelled(self, x: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(x, self._conf.index, self._conf.columns, copy=True)


@dataclass(frozen=True, repr=False, eq=False)
class JackknifeResult(Replicates):
    """What `jackmds` returns. All maps have the orientation of the fit.

    `plot` draws the fit's map, and a star from each object's mean place to its places in the
    refits. It takes the options of a map, and ``plot_lines=False`` to leave the stars out.

    Attributes
    ----------
    niter : int
        The iterations that it took to match the maps.
    converged : bool
        Whether the matching ended before `itmax`.
    stopped_by : str
        What ended it, as in a fit.

    Examples
    --------
    >>> import smacofpy
    >>> jack = smacofpy.jackmds(smacofpy.mds(smacofpy.datasets.load("cola")))
    >>> len(jack.jackknife_conf)
    10
    >>> ax = jack.plot()
    """

    _title = "SMACOF jackknife"

    niter: int
    converged: bool
    stopped_by: str
    _left_out: pd.Index | None  # None: the objects of the map
    _units: str
    _on_noise: Any = None  # its `content` is a function that gives stabilities

    @lazy
    def smacof_conf(self) -> pd.DataFrame:
        """The map of the fit."""
        return self._conf

    @lazy
    def jackknife_conf(self) -> dict[Hashable, pd.DataFrame]:
        """The matched maps, by the label of the object, row or source that was left out."""
        return dict(zip(self._names, map(self._labelled, self._maps), strict=True))

    @lazy
    def comparison_conf(self) -> pd.DataFrame:
        """The mean of the matched maps."""
        return self._labelled(self._maps.mean(axis=0))

    @lazy
    def stressvec(self) -> pd.Series:
        """Stress-1 without each object, row or source; for `pom_mds`, 1 − φ."""
        return pd.Series(self._stresses, self._names, name="stress")

    @lazy
    def loss(self) -> float:
        """The sum of squares of the matched maps around their mean."""
        return float(np.square(self._deviations).sum())

    @lazy
    def cross(self) -> float:
        """Cross validity: how well the mean of the refits predicts the fit; at best 1."""
        misfit = np.square(self._conf.to_numpy() - self._maps.mean(axis=0)).sum()
        return 1 - len(self._maps) * float(misfit) / self._total

    @property
    def disp(self) -> float:
        """The dispersion of the refits around the fit: ``2 - stab - cross``."""
        return 2 - self.stab - self.cross

    @lazy
    def noise_stab(self) -> float:
        """The mean `stab` of up to five random tables, as in `permtest`; NaN if it has none.

        On first use it takes a jackknife of each: about 100 refits, or one a unit if that is more.
        """
        return float(np.mean(self._noise_stabs)) if self._noise_stabs else np.nan

    @lazy
    def _noise_stabs(self) -> tuple[float, ...]:
        return tuple(self._on_noise.content()) if self._on_noise else ()

    @property
    def _baseline(self) -> str:
        if not (found := self._noise_stabs):
            return "unknown: these data cannot be shuffled and fitted"
        spread = f"{min(found):.4g} to {max(found):.4g} in {len(found)} shuffles"
        return f"{self.noise_stab:.4g} ({spread if len(found) > 1 else 'one shuffle'})"

    @property
    def _names(self) -> pd.Index:
        return self._conf.index if self._left_out is None else self._left_out

    def _facts(self) -> Mapping[str, object]:
        course = {"Iterations": f"{self.niter:,}, {'' if self.converged else 'not '}converged"}
        left_out = {"Left out in turn": f"{len(self._maps):,} {self._units}"}
        return {
            "Objects": f"{self.nobj:,}",
            "Loss": self.loss,
            **(course if self._left_out is None else left_out),
            "Stability": self.stab,
            "Stability of noise": self._baseline,
            "Cross validity": self.cross,
            "Dispersion": self.disp,
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        squares = np.square(self._deviations).sum(axis=2)
        if self._left_out is not None:
            moves = np.sqrt(np.square(self._maps - self._conf.to_numpy()).sum(axis=2).mean(axis=1))
            figures = {f"{self._figure} without it": self._stresses, "moves the map": moves}
            spread = pd.Series(np.sqrt(squares.mean(axis=0)), self._conf.index, name="is moved")
            return {
                f"The {self._units}; moves are root mean squares in the units of the map": (
                    pd.DataFrame(figures, self._left_out)
                ),
                "The objects": spread,
            }
        columns = {
            "stress without it": self._stresses,
            "moves the others": np.sqrt(squares.sum(axis=1) / (self.nobj - 1)),
            "is moved": np.sqrt(squares.sum(axis=0) / (self.nobj - 1)),
        }
        caption = "By object; moves are root mean squares in the units of the map"
        return {caption: pd.DataFrame(columns, self._conf.index)}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"confplot": _stars}


def _stars(
    jack: JackknifeResult,
    ax: Axes | None,
    *,
    plot_dim: Any = (1, 2),
    plot_lines: bool = True,
    **options: Any,
) -> Axes:
    from smacofpy import plots

    lines = _checks.flag("plot_lines", plot_lines)
    options = {"title": f"Jackknife (stability = {jack.stab:.4g})", "name": "Fit"} | options
    ax = plots.draw_map(jack.smacof_conf, ax, plot_dim=plot_dim, **options)
    mean = jack.comparison_conf
    plots.draw_map(mean, ax, plot_dim=plot_dim, labels=False, name="Mean of refits", marker="+")
    if lines:
        hubs = np.tile(mean.to_numpy(), (len(jack._maps), 1))
        plots.draw_segments(hubs, np.concatenate(jack._maps), ax, plot_dim=plot_dim)
    return ax
