"""What the linear forms of the positive orthant method return."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy._typing import FloatArray
from smacofpy.engine.loop import CONVERGED
from smacofpy.errors import InputError
from smacofpy.order.orthant.system import System
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import find, is_default
from smacofpy.proximities.tables import finite_numbers, read_cells, read_columns
from smacofpy.results.base import Result, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Outcome:
    method: str
    q: float
    phi: float
    history: FloatArray
    stopped_by: str
    bound: float | None


def draw_phi_history(fit: Any, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    return plots.draw_history(fit.history, ax, **{"ylabel": "φ", **options})


@dataclass(frozen=True, repr=False, eq=False)
class PomResult(Result):
    """What the three share."""

    _coef: pd.Series
    _outcome: Outcome
    _options: Mapping[str, Any]
    _system: System
    _x: FloatArray  # the coefficients in the terms of `_system`
    _sources: pd.Index

    @lazy
    def coef(self) -> pd.Series:
        """The coefficients, by label. Any positive multiple has the same φ."""
        return self._coef.rename("coef")

    @property
    def phi(self) -> float:
        """The fit φ_q without smoothing, from −1 to 1, at the q of the fit."""
        return self._outcome.phi

    @property
    def phi_bound(self) -> float | None:
        """For the exact method, a φ that no coefficients exceed; otherwise None."""
        return self._outcome.bound

    @lazy
    def phi_by_source(self) -> pd.Series:
        """The fit to each source alone; NaN where all its differences are zero."""
        values = [System([part]).phi(self._x, self._outcome.q) for part in self._system.parts]
        return pd.Series(values, self._sources, name="phi")

    def phi_q(self, q: float) -> float:
        """The fit of these coefficients by another member of the family.

        Parameters
        ----------
        q : float
            The power of the differences. At 0, φ is the share kept less the share broken.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.linpom([1, 2, 4, 3], [1, 2, 3, 4]).phi_q(0)
        0.666...
        """
        return self._system.phi(self._x, _checks.number("q", q))

    @property
    def method(self) -> str:
        """The method that was used."""
        return self._outcome.method

    @property
    def niter(self) -> int:
        """The number of iterations, or of linear programs."""
        return len(self._outcome.history) - 1

    @property
    def converged(self) -> bool:
        """Whether the iterations came to a maximum, or the maximum was proved."""
        return self.stopped_by in CONVERGED

    @property
    def stopped_by(self) -> str:
        """What ended the fit: "eps", "perfect fit", "exact", "itmax" or "rise"."""
        return self._outcome.stopped_by

    @lazy
    def history(self) -> FloatArray:
        """The φ that the method raises, smoothed where it smooths; the start comes first."""
        return self._outcome.history

    @lazy
    def options(self) -> dict[str, Any]:
        """The options that were used."""
        return dict(self._options)

    def _facts(self) -> Mapping[str, object]:
        q = self._outcome.q
        return {
            **({"Sources": len(self._sources)} if len(self._sources) > 1 else {}),
            "Method": self.method,
            "Phi" if q == 1 else f"Phi (q = {q:g})": self.phi,
            "Iterations": f"{self.niter}{'' if self.converged else ' (not converged)'}",
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        sources = {"Phi by source": self.phi_by_source} if len(self._sources) > 1 else {}
        return {"Coefficients": self.coef, **sources}


def _scores(x: Any, coef: pd.Series) -> pd.Series:
    """x·coef. Named columns are found by label, and others beside them are ignored."""
    x, names = familiar(x), coef.index
    if isinstance(x, pd.Series) and len(names) > 1:
        x = x.to_frame().T
    if isinstance(x, pd.DataFrame) and not (is_default(x.columns) or is_default(names)):
        found = find(x.columns, names)
        if (found < 0).any():
            raise InputError(
                f"x lacks the predictors {listing(names[found < 0])}, or has columns with equal "
                "names. Give each predictor of the fit once."
            )
        x = x.iloc[:, found]
    elif not isinstance(x, pd.DataFrame) and len(names) > 1:
        x = np.atleast_2d(read_cells(x, "x").array)
    cells = read_columns(x, "x")
    if (width := cells.array.shape[1]) != len(names):
        raise InputError(f"x has {width} columns, but the fit has {len(names)} predictors.")
    values = finite_numbers(cells, allow_missing=True) @ coef.to_numpy()
    return pd.Series(values, cells.rows, name="score")


@dataclass(frozen=True, repr=False, eq=False)
class LinpomResult(PomResult):
    """A linear combination that keeps an order: `coef`, `phi`, `fitted` and `predict`.

    The kinds of plot are ``"fit"``, the scores against the response, and ``"history"``.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.linpom([1, 2, 3], [9, 5, 4])
    >>> fit.phi, fit.fitted.is_monotonic_decreasing
    (1.0, True)
    """

    _predictors: pd.DataFrame
    _observed: pd.Series

    _title = "Linear positive orthant fit"

    @lazy
    def fitted(self) -> pd.Series:
        """The score of each case."""
        return _scores(self._predictors, self._coef)

    def predict(self, x: Any = None) -> pd.Series:
        """Score cases. Only the order of the scores has a meaning.

        Parameters
        ----------
        x : DataFrame or array_like, optional
            A row for each case, by default those of the fit. NaN gives NaN.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.linpom([1, 2, 3], [9, 5, 4]).predict([0, 7]).rank().tolist()
        [2.0, 1.0]
        """
        return self.fitted if x is None else _scores(x, self._coef)

    def _facts(self) -> Mapping[str, object]:
        sizes = {"Cases": len(self._predictors), "Coding": self._options["coding"]}
        return {**sizes, **super()._facts()}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        from smacofpy.plots._orthant import draw_scores

        return {
            "fit": lambda fit, ax, title=None: draw_scores(fit._observed, fit.fitted, ax, title),
            "history": draw_phi_history,
        }


@dataclass(frozen=True, repr=False, eq=False)
class BinpomResult(PomResult):
    """A separating hyperplane: `coef`, `phi`, `classes`, `fitted`, `accuracy` and `predict`.

    The kinds of plot are ``"fit"``, a histogram of each class's scores, and ``"history"``.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.binpom([1, 2, 5, 6], ["no", "no", "yes", "yes"])
    >>> fit.classes.tolist(), fit.accuracy
    (['no', 'yes'], 1.0)
    """

    _predictors: pd.DataFrame
    _classes: pd.Index
    _masses: FloatArray  # a row a class: the weight with which each case was put in it

    _title = "Binary positive orthant fit"

    @lazy
    def classes(self) -> pd.Index:
        """The class of the scores up to zero, and that of the positive ones."""
        return self._classes.copy()

    @lazy
    def fitted(self) -> pd.Series:
        """The score of each case."""
        return self.decision_function(self._predictors)

    @property
    def accuracy(self) -> float:
        """The weighted share of the fit's own cases that `predict` gets right."""
        right = np.where(self.fitted > 0, self._masses[1], self._masses[0])
        return float(right.sum() / self._masses.sum(axis=0).sum())

    def decision_function(self, x: Any) -> pd.Series:
        """Score cases. A positive score means the second of `classes`.

        Parameters
        ----------
        x : DataFrame or array_like
            A row for each case. NaN gives NaN.

        Examples
        --------
        >>> import smacofpy
        >>> (smacofpy.binpom([1, 2, 5, 6], [0, 0, 1, 1]).decision_function([0, 9]) > 0).tolist()
        [False, True]
        """
        slopes = self._coef.iloc[1:].set_axis(self._predictors.columns)
        return _scores(x, slopes) + float(self._coef.iloc[0])

    def predict(self, x: Any = None) -> pd.Series:
        """Classify cases.

        Parameters
        ----------
        x : DataFrame or array_like, optional
            A row for each case, by default those of the fit. NaN gives NaN.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.binpom([1, 2, 5, 6], ["no", "no", "yes", "yes"]).predict([0, 9]).tolist()
        ['no', 'yes']
        """
        scores = self.fitted if x is None else self.decision_function(x)
        chosen = self._classes[(scores > 0).to_numpy().astype(np.intp)]
        return pd.Series(chosen, scores.index, name="class").where(scores.notna().to_numpy())

    def _facts(self) -> Mapping[str, object]:
        sizes = {"Cases": len(self._predictors), "Classes": listing(self._classes.tolist())}
        return {**sizes, **super()._facts(), "Accuracy": self.accuracy}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        from smacofpy.plots._orthant import draw_classes

        return {
            "fit": lambda fit, ax, title=None: draw_classes(
                fit.fitted.to_numpy(), fit._masses, fit._classes, ax, title
            ),
            "history": draw_phi_history,
        }


