"""The result of the bootstrap."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.inference.stability import Replicates
from smacofpy.results.base import lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapResult(Replicates):
    """What `bootmds` returns.

    Kinds of `plot`: ``"confplot"``, the map with each object's confidence ellipse (or interval, on
    a line), which takes the options of a map; and ``"histogram"``, of the stress values.

    Examples
    --------
    >>> import smacofpy
    >>> flowers = smacofpy.datasets.load("iris").drop(columns="species")
    >>> fit = smacofpy.mds(smacofpy.sim2diss(flowers.corr()))
    >>> boot = smacofpy.bootmds(fit, flowers, nrep=10, rng=1)
    >>> list(boot.bootci.index)
    ['2.5%', '97.5%']
    >>> ax = boot.plot()
    """

    _title = "SMACOF bootstrap"

    _options: Mapping[str, Any]

    @property
    def nrep(self) -> int:
        """The number of samples."""
        return len(self._maps)

    @property
    def alpha(self) -> float:
        """One minus the level of `bootci` and of the ellipses."""
        return float(self._options["alpha"])

    @lazy
    def options(self) -> dict[str, Any]:
        """The options of the call; with this `rng` it gives the same samples again."""
        return dict(self._options)

    @lazy
    def conf(self) -> pd.DataFrame:
        """The map of the fit."""
        return self._conf

    @lazy
    def bootconf(self) -> list[pd.DataFrame]:
        """The map of each sample, moved onto `conf`."""
        return [self._labelled(x) for x in self._maps]

    @lazy
    def cov(self) -> dict[Hashable, pd.DataFrame]:
        """The covariance of each object's place, by label."""
        axes = self._conf.columns
        tables = (pd.DataFrame(spread, axes, axes) for spread in self._covariances)
        return dict(zip(self._conf.index, tables, strict=True))

    @lazy
    def stressvec(self) -> FloatArray:
        """Stress-1 of each sample; for `pom_mds`, 1 − φ."""
        return self._stresses

    @lazy
    def bootci(self) -> pd.Series:
        """The percentile interval for Stress-1."""
        shares = [self.alpha / 2, 1 - self.alpha / 2]
        names = [f"{100 * share:.12g}%" for share in shares]
        return pd.Series(np.quantile(self._stresses, shares), names, name="bootci")

    @lazy
    def _covariances(self) -> FloatArray:
        return np.einsum("rip,riq->ipq", self._deviations, self._deviations) / (self.nrep - 1)

    def _facts(self) -> Mapping[str, object]:
        low, high = self.bootci
        return {
            "Objects": f"{self.nobj:,}",
            "Samples": f"{self.nrep:,}"
            + (f", of the {units}" if (units := self._options.get("units")) else ""),
            f"Mean {self._figure}": float(self._stresses.mean()),
            f"{100 * (1 - self.alpha):.12g}% interval": f"{low:.4g} to {high:.4g}",
            "Stability": self.stab,
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        errors = self._labelled(self._maps.std(axis=0, ddof=1)).add_prefix("se ")
        return {"Map, and standard errors": pd.concat([self._conf, errors], axis=1)}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"confplot": _ellipses, "histogram": _histogram}


def _ellipses(
    boot: BootstrapResult, ax: Axes | None, *, plot_dim: Any = (1, 2), **options: Any
) -> Axes:
    from smacofpy import plots

    level = 1 - boot.alpha
    options = {"title": f"Bootstrap: {100 * level:.12g}% confidence regions"} | options
    ax = plots.draw_ellipses(boot.conf, boot._covariances, ax, level=level, plot_dim=plot_dim)
    return plots.draw_map(boot.conf, ax, plot_dim=plot_dim, **options)


def _histogram(boot: BootstrapResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    options = {"title": "Bootstrap", "xlabel": boot._figure} | options
    return plots.draw_histogram(boot.stressvec, ax, **options)
