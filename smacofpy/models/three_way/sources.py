"""What the results of all three-way models share."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.engine.power import power_of
from smacofpy.models.three_way.prediction import NewSource, transformations
from smacofpy.models.three_way.problem import ThreeWaySolution
from smacofpy.models.three_way.robust import source_units
from smacofpy.results.base import dimension_names, lazy
from smacofpy.results.measures import MeasuredResult, Part
from smacofpy.results.outliers import listed, loss_facts
from smacofpy.results.pair_values import squared_correlation

_Value = TypeVar("_Value")


def unknown_at_gaps(
    weights: Mapping[Hashable, pd.DataFrame], delta: Mapping[Hashable, pd.DataFrame]
) -> dict[Hashable, pd.DataFrame]:
    """Each source's weights as an option for another fit: at a gap they are NaN, not 0."""
    return {source: table.mask(delta[source].isna()) for source, table in weights.items()}


@dataclass(frozen=True, repr=False, eq=False)
class SourcesResult(MeasuredResult):
    """A common space Z, and for each source a transformation A_k that makes it the map Z A_k."""

    _solution: ThreeWaySolution
    _names: pd.Index
    _options: Mapping[str, Any]
    _fitter: Callable[..., Any]

    @property
    def type(self) -> str:
        """The transformation of the dissimilarities."""
        return str(self._options["type"])

    @lazy
    def power(self) -> pd.Series | pd.DataFrame | None:
        """Each source's λ of d̂ = a δ^λ under ``type="power"``, else None; by row, a table."""
        if self.type != "power":
            return None
        delta = self._data.values
        dhat = self._solution.disparities.reshape(delta.shape)
        if self._options.get("conditionality") != "row":
            return pd.Series(list(map(power_of, delta, dhat)), self._names, name="power")
        powers = [list(map(power_of, *own)) for own in zip(delta, dhat, strict=True)]
        return pd.DataFrame(powers, self._names, self._data.rows)

    @property
    def constraint(self) -> str:
        """How the sources may differ."""
        return str(self._options["constraint"])

    @property
    def sources(self) -> pd.Index:
        """The names of the sources; 0, 1, ... if they came without."""
        return self._names.copy()

    @property
    def ndim(self) -> int:
        """The number of dimensions of the common space."""
        return int(self._solution.spaces.common.shape[1])

    @property
    def stress(self) -> float:
        """Stress-1 of all sources together: √(Σ w (d̂ − d)² / Σ w d̂²)."""
        if self._solution.other_stress is not None:
            return self._solution.other_stress
        return float(np.sqrt(self._misfits.sum() / self._solution.disparities.size))

    @property
    def raw_stress(self) -> float:
        """Σ w (d̂ − d)² over all sources and pairs, each source in its data's units."""
        units = self._solution.data_units
        with np.errstate(over="ignore", under="ignore"):
            return float((self._misfits * units) @ units)

    @property
    def loss(self) -> float:
        """Σ w ρ(d̂ − d) over all sources, in the units of `loss_scale`; else `raw_stress`."""
        other = self._solution.other_loss
        return self.raw_stress if other is None else other

    @property
    def loss_scale(self) -> float | None:
        """The tuning constant of a robust loss, in the units of the average source's data."""
        return self._solution.loss_scale

    @lazy
    def cweights(self) -> dict[Hashable, pd.DataFrame]:
        """Each source's matrix A_k, which turns the common space into its map."""
        axes = dimension_names(self.ndim)
        return self._by_source(
            pd.DataFrame(a, axes, axes, copy=True) for a in self._solution.spaces.transformations
        )

    @lazy
    def saliences(self) -> pd.DataFrame:
        """How far each source stretches each common dimension: the lengths of the rows of A_k.

        In the diagonal models these are the source weights, the diagonals of `cweights`.
        """
        lengths = np.linalg.norm(self._solution.spaces.transformations, axis=2)
        return pd.DataFrame(lengths, self._names, dimension_names(self.ndim))

    @lazy
    def sps(self) -> pd.Series:
        """Stress per source: each one's share of the misfit, in percent."""
        return pd.Series(percentages(self._misfits), self._names, name="sps")

    @lazy
    def r_squared(self) -> float:
        """The squared weighted correlation of d̂ and the maps' own distances, over all sources."""
        return squared_correlation(self._solution.disparities, self._distances, self._pair_weights)

    def residuals(self) -> pd.DataFrame:
        raise NotImplementedError

    def outliers(self, *, by: str = "pair", data_units: bool = False) -> pd.DataFrame:
        """The cells that a robust loss discounts, worst first.

        They are those whose residual exceeds three standard deviations of the sound ones, with
        all sources on one scale.

        Parameters
        ----------
        by : {"pair", "object", "source"}, default "pair"
            List the cells, or count them for each object or source. An unfolding also takes
            ``"row"`` and ``"column"``.
        data_units : bool, default False
            Give `dhat`, `confdist` and `residual` in the data's units.

        Returns
        -------
        DataFrame
            The lines of `residuals`, with `robust_weight`, from 1 down to 0, and `wrong_object`.
            Otherwise the counts `pairs` and `outliers`, their `share`, and `wrong`, as in `mds`.

        Examples
        --------
        >>> import smacofpy
        >>> roads = smacofpy.datasets.load("eec_roads")
        >>> copied = roads.copy()
        >>> copied.loc["Paris", "Rome"] = copied.loc["Rome", "Paris"] = 14000
        >>> fit = smacofpy.indscal({"atlas": roads, "copy": copied}, loss="tukey")
        >>> fit.outliers().iloc[0, :3].tolist()
        ['copy', 'Paris', 'Rome']
        """
        table, scales = self.residuals(), self._scales
        codes = table["source"].cat.codes.to_numpy()
        unit = self._solution.data_units[codes] if _checks.flag("data_units", data_units) else 1.0
        loss = self._options.get("loss", "stress")
        return listed(table, loss, None if scales is None else scales[codes], by, unit)

    def predict(
        self, new: Any, *, weightmat: Any = None, what: str = "saliences", rank: Any = None
    ) -> pd.DataFrame:
        """Weigh the common space, which stays as it is, for new sources.

        Each is fitted by itself, with the type, the constraint and the loss of this fit.

        Parameters
        ----------
        new, weightmat
            Sources and their weights, as the fitting function takes them. Labelled tables may
            hold a subset of the objects.
        what : {"saliences", "cweights"}, default "saliences"
            A row for each source, or its whole matrix A_k: ``table.loc[source]``. A full A_k is
            fixed only up to a rotation of the source's map, and the symmetric one is given.
        rank : int or dict, optional
            In the reduced rank models, that of the new sources; by default the fit's.

        Returns
        -------
        pandas.DataFrame
            Laid out like `saliences`, or like ``pandas.concat(cweights)``.

        Examples
        --------
        >>> import smacofpy
        >>> colours = smacofpy.datasets.load("ekman")
        >>> fit = smacofpy.indscal([colours, colours**3])
        >>> fit.predict({"squared": colours**2}).shape
        (1, 2)
        """
        what, axes = (
            _checks.choice("what", what, ("saliences", "cweights")),
            dimension_names(self.ndim),
        )
        names, sources = self._new_sources(new, weightmat)
        a = transformations(
            names, sources, self._solution.spaces.transformations, self._options, rank
        )
        if what == "saliences":
            return pd.DataFrame(np.linalg.norm(a, axis=2), names, axes)
        index = pd.MultiIndex.from_product([names.to_flat_index(), axes], names=["source", None])
        return pd.DataFrame(a.reshape(-1, self.ndim), index, axes)

    def _new_sources(self, new: Any, weightmat: Any) -> tuple[pd.Index, list[NewSource]]:
        raise NotImplementedError

    def _measured(self) -> Iterable[Part]:
        return zip(self._solution.disparities, self._distances, self._pair_weights, strict=True)

    @property
    def _scales(self) -> FloatArray | None:
        """`loss_scale` in the units of each source's map."""
        scale, units = self.loss_scale, self._solution.loss_units
        return None if scale is None or units is None else scale / units

    @property
    def _relative_scale(self) -> float | None:
        """`loss_scale` for a source whose data, or if transformed its distances, have size 1."""
        if (scales := self._scales) is None:
            return None
        weights = self._pair_weights[:1]
        if self._options["type"] == "ratio":
            return float(scales[0] / source_units(self._solution.disparities[:1], weights)[0])
        return float(scales[0] / np.sqrt(np.average(self._distances[:1] ** 2, weights=weights)))

    @lazy
    def _misfits(self) -> FloatArray:
        return self._squares(self._distances).sum(axis=1)

    @property
    def _distances(self) -> FloatArray:
        """The distances in each source's map, laid out like the disparities."""
        raise NotImplementedError

    @property
    def _pair_weights(self) -> FloatArray:
        raise NotImplementedError

    def _squares(self, distances: FloatArray) -> FloatArray:
        """w (d̂ − d)², and 0 for the pairs that took no part."""
        residuals = np.nan_to_num(self._solution.disparities - distances)
        return (np.sqrt(self._pair_weights) * residuals) ** 2

    def _by_source(self, values: Iterable[_Value]) -> dict[Hashable, _Value]:
        return dict(zip(self._names, values, strict=True))

    def _model_facts(self) -> dict[str, object]:
        constraint, kind, rank = self.constraint, self.type, self._options["rank"]
        if rank is not None:
            constraint += f", rank {rank}" if isinstance(rank, int) else ", ranks by source"
        scale = self.loss_scale
        if kind == "ordinal":
            kind += f", {self._options['ties']} ties"
        return {
            "Sources": f"{len(self._names):,}",
            "Dimensions": self.ndim,
            "Constraint": constraint,
            "Type": kind,
            "Stress-1": self.stress,
            **(loss_facts(self._options["loss"], self.loss, scale) if scale else {}),
            "Iterations": self._iterations(),
            **self._search_facts(),
        }

    def _source_table(self) -> dict[str, pd.DataFrame | pd.Series]:
        table = self.saliences.assign(sps=self.sps.to_numpy())
        return {"Saliences, and stress per source in percent": table, **self._search_tables()}


def percentages(values: FloatArray) -> FloatArray:
    """Shares of the sums along the last axis; equal ones where there is nothing to share."""
    values = np.where(values.any(axis=-1, keepdims=True), values, 1.0)
    return 100 * values / values.sum(axis=-1, keepdims=True)
