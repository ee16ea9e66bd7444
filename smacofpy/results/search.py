"""The results of searches from many starts."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control
from smacofpy.engine.minima import Minimum
from smacofpy.engine.start import classical_scaling, principal_axes
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import OptionError
from smacofpy.results.base import dimension_names, lazy
from smacofpy.results.mds import MdsResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAPPED = 100  # minima, as in the book
_LABELLED = 5


@dataclass(frozen=True, repr=False, eq=False)
class MultistartResult(MdsResult):
    """The best of several fits, with all the local minima that were reached.

    `init`, `history`, `niter` and `converged` are those of the winning descent. There is one more
    kind of `plot` than in `MdsResult`: ``"minima"``.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.mds(smacofpy.datasets.load("cola"), n_starts=20, rng=0)
    >>> int(fit.minima["count"].sum()), len(fit.minima) > 1
    (20, True)
    """

    _minima: Sequence[Minimum]  # lowest first
    _map_unit: float  # turns their maps into the units of `conf`

    @property
    def n_starts(self) -> int:
        """The number of local searches that converged. Only those are in `minima`."""
        return sum(minimum.count for minimum in self._minima)

    @lazy
    def minima(self) -> pd.DataFrame:
        """The distinct minima, lowest first: `stress`, `raw_stress` and `count` of times reached.

        Maps that differ only in which object stands where have equal stress, and a row each.
        """
        stress = np.sqrt([minimum.loss for minimum in self._minima])
        unit = self._solution.data_unit
        with np.errstate(over="ignore", under="ignore"):
            raw = stress**2 * self._solution.total * unit * unit
        counts = [minimum.count for minimum in self._minima]
        table = pd.DataFrame({"stress": stress, "raw_stress": raw, "count": counts})
        return table.rename_axis("minimum")

    @lazy
    def minima_map(self) -> pd.DataFrame:
        """A map D1, D2 of the best 100 minima, by how much their distances differ.

        Distances in it approximate the root mean square of those differences, in the units of
        `conf` (Groenen 1993, section 4.1.3). The columns of `minima` follow.
        """
        table = self.minima.iloc[:_MAPPED]
        x = _flat_map(self._differences(len(table)) if len(table) else np.empty(0), len(table))
        return pd.DataFrame(x, table.index, dimension_names(2)).join(table)

    def minimum_conf(self, minimum: int) -> pd.DataFrame:
        """The map at one of the local minima.

        Parameters
        ----------
        minimum : int
            A row of `minima`; 0 is the best.

        Returns
        -------
        pandas.DataFrame
            Like `conf`.

        Examples
        --------
        >>> import smacofpy
        >>> fit = smacofpy.mds(smacofpy.datasets.load("cola"), n_starts=20, rng=0)
        >>> fit.minimum_conf(1).shape
        (10, 2)
        """
        if _checks.integer("minimum", minimum, least=0) >= len(self._minima):
            raise OptionError(
                f"minimum must be a row of minima, from 0 to {len(self._minima) - 1}, "
                f"not {minimum}."
            )
        x = self._minima[minimum].x * self._map_unit
        return self._map(principal_axes(x) if self._options.get("principal") else x)

    def _differences(self, count: int) -> FloatArray:
        """Condensed root mean square differences between the distances of the best minima."""
        from scipy.spatial.distance import pdist

        fits = [
            replace(self._pairs, solution=replace(self._solution, x=minimum.x))
            for minimum in self._minima[:count]
        ]
        squares, pairs = np.zeros(count * (count - 1) // 2), len(self._data.values)
        for _, first, second in self._pairs.chunks():
            for part in (slice(k, k + 2**16) for k in range(0, len(first), 2**16)):
                distances = [fit.distances_of(first[part], second[part]) for fit in fits]
                squares += pdist(distances, "sqeuclidean")
        return np.sqrt(squares / pairs) * self._map_unit

    def _facts(self) -> dict[str, object]:
        reached = self._minima[0].count if self.converged else 0
        return {
            **super()._facts(),
            "Starts": f"{self.n_starts:,} finished, of which {reached:,} reached this map",
            "Local minima": f"{len(self._minima):,}",
        }

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {**super()._tables(), "The lowest minima": self.minima.head(10)}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {**super()._plots(), "minima": _plot_minima}


def _flat_map(delta: FloatArray, n: int) -> FloatArray:
    if n <= 1 or not delta.any():
        return np.zeros((n, 2))
    problem = SymmetricProblem(n, delta, None, Scaling())
    run = problem.descend(classical_scaling(delta, n, 2)[0], Control(eps=1e-10), "lbfgs")
    solution = problem.solution(run)
    return principal_axes(solution.x * solution.data_unit)


def _plot_minima(fit: MultistartResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    table = fit.minima_map
    if table.empty:
        raise OptionError("No descent converged, so there are no minima to draw. Raise itmax.")
    tiers = ["Lowest stress", "Up to 1% more", "Up to 10% more", "Higher"]
    limits = fit.stress * np.array([1 + 1e-6, 1.01, 1.1]) + 1e-6
    groups = pd.Categorical.from_codes(np.searchsorted(limits, table["stress"]), pd.Index(tiers))
    defaults: dict[str, Any] = {
        "title": "Local minima, with times reached as area",
        "labels": table["stress"].head(_LABELLED).map("{:.5g}".format),
        "groups": pd.Series(groups.remove_unused_categories(), table.index),
        "sizes": table["count"],
    }
    return plots.draw_map(table[["D1", "D2"]], ax, **{**defaults, **options})
