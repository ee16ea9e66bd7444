"""Results that set the stress of a fit beside that of random data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.results.base import Result, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIED = 1e-12  # squared stress values that differ by no more than rounding


def _p_value(observed: float, chance: FloatArray) -> float:
    """The observed data are one of the arrangements, so this is never zero."""
    return (1 + int(np.count_nonzero(chance**2 <= observed**2 + _TIED))) / (1 + len(chance))


def _hypothesis(null: str, doubt: str | None) -> dict[str, str]:
    facts = {"Null hypothesis": null, "Caution": doubt}
    return {name: words for name, words in facts.items() if words}


@dataclass(frozen=True, repr=False, eq=False)
class PermutationResult(Result):
    """What `permtest` returns.

    Kinds of `plot`: ``"ecdf"``, the distribution function of the shuffles' stress, with a line at
    `alpha` (0.05); and ``"histogram"``. Both mark the observed stress.

    Attributes
    ----------
    stress_obs : float
        Stress-1 of the fit. For `pom_mds`, here and in `stressvec`, 1 − φ.
    nobj : int
        The number of objects; in unfolding, of rows.

    Examples
    --------
    >>> import smacofpy
    >>> test = smacofpy.permtest(smacofpy.mds(smacofpy.datasets.load("ekman")), rng=1)
    >>> bool(test.stress_obs < test.stressvec.min())
    True
    >>> ax = test.plot()
    """

    _title = "SMACOF permutation test"

    stress_obs: float
    nobj: int
    _stresses: FloatArray
    _shuffled: str
    _options: Mapping[str, Any]
    _congruences: pd.DataFrame | None = None
    _figure: str = "Stress-1"
    _null: str = ""
    _doubt: str | None = None

    @property
    def nrep(self) -> int:
        """The number of shuffles."""
        return len(self._stresses)

    @property
    def pval(self) -> float:
        """(b + 1) / (nrep + 1), where b shuffles fit at least as well as the data."""
        return _p_value(self.stress_obs, self._stresses)

    @lazy
    def stressvec(self) -> FloatArray:
        """Stress-1 of each shuffle."""
        return self._stresses

    @lazy
    def congmat(self) -> pd.DataFrame | None:
        """In unfolding, the congruence of each row of the data (columns) in each shuffle."""
        return self._congruences

    @lazy
    def options(self) -> dict[str, Any]:
        """The options of the call; with this `rng` it gives the same shuffles again."""
        return dict(self._options)

    def _facts(self) -> Mapping[str, object]:
        return {
            "Objects": f"{self.nobj:,}",
            "Shuffles": f"{self.nrep:,}, of {self._shuffled}",
            f"Observed {self._figure}": self.stress_obs,
            "p-value": self.pval,
            **_hypothesis(self._null, self._doubt),
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        shares = {"lowest": 0, "5%": 0.05, "median": 0.5, "95%": 0.95, "highest": 1}
        values = np.quantile(self._stresses, list(shares.values()))
        return {f"{self._figure} of the shuffles": pd.Series(values, list(shares), name="stress")}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        from smacofpy import plots

        def drawn_by(draw: Callable[..., Axes]) -> Callable[..., Axes]:
            title = f"Permutation test (p = {self.pval:.3g})"
            given = {"observed": self.stress_obs, "xlabel": self._figure, "title": title}
            return lambda _, ax, **options: draw(self._stresses, ax, **given | options)

        return {"ecdf": drawn_by(plots.draw_ecdf), "histogram": drawn_by(plots.draw_histogram)}


@dataclass(frozen=True, repr=False, eq=False)
class ScreeResult(Result):
    """What `scree` returns. Its tables have a row for each number of dimensions.

    `plot` draws the stress of the data, and the mean and range of that of the random tables.

    Examples
    --------
    >>> import smacofpy
    >>> curve = smacofpy.scree(smacofpy.datasets.load("cola"), 3, rng=1)
    >>> list(curve.table.columns)
    ['stress', 'random_mean', 'random_min', 'random_max', 'pval']
    >>> curve.fits[2].ndim
    2
    >>> ax = curve.plot()
    """

    _title = "Stress by dimension"

    _fits: list[Any]
    _chance: FloatArray
    _options: Mapping[str, Any]
    _losses: list[float]
    _figure: str
    _null: str = ""
    _doubt: str | None = None

    @lazy
    def fits(self) -> dict[int, Any]:
        """The fits to the data, by number of dimensions."""
        return {fit.ndim: fit for fit in self._fits}

    @lazy
    def stress(self) -> pd.Series:
        """Stress-1 of the data. For `pom_mds`, here and in the other tables, 1 − φ."""
        index = pd.Index(list(self.fits), name="ndim")
        return pd.Series(self._losses, index, name="stress")

    @lazy
    def random_stress(self) -> pd.DataFrame:
        """Stress-1 of the random tables, a column each."""
        return pd.DataFrame(self._chance, self.stress.index)

    @lazy
    def table(self) -> pd.DataFrame:
        """`stress` beside the random tables' mean and range, and a p-value as in `permtest`."""
        table, chance = self.stress.to_frame(), self._chance
        if not chance.size:
            return table
        return table.assign(
            random_mean=chance.mean(axis=1),
            random_min=chance.min(axis=1),
            random_max=chance.max(axis=1),
            pval=list(map(_p_value, self.stress, chance)),
        )

    @lazy
    def options(self) -> dict[str, Any]:
        """The options of `scree` itself; those of the model are on each of `fits`."""
        return dict(self._options)

    def _facts(self) -> Mapping[str, object]:
        first = self._fits[0]
        return {
            "Objects": f"{first.nobj:,}",
            **({"Type": first.type} if hasattr(first, "type") else {}),
            "Random tables": f"{self._chance.shape[1]:,}, {self._options['random']}",
            **{f"{self._figure} in {ndim}-D": loss for ndim, loss in self.stress.items()},
            **_hypothesis(self._null, self._doubt),
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {f"{self._figure} of the data and of random tables": self.table}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"screeplot": _screeplot}


def _screeplot(curve: ScreeResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    table = curve.table
    names = {"stress": "Data", "random_mean": f"{curve._options['random'].title()}: mean, range"}
    options = {"title": "Scree plot", "xlabel": "Dimensions", "ylabel": curve._figure} | options
    ax = plots.draw_history(table.filter(list(names)).rename(columns=names), ax, **options)
    if "random_mean" in table:
        low, high, color = table["random_min"], table["random_max"], ax.lines[-1].get_color()
        ax.fill_between(table.index, low, high, color=color, alpha=0.15, linewidth=0, gid="range")
    if ax.get_yscale() == "linear":
        ax.set_ylim(bottom=0)
    return ax
