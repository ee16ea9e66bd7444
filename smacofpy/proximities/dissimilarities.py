"""Turns every accepted form of input into checked dissimilarities, one a pair."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.kernels import _condense
from smacofpy.proximities import condensed
from smacofpy.proximities.condensed import Extent, Pairwise, describe_pairs
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import is_default, named
from smacofpy.proximities.listed import Entries, one_a_pair, read_entries
from smacofpy.proximities.near_equal import listed_similarity_doubt, similarity_doubt
from smacofpy.proximities.negatives import settled
from smacofpy.proximities.observations import Metric, kept, pairwise_distances
from smacofpy.proximities.similarities import has_converted_diagonal

SYMMETRIZE = ("mean", "lower", "upper", "min", "max")
_ROUNDING_STEPS = 16  # how far below zero 1 - r can fall, in units of the last place
_MOSTLY_LISTED = 0.5  # from this share of all pairs, a list saves neither time nor memory


@dataclass(frozen=True, eq=False)
class TableRows:
    """The rows of the long table that the data came from, for weights that come one a row."""

    index: pd.Index
    keys: IndexArray  # condensed positions; -1 for a row that holds no dissimilarity
    first_reading: bool = True  # afterwards, a plain vector follows the pairs and not the rows


@dataclass(frozen=True, eq=False)
class Dissimilarities:
    """Checked dissimilarities: finite and non-negative, or NaN where missing."""

    labels: pd.Index  # a RangeIndex when unlabelled
    values: FloatArray  # one a pair; read-only, and our own copy
    has_gaps: bool
    labelled: bool
    pairs: tuple[IndexArray, IndexArray] | None = None  # None: all, in SciPy's condensed order
    rows: TableRows | None = None
    observations: pd.DataFrame | None = None  # that a metric compared, in the order of `labels`
    metric: str | None = None  # its name, as `scipy_name` gives it; None for a function

    known_largest = None  # of the values, from reading them; no field, so that `replace` drops it

    @property
    def n(self) -> int:
        return len(self.labels)

    @property
    def n_pairs(self) -> int:
        return self.n * (self.n - 1) // 2 if self.pairs is None else len(self.pairs[0])

    def pair_indices(self) -> tuple[IndexArray, IndexArray]:
        """The positions of the two objects of each pair."""
        if self.pairs is not None:
            return self.pairs
        n = self.n
        require_memory(12 * n * n, f"Listing the pairs of {n:,} objects")
        objects = np.arange(n, dtype=np.intp)
        counts = objects[::-1]
        second = np.repeat(objects + 1 - condensed.row_starts(n), counts)
        second += np.arange(len(second))
        return np.repeat(objects, counts), second

    def spread(self, values: FloatArray, fill: float = np.nan) -> FloatArray:
        """One value for each of our pairs, as a condensed vector with `fill` for the others."""
        if self.pairs is None:
            return values
        n = self.n
        require_memory(
            4 * n * n,
            f"This needs all pairs of {n:,} objects, not only the observed ones, and so",
            "Use fewer objects, or mds, which needs only the observed pairs.",
        )
        everything = np.full(n * (n - 1) // 2, fill)
        everything[condensed.pair_positions(*self.pairs, n)] = values
        return everything

    def condensed(self) -> "Dissimilarities":
        """The same data with all pairs, NaN where none was listed."""
        if self.pairs is None:
            return self
        values = self.spread(self.values)
        values.flags.writeable = False
        gaps = self.has_gaps or len(self.values) < len(values)
        return replace(self, values=values, has_gaps=gaps, pairs=None)

    def by_pair(self, values: FloatArray) -> pd.Series:
        """One value a pair, as a Series indexed by the two objects."""
        levels: Any = [self.labels.to_flat_index()] * 2
        codes: Any = self.pair_indices()
        index = pd.MultiIndex(levels, codes, names=["first", "second"])
        return pd.Series(values, index, copy=True)

    def weight_table(self, weights: FloatArray) -> pd.DataFrame | pd.Series:
        """Weights as an option for another fit. At a gap they are unknown, and not 0."""
        weights = np.where(np.isnan(self.values), np.nan, weights)
        return self.by_pair(weights) if self.pairs else self.square(weights)

    def square(self, values: FloatArray, diagonal: float = 0.0) -> pd.DataFrame:
        """A labelled symmetric table from one value a pair; NaN for pairs that are not listed."""
        n = self.n
        require_memory(8 * n * n, f"A square table of {n:,} objects")
        if self.pairs is None:
            table = condensed.unfold(values)
        else:
            first, second = self.pairs
            table = np.full((n, n), np.nan)
            table[first, second] = table[second, first] = values
        np.fill_diagonal(table, diagonal)
        return pd.DataFrame(table, index=self.labels.copy(), columns=self.labels.copy(), copy=False)


def as_dissimilarities(
    delta: Any,
    *,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    negative: str = "error",
    name: str = "delta",
    listed: bool = False,
) -> Dissimilarities:
    """Read and check `delta`: a square table, one triangle, a condensed vector, an object with
    `ids` and `data`, a long table, a sparse matrix, or observations to compare by `metric`.

    The answer has all pairs, unless the caller says by `listed` that it honours `pairs`.
    """
    if isinstance(symmetrize, bool | np.bool_):
        symmetrize = "mean" if symmetrize else None
    if symmetrize is not None:
        symmetrize = _checks.choice("symmetrize", symmetrize, SYMMETRIZE)
    if isinstance(delta, Dissimilarities):
        if delta.rows is not None:
            delta = replace(delta, rows=replace(delta.rows, first_reading=False))
        return delta if listed else delta.condensed()
    delta = settled(familiar(delta), negative, metric, name)
    if isinstance(metric, str) and metric == "precomputed":
        metric = None
    return _read(delta, metric, symmetrize, name, listed)


def is_pairwise(delta: Any) -> bool:
    """Whether `delta` has the form of dissimilarities, whatever its values are."""
    try:
        return bool(read_entries(delta, "delta") or condensed.read_pairwise(delta, "delta"))
    except InputError:
        return False


def _read(
    delta: Any, metric: Metric | None, symmetrize: str | None, name: str, listed: bool
) -> Dissimilarities:
    if metric is None:
        if entries := read_entries(delta, name):
            try:
                data = from_entries(entries, symmetrize)
            except InputError as problem:
                if not (isinstance(delta, pd.DataFrame) and _is_all_numbers(delta)):
                    raise
                raise InputError(
                    f"{problem} ({name} was read as a long table. If it holds observations, pass "
                    "metric=.)"
                ) from None
            if doubt := listed_similarity_doubt(data.values, data.pair_indices(), data.n, name):
                warn(doubt, InputWarning)
            few = len(data.values) < _MOSTLY_LISTED * data.n * (data.n - 1) / 2
            return data if listed and few else data.condensed()
        remedy = (
            " If it holds observations, pass metric=, such as metric='euclidean'. A long table is "
            "a DataFrame of just three columns: two of names or whole numbers, then the values."
        )
        table = condensed.read_pairwise(delta, name, remedy)
    else:
        table = pairwise_distances(delta, metric, name)

    # A chosen side is taken exactly, so only identical triangles may skip the choice.
    folded = condensed.fold_if_symmetric(table, table.noise if symmetrize in (None, "mean") else 0)
    telling = table.cells.ndim == 2 and not has_converted_diagonal(delta)
    doubt = _check_diagonal(table) if telling else None
    values, extent = folded or _reconcile(table, symmetrize)
    _require_valid(values, extent, table)
    if extent.has_gaps:
        _require_observed(values, table)
    _require_difference(extent.greatest, name)
    if metric is None and not doubt:
        doubt = similarity_doubt(values, extent.least, extent.greatest, table.n, name)
    if doubt:
        warn(doubt, InputWarning)
    values.flags.writeable = False
    source = {} if metric is None else kept(delta, metric)
    if table.labels is None or is_default(table.labels):
        numbers = pd.RangeIndex.from_range(range(table.n))  # which skips the constructor's checks
        data = Dissimilarities(numbers, values, extent.has_gaps, False, **source)
    else:
        data = Dissimilarities(table.labels.copy(), values, extent.has_gaps, True, **source)
    vars(data)["known_largest"] = extent.greatest
    return data


def _is_all_numbers(table: pd.DataFrame) -> bool:
    return all(map(pd.api.types.is_numeric_dtype, table.dtypes))


def from_entries(entries: Entries, symmetrize: str | None) -> Dissimilarities:
    n, name = entries.n, entries.name
    ends = entries.first, entries.second
    _require_valid(entries.values, condensed.extent(entries.values), entries, ends)
    remedy = " Or pass symmetrize='mean', 'lower', 'upper', 'min' or 'max'."
    keys, values = one_a_pair(entries, symmetrize, remedy, ", or average them with pool_pairs")
    pairs = condensed.pairs_at(keys, n)
    partners = np.bincount(pairs[0], minlength=n) + np.bincount(pairs[1], minlength=n)
    if not partners.all():
        raise InputError(
            f"{name} leaves some objects disconnected, without any pair: "
            f"{named(entries.labels, np.flatnonzero(partners == 0))}. Drop such objects: nothing "
            "says where they belong."
        )
    _require_difference(values.max(), name)
    if (own := entries.first == entries.second).any():
        diagonal = np.full(n, np.nan)
        diagonal[entries.first[own]] = entries.values[own]
        if doubt := _judge_diagonal(diagonal, [values], entries):
            warn(doubt, InputWarning)
    values.flags.writeable = False
    rows = None
    if entries.index is not None:
        rows = TableRows(entries.index, np.where(np.isnan(entries.values), -1, entries.keys()))
    labels = pd.RangeIndex(n) if entries.labels is None else entries.labels
    return Dissimilarities(labels, values, False, entries.labels is not None, pairs, rows)


def _require_difference(greatest: float, name: str) -> None:
    if greatest <= 0:
        raise InputError(
            f"All dissimilarities in {name} are zero, so there is nothing to map. "
            "At least two objects must differ."
        )


def _reconcile(table: Pairwise, symmetrize: str | None) -> tuple[FloatArray, Extent]:
    """One value a pair from triangles that differ."""
    upper, lower = condensed.triangles(table)
    values: FloatArray | None
    if symmetrize in ("upper", "lower"):
        values = upper if symmetrize == "upper" else lower
        return values, condensed.extent(values)
    for side in (upper, lower):
        _require_valid(side, condensed.extent(side), table)
    values = condensed.filled_triangle(upper, lower, table.name)
    if values is None:
        if symmetrize is None:
            remedy = "Correct it, or pass symmetrize='mean', 'lower', 'upper', 'min' or 'max'."
            condensed.require_symmetry(upper, lower, table, remedy)
            if (one_sided := np.isnan(upper) != np.isnan(lower)).any():
                pairs = describe_pairs(one_sided, None, table.labels, table.n)
                warn(
                    f"{table.name} is missing on one side of the diagonal only: {pairs}. The "
                    "other side was used. To leave a pair out, set both of its cells to NaN.",
                    InputWarning,
                )
        if symmetrize in ("min", "max"):
            values = np.fmin(upper, lower) if symmetrize == "min" else np.fmax(upper, lower)
        else:
            values = condensed.average(upper, lower)
    return values, condensed.extent(values)


def _require_valid(
    values: FloatArray,
    extent: Extent,
    table: Pairwise | Entries,
    ends: tuple[IndexArray, IndexArray] | None = None,
) -> None:
    """Refuse infinite and negative values; those that are zero but for rounding become zero."""
    if extent.greatest == np.inf or extent.least == -np.inf:
        pairs = describe_pairs(np.isinf(values), values, table.labels, table.n, ends)
        raise InputError(
            f"{table.name} has infinite dissimilarities: {pairs}. Use NaN for a missing pair, or "
            "give it weight 0."
        )
    if extent.least < 0:
        negative = values < rounding_floor(values, table.single)
        if negative.any():
            pairs = describe_pairs(negative, values, table.labels, table.n, ends)
            raise InputError(
                f"{table.name} has negative dissimilarities: {pairs}. Use NaN for a missing "
                "pair, and convert similarities with sim2diss. Estimates just below zero, as of "
                "Fst, can be set to 0; mds and pcoa do so with negative='zero'."
            )
        np.maximum(values, 0.0, out=values)


def rounding_floor(values: FloatArray, single: bool) -> float:
    """How far below zero rounding alone can take one of these values."""
    step = float(np.finfo(np.float32 if single else np.float64).eps)
    return -_ROUNDING_STEPS * step * condensed.typical_size(values)


def _require_observed(values: FloatArray, table: Pairwise) -> None:
    groups = _condense.groups(values, table.n, -1.0)
    alone = np.flatnonzero(np.bincount(groups, minlength=table.n) == 1)
    if alone.size:
        raise InputError(
            f"All dissimilarities in {table.name} are missing (NaN) for "
            f"{named(table.labels, alone)}. Drop such objects: nothing says where they belong."
        )


def _check_diagonal(table: Pairwise) -> str | None:
    """Refuse a diagonal that dissimilarities cannot have; return a warning for a doubtful one."""
    square = table.cells
    diagonal = square.diagonal()
    if not np.count_nonzero(diagonal) or not (np.abs(diagonal) > 0).any():
        return None
    stride = 1 + table.n // 300  # an even sample of objects is enough to judge sizes by
    sample = np.abs(square[::stride, ::stride])
    above = np.triu_indices(len(sample), 1)
    sides = [side[np.isfinite(side)] for side in (sample[above], sample.T[above])]
    return _judge_diagonal(diagonal, sides, table)


def _judge_diagonal(
    diagonal: FloatArray, sides: list[FloatArray], table: Pairwise | Entries
) -> str | None:
    name, noise = table.name, condensed.noise(table.single)
    filled = np.abs(diagonal) > noise * condensed.typical_size(np.concatenate(sides))
    if not filled.any():
        return None

    def cells(where: Any) -> str:
        places = np.flatnonzero(where)
        return f"{named(table.labels, places)} (the first is {diagonal[places[0]]:g})"

    for fault, where in (("infinite", np.isinf(diagonal)), ("negative", filled & (diagonal < 0))):
        if where.any():
            raise InputError(f"The diagonal of {name} is {fault} for {cells(where)}. Set it to 0.")
    known = diagonal[~np.isnan(diagonal)]
    between = max(float((side / max(side.size, 1)).sum()) for side in sides)
    if (known / known.size).sum() > between * (1 + noise):
        raise InputError(
            f"{name} looks like similarities: on average its diagonal exceeds its other cells, "
            f"and it is not zero for {cells(filled)}. Convert similarities with sim2diss. If "
            "these are dissimilarities, set the diagonal to 0."
        )
    return (
        f"The diagonal of {name} is not zero for {cells(filled)}, and was ignored. "
        "If these are similarities, convert them with sim2diss."
    )
