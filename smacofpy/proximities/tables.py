"""Reads anything table-like as numbers, and names the cells that are not."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from smacofpy._memory import require_memory
from smacofpy._messages import listing
from smacofpy._typing import BoolArray, FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import alignment, is_default, named, require_unique

_CELLS_SHOWN = 3


@dataclass(frozen=True)
class Cells:
    """The caller's cells as they came, with their labels. Never write to `array`."""

    array: NDArray[Any]
    rows: pd.Index | None
    columns: pd.Index | None
    name: str

    def describe(self, where: BoolArray) -> str:
        """The first few of these cells, each with its place, and a count of the rest."""
        places = np.flatnonzero(where)
        shown = []
        for place in places[:_CELLS_SHOWN]:
            index = np.unravel_index(place, where.shape)
            cell: Any = self.array[index]
            if cell is np.ma.masked:
                cell = np.nan
            text = listing([str(cell) if isinstance(cell, str) else cell])
            column = f", column {named(self.columns, index[1:])}" if len(index) > 1 else ""
            shown.append(f"{text} in row {named(self.rows, index[:1])}{column}")
        rest = len(places) - len(shown)
        return "; ".join(shown) + f"; and {rest:,} more" * bool(rest)

    def refuse(self, where: BoolArray, fault: str, remedy: str) -> None:
        """Raise if there are such cells. `fault` is an adjective."""
        if where.any():
            raise InputError(f"{self.name} has {fault} cells: {self.describe(where)}. {remedy}")

    def numbers(self, *, copy: bool = False) -> FloatArray:
        """The cells as float64, NaN where missing. A copy is C-contiguous."""
        array = self.array
        masked = isinstance(array, np.ma.MaskedArray)
        if array.dtype == np.float64 and array.flags.aligned and not (copy or masked):
            return array
        plain = array.dtype.kind in "fiub"
        require_memory(
            (8 if plain else 24) * array.size, f"Reading the {array.size:,} cells of {self.name}"
        )
        if not plain:
            return self._parsed()
        values = np.array(array, dtype=np.float64, order="C")
        if masked:
            values[np.ma.getmaskarray(array)] = np.nan
        return values

    def _parsed(self) -> FloatArray:
        remedy = "Use real numbers, with NaN for what is missing."
        if self.array.dtype.kind not in "OUSTc":
            self.refuse(np.ones(self.array.shape, dtype=bool), "non-numeric", remedy)
        cells = np.array(self.array, dtype=object, order="C")
        cells[pd.isna(cells) | np.ma.getmaskarray(self.array)] = np.nan
        parsed = np.frompyfunc(_real, 1, 1)(cells)
        bad = np.equal(parsed, np.array(None))
        if bad.ndim == 2 and bad.shape[1] > 1 and bad[:, 0].all() and not bad[:, 1:].any():
            remedy = "If the first column holds labels, make it the index (index_col=0)."
        self.refuse(bad, "non-numeric", remedy)
        return parsed.astype(np.float64)


def _real(cell: Any) -> float | None:
    if isinstance(cell, complex | np.complexfloating):
        return None if cell.imag else float(cell.real)
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return None


def has_ids(table: object) -> bool:
    """Whether this is a matrix in scikit-bio's style."""
    plain = isinstance(table, pd.DataFrame | pd.Series | np.ndarray)
    return not plain and hasattr(table, "ids") and hasattr(table, "data")


def read_cells(table: Any, name: str) -> Cells:
    """Take the cells and labels out of a vector or table, without copying where possible."""
    table, rows, columns = familiar(table), None, None
    array: NDArray[Any]
    if isinstance(table, pd.DataFrame):
        rows, columns = table.index, table.columns
        array = table.to_numpy()
    elif isinstance(table, pd.Series):
        rows, array = table.index, table.to_numpy()
    elif isinstance(table, np.ma.MaskedArray):
        array = table
    elif isinstance(table, str | PathLike):
        raise InputError(
            f"{name} must be a table of numbers, not the text {str(table)[:80]!r}. Read a file "
            "first, or get a bundled table from smacofpy.datasets.load."
        )
    elif hasattr(table, "toarray") and hasattr(table, "nnz"):
        raise InputError(
            f"{name} is a sparse matrix, whose empty cells could here mean zero or missing. "
            "Pass a dense array (toarray()), with NaN for what is missing."
        )
    else:
        try:
            array = np.asarray(table)
        except (TypeError, ValueError) as problem:
            raise InputError(
                f"{name} is not a rectangular table of numbers. Give all rows the same length, "
                "with NaN for what is missing."
            ) from problem
    if array.ndim not in (1, 2):
        found = f"an array of shape {array.shape}" if array.ndim else type(table).__name__
        advice = ""
        if hasattr(table, "refit"):
            advice = (
                " Pass one of the fit's tables, such as its map: conf, or gspace if it has one."
            )
        elif isinstance(table, dict) and name == "delta":
            advice = " For the tables of several sources, use indscal or three_way_unfolding."
        elif isinstance(table, dict) and name == "s":
            advice = " For several sources, convert each table on its own."
        raise InputError(f"{name} must be a table or a vector of numbers, not {found}.{advice}")
    if not array.size:
        raise InputError(f"{name} is empty: its shape is {array.shape}.")
    return Cells(array, rows, columns, name)


