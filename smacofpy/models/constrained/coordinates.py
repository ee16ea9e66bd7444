"""Reads restrictions on single coordinates: fixed values, and orders along a dimension."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.chains import CyclicRegression
from smacofpy.errors import InputError, OptionError
from smacofpy.proximities.chains import as_chains, is_sequence, positions_of
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import is_default, named
from smacofpy.proximities.tables import as_table
from smacofpy.results.base import dimension_names


@dataclass(frozen=True)
class Coordinates:
    labels: pd.Index
    ndim: int
    fixed: FloatArray | None  # NaN where free
    chains: dict[int, list[IndexArray]]  # by dimension, from 0

    @classmethod
    def read(cls, fixed: Any, order: Any, data: Dissimilarities, ndim: int) -> "Coordinates":
        read = cls(
            data.labels,
            ndim,
            None if fixed is None else _read_fixed(fixed, data.labels, ndim),
            {} if order is None else _read_order(order, data.labels, ndim),
        )
        read._require_consistent()
        return read

    @property
    def centre(self) -> FloatArray:
        """The middle of the fixed values; 0 on a dimension without any."""
        if self.fixed is None:
            return np.zeros(self.ndim)
        return np.nansum(self.fixed / np.maximum((~np.isnan(self.fixed)).sum(axis=0), 1), axis=0)

    def guide(self) -> FloatArray:
        """Centred scores toward which a start is turned; NaN where nothing is known."""
        scores = np.full((len(self.labels), self.ndim), np.nan)
        for dimension, chains in self.chains.items():
            for chain in chains:
                ranks = np.arange(len(chain)) - (len(chain) - 1) / 2
                scores[chain, dimension] = np.nan_to_num(scores[chain, dimension]) + ranks
        if self.fixed is not None:
            values = self.fixed - self.centre
            spread = np.nansum(np.abs(values), axis=0) > 0
            scores[:, spread] = values[:, spread] / (np.nanmax(np.abs(values)) or 1)
        return scores

    def options(self) -> dict[str, Any]:
        names = dimension_names(self.ndim)
        order = {
            names[dimension]: [self.labels[chain].tolist() for chain in chains]
            for dimension, chains in self.chains.items()
        }
        fixed = None
        if self.fixed is not None:
            fixed = pd.DataFrame(self.fixed, self.labels, names, copy=True)
        return {"fixed": fixed, "order": order or None}

    def _require_consistent(self) -> None:
        if self.fixed is None:
            return
        for dimension, chains in self.chains.items():
            values = self.fixed[:, dimension]
            low, high = (np.where(np.isnan(values), side, values) for side in (-np.inf, np.inf))
            if conflict := CyclicRegression(chains, np.ones(len(values)), low, high).conflict():
                one, other = (f"{named(self.labels, [k])} at {values[k]:g}" for k in conflict)
                raise InputError(
                    f"On D{dimension + 1}, fixed has {one} and {other}, but order puts the first "
                    "at or below the second. Change one of them."
                )


def _dimension(key: Any, ndim: int, name: str) -> int:
    names = dimension_names(ndim)
    if isinstance(key, str) and key in names:
        return int(key[1:]) - 1
    if isinstance(key, Integral) and not isinstance(key, bool) and 1 <= int(key) <= ndim:
        return int(key) - 1
    raise OptionError(
        f"{name} names the dimension {key!r}, but with ndim={ndim} there are 'D1' to 'D{ndim}'."
    )


def _read_fixed(fixed: Any, labels: pd.Index, ndim: int) -> FloatArray:
    fixed = familiar(fixed)
    by_label = isinstance(fixed, Mapping)
    if by_label:
        listed = as_table(list(fixed.values()), name="fixed")
        fixed = listed.set_axis(pd.Index(list(fixed), tupleize_cols=False))
    table = as_table(fixed, name="fixed")
    if by_label or not is_default(table.index):
        rows = positions_of(table.index.tolist(), labels, "fixed")
    elif len(table) == len(labels):
        rows = np.arange(len(labels))
    else:
        raise InputError(
            f"fixed has {len(table):,} unlabelled rows for {len(labels):,} objects. Label them, "
            "or give a row for each object, with NaN for free coordinates."
        )
    if all(isinstance(key, str) and key[:1] == "D" and key[1:].isdigit() for key in table.columns):
        columns = [_dimension(key, ndim, "fixed") for key in table.columns]
    elif table.shape[1] == ndim:
        columns = list(range(ndim))
    else:
        raise InputError(
            f"fixed has {table.shape[1]} values an object, but ndim is {ndim}. Give one for each "
            "dimension, with NaN for free coordinates, or name the columns D1, D2, ..."
        )
    values = np.full((len(labels), ndim), np.nan)
    values[rows[:, None], columns] = table.to_numpy()
    if np.isnan(values).all():
        raise InputError("fixed holds only NaN, so it fixes nothing. Give a value, or drop it.")
    return values


def _read_order(order: Any, labels: pd.Index, ndim: int) -> dict[int, list[IndexArray]]:
    if not isinstance(order, Mapping) or not order:
        raise OptionError(
            "order must be a dict from dimensions to objects in rising order, such as "
            "{'D1': ['a', 'b', 'c']}, or to several such lists."
        )
    found: dict[int, list[IndexArray]] = {}
    for key, given in order.items():
        name = f"order[{key!r}]"
        given = list(given) if is_sequence(given) else given
        single = isinstance(given, list) and not all(
            is_sequence(item) and not (isinstance(item, tuple) and item in labels.tolist())
            for item in given
        )
        found.setdefault(_dimension(key, ndim, "order"), []).extend(
            as_chains(
                [given] if single else given,
                lambda items, name=name: positions_of(items, labels, name),  # type: ignore[misc]
                name,
            )
        )
    return found
