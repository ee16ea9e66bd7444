"""The result of `mds` with a partial order, bounds, row-conditional data or smoothing."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.errors import OptionError
from smacofpy.results.base import lazy
from smacofpy.results.mds import MdsResult
from smacofpy.results.pair_values import PairValues
from smacofpy.results.search import MultistartResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _WithoutCurve(PairValues):
    """No one function turns dissimilarities into these disparities."""

    def transformed(self, delta: FloatArray) -> FloatArray:
        raise OptionError(
            "A fit with order, bounds or conditionality='row' has no one transformation to apply "
            "to new dissimilarities. Fit all the objects together."
        )

    @cached_property
    def _disparities(self) -> FloatArray:
        return self._fitted_in_order


@dataclass(frozen=True, repr=False, eq=False)
class ConicResult(MdsResult):
    """An `MdsResult` whose transformation is partial, bounded, by row or smooth.

    With bounds, `conf`, `dhat` and `confdist` are in the data's units. With row-conditional data,
    `delta`, `dhat`, `weightmat` and `resmat` are asymmetric, and `residuals` has a row a cell.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.mds(smacofpy.datasets.load("ekman"), type="ordinal", conditionality="row")
    >>> len(fit.residuals())
    182
    """

    @property
    def _by_row(self) -> bool:
        return bool(self._options["conditionality"] == "row")

    @property
    def _has_curve(self) -> bool:
        return bool(self._options["smooth"]) and not self._by_row

    @lazy
    def confdist(self) -> pd.DataFrame:
        """The distances in the map."""
        from scipy.spatial.distance import cdist

        x, labels = self._solution.x, self._data.labels
        size = np.abs(x).max()
        return pd.DataFrame(cdist(x / size, x / size) * size, labels, labels)

    @lazy
    def options(self) -> dict[str, Any]:
        """The arguments of the fit after the data, defaults included."""
        options = dict(self._options)
        if (weights := options["weightmat"]) is not None:
            options["weightmat"] = self._data.square(weights).mask(self.delta.isna())
        for name in ("lower", "upper"):
            if isinstance(options[name], np.ndarray):
                options[name] = self._data.square(options[name])
        if isinstance(options["init"], np.ndarray):
            options["init"] = self._map(options["init"])
        return options

    @lazy
    def _pairs(self) -> PairValues:
        kind = PairValues if self._has_curve else _WithoutCurve
        return kind(self._data, self._weights, self._solution, self.type)

    def _facts(self) -> dict[str, object]:
        facts, options = super()._facts(), self._options
        kind = str(facts["Type"])
        if options["order"] is not None:
            count = len(options["order"])
            kind = f"partial order, {count:,} chain{'s' * (count != 1)}"
        if options["lower"] is not None or options["upper"] is not None:
            kind = "within bounds" if self.type == "ratio" else f"{kind}, within bounds"
        facts["Type"] = kind + ", smooth" * options["smooth"] + ", by row" * self._by_row
        if self._by_row:
            used = np.count_nonzero(self._pairs.weights())
            facts["Pairs"] = f"{used:,} of {self.nobj * (self.nobj - 1):,} cells"
        return facts

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        kinds = dict(super()._plots())
        style: dict[str, Any] = {"curve": "line" if self._has_curve else "dots"}
        if self._by_row:
            style = {"groups": self._data.labels.to_flat_index()[self._data.pair_indices()[0]]}
        return kinds | {"Shepard": partial(kinds["Shepard"], **style)}


@dataclass(frozen=True, repr=False, eq=False)
class ConicMultistartResult(ConicResult, MultistartResult):
    """The best of several such fits, with the local minima of a `MultistartResult`."""
