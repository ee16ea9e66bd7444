"""The map that the positive orthant method makes of comparisons."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Run
from smacofpy.engine.minima import Minimum
from smacofpy.order.maps import OrderMap
from smacofpy.order.orthant import prediction
from smacofpy.order.orthant.resampling import AnswersResampling
from smacofpy.order.orthant.result import draw_phi_history
from smacofpy.order.orthant.steps import Estimate
from smacofpy.order.orthant.system import phi_of
from smacofpy.results.base import dimension_names, lazy
from smacofpy.results.iterative import IterativeResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class PomMdsResult(OrderMap, IterativeResult):
    """A map from comparisons: `conf`, `confdist`, `phi` and `agreement`.

    The kinds of plot are ``"confplot"``, ``"histogram"``, of each answer's far distance less its
    near one, and ``"history"``.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.pom_mds({"near_1": ["ale"], "near_2": ["stout"], "odd": ["tea"]}, 1)
    >>> fit.conf.index.tolist(), fit.agreement
    (['ale', 'stout', 'tea'], 1.0)
    """

    _answers: pd.DataFrame  # difference, weight, net and perhaps source
    _solution: Run[Estimate]
    _data: pd.DataFrame
    _fitter: Callable[..., Any]

    _title = "Positive orthant map"

    @property
    def phi(self) -> float:
        """The fit φ_q without smoothing, from −1 to 1, at the q of the fit."""
        return self.phi_q(self._options["q"])

    def phi_q(self, q: float) -> float:
        """The fit of this map by another member of the family.

        Parameters
        ----------
        q : float
            The power of the differences.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.pom_mds({"anchor": ["a"], "near": ["b"], "far": ["c"]}, 1).phi_q(1)
        1.0
        """
        return _phi(self._answers, _checks.number("q", q))

    @lazy
    def phi_by_source(self) -> pd.Series:
        """The fit to the answers of each value in the column ``source``, or of all as source 0."""
        sources = self._answers.get("source", pd.Series(0, self._answers.index))
        groups = self._answers.groupby(sources, sort=False, dropna=False)
        return pd.Series({key: _phi(own, self._options["q"]) for key, own in groups}, name="phi")

    @property
    def agreement(self) -> float:
        """The weighted share of the untied answers that the map keeps."""
        net = self._answers["net"]
        return float(net.where(self._answers["difference"] > 0, 0).sum() / net.sum())

    @lazy
    def history(self) -> FloatArray:
        """The smoothed φ by iteration. It jumps where the smoothing is lowered."""
        return self._solution.history

    def _resampling(self) -> AnswersResampling:
        return AnswersResampling(self)

    def residuals(self) -> pd.DataFrame:
        """The fit answer by answer, as pairs of pairs. An odd one out makes two answers.

        Returns
        -------
        pandas.DataFrame
            Indexed like the comparisons: `near_1`, `near_2`, `far_1`, `far_2`, `weight`, `tied`,
            `near_distance`, `far_distance`, and `residual`. That is the far distance less the
            near one if the answer is broken or tied, and otherwise 0.

        Examples
        --------
        >>> import smacofpy
        >>> fit = smacofpy.pom_mds({"anchor": ["a"], "near": ["b"], "far": ["c"]}, 1)
        >>> fit.residuals()["residual"].tolist()
        [0.0]
        """
        return prediction.residuals(self._x, self._labels, self._data)

    def predict(self, new: Any) -> pd.DataFrame:
        """The answers that the map implies to comparisons of its objects.

        Parameters
        ----------
        new : DataFrame or dict of columns
            Triads or pairs of pairs, in any layout of `pom_mds`, with the roles filled either way.

        Returns
        -------
        pandas.DataFrame
            The same rows and layout, with the objects in the roles that the map gives them. Then
            `near_distance`, `far_distance` (for an odd one out, to the nearer of the other two),
            and `agrees`: whether the map keeps the answer as it was given. Equal distances do not.

        Examples
        --------
        >>> import smacofpy
        >>> fit = smacofpy.pom_mds({"anchor": ["a"], "near": ["b"], "far": ["c"]}, 1)
        >>> fit.predict({"anchor": ["a"], "near": ["c"], "far": ["b"]})["near"].tolist()
        ['b']
        """
        return prediction.answered(self._x, self._labels, new)

    def _outline(self) -> Minimum:
        return Minimum(self._x, {"phi": self.phi})

    def _labelled(self, points: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(points, self._labels, dimension_names(self.ndim), copy=True)

    def _objects_map(self) -> pd.DataFrame:
        return self.conf

    def _facts(self) -> Mapping[str, object]:
        return {
            "Objects": self.nobj,
            "Comparisons": len(self._answers),
            "Dimensions": self.ndim,
            f"Phi (q = {self._options['q']:g})": self.phi,
            "Agreement": self.agreement,
            "Iterations": f"{self.niter}{'' if self.converged else ' (not converged)'}",
            **self._search_facts(),
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        sources = {"Phi by source": self.phi_by_source} if "source" in self._answers else {}
        return {**super()._tables(), **sources, **self._search_tables()}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {**super()._plots(), "histogram": _histogram, "history": draw_phi_history}


def _phi(answers: pd.DataFrame, q: float) -> float:
    difference, weight, net = np.asarray(answers[["difference", "weight", "net"]]).T
    return phi_of(difference, weight, net, q)


def _histogram(fit: PomMdsResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    options = {"xlabel": "Far distance less near distance (negative: broken)", **options}
    return plots.draw_histogram(
        fit._answers["difference"], ax, weights=fit._answers["weight"], **options
    )