def read_columns(table: Any, name: str) -> Cells:
    """As `read_cells`, but a vector is one column."""
    table = familiar(table)
    cells = read_cells(table, name)
    if cells.array.ndim == 2:
        return cells
    titled = isinstance(table, pd.Series) and table.name is not None
    return Cells(cells.array[:, None], cells.rows, pd.Index([table.name]) if titled else None, name)


def finite_numbers(cells: Cells, *, allow_missing: bool) -> FloatArray:
    """A C-contiguous float64 copy without infinities."""
    values = cells.numbers(copy=True)
    if not np.isfinite(values).all():
        advice = " or with NaN" * allow_missing
        cells.refuse(np.isinf(values), "infinite", f"Replace them with finite numbers{advice}.")
        if not allow_missing:
            cells.refuse(np.isnan(values), "missing", "Fill them in, or drop those objects.")
    return values


def as_table(
    table: Any, *, name: str = "data", allow_missing: bool = True, allow_negative: bool = True
) -> pd.DataFrame:
    """Our own float64 copy of a rectangular table, with unique labels and no infinities.

    A vector is one column. An axis without labels gets a RangeIndex.
    """
    cells = read_columns(table, name)
    require_unique(cells.rows, name)
    require_unique(cells.columns, name, "column")
    values = finite_numbers(cells, allow_missing=allow_missing)
    if not allow_negative:
        cells.refuse(values < 0, "negative", "Only values of zero or more can be used.")
    return pd.DataFrame(values, index=cells.rows, columns=cells.columns, copy=False)


def align_table(
    table: Any,
    rows: pd.Index | None = None,
    columns: pd.Index | None = None,
    *,
    name: str,
    other: str = "the data",
    allow_missing: bool = True,
    allow_negative: bool = True,
) -> pd.DataFrame:
    """As `as_table`, put in the order of these `rows` and `columns` and labelled with them."""
    frame = as_table(table, name=name, allow_missing=allow_missing, allow_negative=allow_negative)
    same_objects = rows is not None and columns is not None and rows.equals(columns)
    if same_objects and len(frame) == frame.shape[1] and is_default(frame.index):
        frame.index = frame.columns  # as in any square table, the header names the rows too
    if rows is not None:
        order = alignment(frame.index, len(frame), rows, name=name, other=other)
        frame = (frame if order is None else frame.iloc[order]).set_axis(rows)
    if columns is not None:
        own = frame.columns
        order = alignment(own, len(own), columns, name=name, axis="column", other=other)
        frame = (frame if order is None else frame.iloc[:, order]).set_axis(columns, axis=1)
    return frame


def without_unweighted_cells(table: Any, weightmat: Any, name: str) -> Any:
    """`table` with NaN in the infinite and negative cells that have weight 0."""
    if weightmat is None:
        return table
    cells = read_columns(table, name)
    values = cells.numbers()
    unusable = np.isinf(values) | (values < 0)
    if not unusable.any():
        return table
    frame = pd.DataFrame(values, cells.rows, cells.columns)
    require_unique(frame.index, name)
    require_unique(frame.columns, name, "column")
    weights = align_table(weightmat, frame.index, frame.columns, name="weightmat")
    return frame.mask(unusable & (weights.to_numpy() == 0))


def as_configuration(
    table: Any,
    labels: pd.Index,
    *,
    labelled: bool = True,
    ndim: int | None = None,
    name: str = "init",
) -> FloatArray:
    """Our own finite, C-contiguous copy of coordinates, one row for each of `labels`."""
    cells = read_columns(table, name)
    n, width = cells.array.shape
    order = alignment(cells.rows, n, labels, labelled=labelled, name=name)
    if ndim is not None and width != ndim:
        raise InputError(
            f"{name} has {width} column{'s' * (width != 1)}, but ndim is {ndim}. "
            "Give one column for each dimension."
        )
    if cells.rows is None:
        cells = Cells(cells.array, labels, cells.columns, name)
    values = finite_numbers(cells, allow_missing=False)
    return values if order is None else values[order]
