"""The result of scaling with restrictions on the map."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.errors import OptionError
from smacofpy.results.base import dimension_names, lazy
from smacofpy.results.mds import MdsResult


@dataclass(frozen=True, repr=False, eq=False)
class ConstraintResult(MdsResult):
    """A restricted map, with all the fields and plots of `MdsResult`.

    Under a linear or diagonal constraint, `conf` is ``external @ c``. With fixed coordinates it is
    in the data's units, and is shifted to meet them.

    Examples
    --------
    >>> import smacofpy
    >>> flowers = smacofpy.datasets.load("iris").drop(columns="species")
    >>> fit = smacofpy.smacof_constraint(flowers, "linear", flowers, metric="braycurtis")
    >>> fit.c.shape
    (4, 2)
    """

    _kinds: tuple[str, ...]  # of restriction
    _given: pd.DataFrame | None  # the external variables
    _scaled: FloatArray | None
    _coefficients: FloatArray | None

    _title = "SMACOF constraint"

    @property
    def ndim(self) -> int:
        """The number of dimensions, without those that belong to single objects."""
        return super().ndim - self.nobj * ("unique" in self._kinds)

    @lazy
    def external(self) -> pd.DataFrame | None:
        """The external variables as the map uses them: centred, transformed, and without gaps.

        Ratio and interval variables keep their units; others have variance 1.
        """
        if self._given is None:
            return None
        return pd.DataFrame(self._scaled, self._given.index, self._given.columns, copy=True)

    @lazy
    def c(self) -> pd.DataFrame | None:
        """The weight of each external variable on each dimension: R's ``C``."""
        if self._given is None:
            return None
        columns = dimension_names(self.ndim)
        return pd.DataFrame(self._coefficients, self._given.columns, columns, copy=True)

    @lazy
    def extvars(self) -> dict[Hashable, pd.DataFrame] | None:
        """For each external variable, its given values `x` and its `final` ones, sorted."""
        if self._given is None or self._scaled is None:
            return None
        return {
            name: pd.DataFrame({"x": given, "final": final}).sort_values(["x", "final"])
            for (name, given), final in zip(self._given.items(), self._scaled.T, strict=True)
        }

    @lazy
    def uniqueness(self) -> pd.Series | None:
        """Under ``constraint="unique"``, each object's coordinate on its own dimension."""
        if "unique" not in self._kinds:
            return None
        own = np.diag(self._solution.x[:, self.ndim :])
        return pd.Series(own, self._data.labels, name="uniqueness", copy=True)

    def predict(
        self,
        new: Any,
        *,
        weightmat: Any = None,
        data_units: bool = False,
        n_threads: int | None = None,
        observations: bool | None = None,
    ) -> pd.DataFrame:
        """Place new objects as `MdsResult.predict` does: freely, without the restrictions.

        Examples
        --------
        >>> import smacofpy
        >>> ekman = smacofpy.datasets.load("ekman")
        >>> fit = smacofpy.smacof_constraint(ekman.iloc[1:, 1:], fixed={"445": [0, 0]})
        >>> fit.predict(ekman.iloc[:1, 1:]).shape
        (1, 2)
        """
        if "unique" in self._kinds:
            raise OptionError(
                "Under constraint='unique' a new object needs a dimension of its own. "
                "Fit all the objects together."
            )
        return super().predict(
            new,
            weightmat=weightmat,
            data_units=data_units,
            n_threads=n_threads,
            observations=observations,
        )

    def _facts(self) -> dict[str, object]:
        facts = {**super()._facts(), "Restrictions": ", ".join(self._kinds)}
        if self._given is not None:
            facts["Variables"] = f"{self._given.shape[1]}, {self._options['constraint_type']}"
        return facts

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        tables = super()._tables()
        if self.uniqueness is not None:
            common = self.conf.iloc[:, : self.ndim]
            shown = common.assign(uniqueness=self.uniqueness.to_numpy(), spp=self.spp.to_numpy())
            tables = dict.fromkeys(tables, shown)
        if self.c is not None:
            tables["Weights of the external variables"] = self.c
        return tables
