"""What the bridge returns: a fit made in R, and the report of a comparison."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from textwrap import fill
from typing import TYPE_CHECKING, Any

import pandas as pd

from smacofpy.errors import InputError
from smacofpy.r._values import RValue, decode
from smacofpy.results.base import Result, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESPELLED = {"confdistX": "confdist_x", "confdistY": "confdist_y", "confdistYhat": "confdist_yhat"}
_MAPS = ("gspace", "conf", "conf_col", "yhat")


def python_name(name: str) -> str:
    return _RESPELLED.get(name, name.replace(".", "_").lower())


@dataclass(frozen=True, repr=False, eq=False)
class RFit(Result):
    """A result of R smacof, as labelled pandas tables. Read-only; it pickles and needs no R.

    Each of R's fields is an attribute under its snake_case name, with R's own values: `iord`
    counts from 1. Kind of `plot`: ``"confplot"``.

    Examples
    --------
    >>> import smacofpy
    >>> from smacofpy.r import from_r, to_r
    >>> fit = from_r(to_r(smacofpy.mds(smacofpy.datasets.load("cola"))))  # doctest: +SKIP
    >>> fit.conf.shape, fit.r_class  # doctest: +SKIP
    ((10, 2), 'smacofB')
    """

    _value: RValue

    _title = "A result of R smacof"

    @property
    def r_class(self) -> str:
        """The class in R."""
        return str((self._value.get("class") or ["list"])[0])

    @lazy
    def fields(self) -> dict[str, Any]:
        """All fields but the call, by name."""
        parts = zip(self._value.get("names"), self._value.cells, strict=True)
        return {python_name(name): restored(part) for name, part in parts if name != "call"}

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in (fields := self.fields):
            return fields[name]
        raise AttributeError(f"R's result has no field {name!r}. See its `fields`.")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.fields]

    def _facts(self) -> dict[str, object]:
        single = {k: v for k, v in self.fields.items() if isinstance(v, str | int | float)}
        return {"class": self.r_class, **single}

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        found = {name: self.fields.get(name) for name in (*_MAPS, "conf_row")}
        return {k: v for k, v in found.items() if isinstance(v, pd.DataFrame | pd.Series)}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"confplot": _confplot}


def restored(value: RValue) -> Any:
    """As `decode`, but a list with a class of its own is a fit."""
    classes = value.get("class")
    if not isinstance(value.cells, list) or "data.frame" in classes:
        return decode(value)
    if set(classes) - {"list", "AsIs"} and value.get("names"):
        return RFit(value)
    keys = decode(RValue([RValue(None)] * len(value.cells), value.attributes))
    items = [restored(item) for item in value.cells]
    return dict(zip(keys, items, strict=True)) if isinstance(keys, dict) else items


def _confplot(fit: RFit, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy.plots import draw_map

    if isinstance(inner := fit.fields.get("fitsym"), RFit):
        fit = inner
    maps = list(fit._tables().values())
    if not maps:
        raise InputError(f"R's {fit.r_class} holds no map. Draw it in R, with plot(to_r(fit)).")
    if "conf_row" not in fit.fields:
        return draw_map(pd.DataFrame(maps[0]), ax, **options)
    ax = draw_map(fit.conf_row, ax, **{"name": "Rows", **options})
    return draw_map(fit.conf_col, ax, **{"name": "Columns", **options})


@dataclass(frozen=True, repr=False, eq=False)
class CrosscheckResult(Result):
    """A fit beside the same call in R smacof. It is true if they agree.

    Kind of `plot`: ``"jointplot"``, R's map moved onto ours.

    Attributes
    ----------
    agrees : bool
        Whether every one of `differences` is within `tol`, or both reach the same minimum by
        different paths. A known reason alone does not make it true.
    reason : str or None
        Why the two differ on purpose. None if they are equal, or if nothing known explains it.
    stress, r_stress : float or None
        Stress-1 here and in R, where the model has one.
    niter, r_niter : int or None
        The iterations here and in R, where the model has any.
    procrustes_distance : float or None
        The root sum of squares left between the maps, each scaled to 1, after the best rotation,
        reflection and dilation: from 0 to 1. For three-way fits, that of the worst source.
    function, r_version : str
        R's function, and the version of smacof.
    r_fit : RFit
        R's result.
    r_warnings : tuple of str
        What R warned of.
    notes : tuple of str
        What was changed so that R could run the call, such as a start handed over, and
        which evidence was lacking for a reason.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.mds(smacofpy.datasets.load("cola"), relax=True)
    >>> report = smacofpy.r.crosscheck(fit)  # doctest: +SKIP
    >>> report.agrees, report.reason  # doctest: +SKIP
    (False, "R's relaxed steps stop at the wrong scale...")
    """

    agrees: bool
    reason: str | None
    stress: float | None
    r_stress: float | None
    niter: int | None
    r_niter: int | None
    procrustes_distance: float | None
    tol: float
    function: str
    r_version: str
    r_fit: RFit
    r_warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _differences: Mapping[str, float]
    _maps: tuple[pd.DataFrame, pd.DataFrame] | None

    _title = "Crosscheck"

    @lazy
    def differences(self) -> pd.Series:
        """All that was compared: absolute for stress and the map's shape, otherwise relative."""
        return pd.Series(self._differences, name="difference", dtype=float)

    def __bool__(self) -> bool:
        return self.agrees

    def _heading(self) -> str:
        return f"Crosscheck against {self.function} of R smacof {self.r_version}"

    def _facts(self) -> dict[str, object]:
        facts: dict[str, object] = {"Agrees": self.agrees}
        if self.stress is not None:
            facts["Stress-1"] = f"{self.stress:.8f} here, {self.r_stress:.8f} in R"
        if self.niter is not None:
            facts["Iterations"] = f"{self.niter:,} here, {self.r_niter:,} in R"
        if self.procrustes_distance is not None:
            facts["Procrustes distance"] = f"{self.procrustes_distance:.2g}"
        remarks = {"Notes": " ".join(self.notes), "R warned": " ".join(self.r_warnings)}
        remarks = {"Reason": self.reason or "None known." * (not self.agrees)} | remarks
        if not self.agrees:
            apart = [name for name, gap in self._differences.items() if not gap <= self.tol]
            facts["Differs in"] = ", ".join(apart)
        facts |= {caption: remark for caption, remark in remarks.items() if remark}
        indent = " " * (max(map(len, facts)) + 4)
        return {k: fill(str(v), 76).replace("\n", "\n" + indent) for k, v in facts.items()}

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"Differences": self.differences}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"jointplot": _jointplot}


def _jointplot(report: CrosscheckResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy.tools.procrustes import procrustes

    if report._maps is None:
        raise InputError(f"{report.function} gives no map to draw. See `differences`.")
    options = {"legend": ("smacofpy", "R smacof"), "title": "Crosscheck"} | options
    return procrustes(*report._maps).plot("jointplot", ax, **options)