@dataclass(frozen=True, repr=False, eq=False)
class PcpomResult(PomResult):
    """A scale from paired comparisons: `coef`, `phi`, `explained` and `predict`.

    The scale is centred. Its largest absolute value is 1, or for Guttman's method its length.
    The kinds of plot are ``"scale"`` and ``"history"``.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.pcpom({"winner": ["a", "b"], "loser": ["b", "c"]})
    >>> fit.coef.rank().to_dict()
    {'a': 3.0, 'b': 2.0, 'c': 1.0}
    """

    _explained: float | None

    _title = "Scale from paired comparisons"

    @property
    def explained(self) -> float | None:
        """For Guttman's method, the largest eigenvalue's share of their sum; otherwise None."""
        return None if self._explained is None else float(self._explained)

    def predict(self, pairs: Any = None) -> pd.Series | pd.DataFrame:
        """Say by how much one object stands above another; negative means below.

        Parameters
        ----------
        pairs : DataFrame or list of pairs, optional
            Two columns of labels. By default all pairs, as a square table of row less column.

        Examples
        --------
        >>> import smacofpy
        >>> fit = smacofpy.pcpom({"winner": ["a", "b"], "loser": ["b", "c"]})
        >>> fit.predict([("c", "a")]).round(6).tolist()
        [-2.0]
        """
        x, labels = self._x, self._coef.index
        if pairs is None:
            return pd.DataFrame(np.subtract.outer(x, x), labels, labels)
        table = np.array(pairs, dtype=object)
        if table.ndim != 2 or table.shape[1] != 2:
            raise InputError("pairs must have two columns of labels, and a row for each pair.")
        codes, asked = pd.factorize(table.ravel(), use_na_sentinel=False)
        found = find(labels, pd.Index(asked.tolist(), tupleize_cols=False))
        if (found < 0).any():
            raise InputError(f"pairs names objects not in the fit: {listing(asked[found < 0])}.")
        first, second = x[found[codes]].reshape(-1, 2).T
        rows = pairs.index if isinstance(pairs, pd.DataFrame) else None
        return pd.Series(first - second, rows, name="difference")

    def _facts(self) -> Mapping[str, object]:
        share = {} if self._explained is None else {"Explained": self.explained}
        return {"Objects": len(self._x), **super()._facts(), **share}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        from smacofpy.plots._orthant import draw_scale

        return {
            "scale": lambda fit, ax, title=None: draw_scale(fit.coef, ax, title),
            "history": draw_phi_history,
        }
