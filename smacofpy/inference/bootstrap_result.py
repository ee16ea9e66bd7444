"""The result of the bootstrap."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.inference.region_shapes import covering, size_of
from smacofpy.inference.stability import Replicates
from smacofpy.results.base import lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Set by simulation: benchmarks/studies/bootstrap.py measures what they give.
# Multiples of Student's interval. Near 0, where it varies most, stress is far from normal.
_UPWARD, _DOWNWARD, _NEAR_ZERO, _AT_MOST = 1.15, 0.85, 1.7, 1.4
_ALLOWANCE = 0.1
_JUMP, _FAR = 5.0, 0.3  # times a point's usual scatter, and times the size of the map


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapResult(Replicates):
    """What `bootmds` returns.

    Kinds of `plot`: ``"confplot"``, the map with the regions of `conf_regions` (intervals, on a
    line), which takes the options of a map; and ``"histogram"``, of the stress values.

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
    _stress: float  # of the fit
    _count: int  # of the cases, judges or sources in a sample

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
        """The covariance of each object's place, by label. For regions, use `conf_regions`."""
        axes = self._conf.columns
        tables = (pd.DataFrame(spread, axes, axes) for spread in self._covariances)
        return dict(zip(self._conf.index, tables, strict=True))

    @lazy
    def stressvec(self) -> FloatArray:
        """Stress-1 of each sample; for `pom_mds`, 1 − φ."""
        return self._stresses

    @lazy
    def bootci(self) -> pd.Series:
        """An interval for the Stress-1 that the whole population would give.

        Sampling error adds to stress, and adds to it again in `stressvec`, whose percentiles
        therefore lie too high. This interval allows for that.
        """
        from scipy.special import stdtrit

        shares = [self.alpha / 2, 1 - self.alpha / 2]
        stress, stresses = self._stress, self._stresses
        reach, spread = -stdtrit(self._count - 1, shares[0]), stresses.std(ddof=1)
        down = reach * min(_DOWNWARD + _NEAR_ZERO * spread / (stress or 1), _AT_MOST)
        added = stresses**2 - stress**2  # error adds to the square
        low = stress**2 - max(added.mean(), 0) - down * np.sqrt(np.mean(added**2))
        # A small sample can also fit too well, and so do its samples.
        high = stress + max(stress - stresses.mean() + _UPWARD * reach * spread, 0)
        names = [f"{100 * share:.12g}%" for share in shares]
        return pd.Series([np.sqrt(max(low, 0)), min(high, max(stress, 1))], names, name="bootci")

    def _shapes(self, level: float) -> FloatArray:
        """Those of the samples, enlarged as Hotelling's T² is for a spread from so few cases."""
        from scipy.special import chdtri, fdtri

        ndim = self._conf.shape[1]
        spare = max(self._count - ndim, 1)
        few = (1 + ndim / spare) * ndim * fdtri(ndim, spare, level) / chdtri(ndim, 1 - level)
        return np.asarray(few * covering(self._maps - self._conf.to_numpy(), level, _ALLOWANCE))

    @lazy
    def _torn(self) -> pd.Index:
        """The objects that many samples put in another place altogether."""
        conf, usual = self._conf.to_numpy(), np.median(self._maps, axis=0)
        scatter = np.linalg.norm(self._maps - usual, axis=2)
        near, far = np.quantile(scatter, [0.5, 0.9], axis=0)
        jumps = np.maximum(far, np.linalg.norm(conf - usual, axis=1))
        return self._conf.index[(jumps > _JUMP * near) & (jumps > _FAR * size_of(conf))]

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
    doubt = "\n(the samples reach rival minima)" * bool(len(boot._torn))
    options = {"title": f"Bootstrap: {100 * level:.12g}% confidence regions{doubt}"} | options
    ax = plots.draw_ellipses(boot.conf, boot._shapes(level), ax, level=None, plot_dim=plot_dim)
    return plots.draw_map(boot.conf, ax, plot_dim=plot_dim, **options)


def _histogram(boot: BootstrapResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    options = {"title": "Bootstrap", "xlabel": boot._figure} | options
    return plots.draw_histogram(boot.stressvec, ax, **options)
