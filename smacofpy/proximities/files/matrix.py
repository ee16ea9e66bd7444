"""Square matrices and triangles, with or without labels and diagonal."""

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.files import labels, square
from smacofpy.proximities.files.cells import is_number, is_run, label
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.labels import Axes
from smacofpy.proximities.files.numbers import parse_block
from smacofpy.proximities.files.options import Options

_MOST_REMARKS = 20


def read_matrix(grid: Grid, given: Options) -> pd.DataFrame:
    header, row_labels = labels.find_labels(grid, given)
    if header and row_labels:
        grid = _without_remarks(grid)
    body = grid[1:] if header else grid
    if not len(body):
        raise InputError(f"No values follow the header in row {grid.lines[0]}.")
    names = row_names(body) if row_labels else None
    if row_labels:
        body = body.without_labels()
    counts = [width if row else 0 for width, row in zip(body.widths(), body.rows, strict=True)]
    axes = None
    if header and names is not None:
        readings = labels.header_readings(grid)
        if len(readings[-1]) == max(counts) == len(names):
            readings.reverse()
        axes = labels.match_or_explain(names, readings)
        _check_overhang(body, counts, len(axes.columns))
    elif header:
        names = [label(cell) for cell in grid.cells(0)]
        _check_overhang(body, counts, len(names))
    if names is not None:
        square.check_distinct(names, "row" if row_labels else "column")
    if axes is None and len(body) > max(counts) + 2:
        raise labels.not_square(len(body), max(counts))

    remedy = "" if row_labels else " If the first column holds labels, give row_labels=True."
    values = parse_block(body, len(axes.columns) if axes else max(counts), given, remedy)
    spans = np.array(body.spans)
    if _is_flush_left(counts):
        for i, count in enumerate(counts):
            values[i] = np.roll(values[i], values.shape[1] - count)
        spans[:] = values.shape[1]
    if axes is None:
        axes = _implied_axes(values, body, names, header, given)
    matrix = place(values, axes)
    _check_short_rows(matrix, axes, spans, body)
    _check_complete(matrix, axes)
    return square.labelled(matrix, None if names is None else axes.objects)


def _without_remarks(grid: Grid) -> Grid:
    """Drop the columns of words whose heading is no object's."""
    titles, body = grid.cells(0), grid[1:]
    if not len(body) + 1 < len(titles) <= len(body) + _MOST_REMARKS:
        return grid
    names = set(map(labels.loosely, grid.column(0)))
    strangers = [j for j in range(1, len(titles)) if labels.loosely(titles[j]) not in names]
    remarks = {
        j
        for j in (strangers if len(strangers) < _MOST_REMARKS else ())
        if any(map(grid.is_text, cells := body.column(j))) and not any(map(is_number, cells))
    }
    if not remarks or len(remarks) < len(strangers):
        return grid
    return grid.select([j for j in range(len(titles)) if j not in remarks], len(titles))


def row_names(body: Grid) -> list[str]:
    names = [label(cell) for cell in body.column(0)]
    if "" in names:
        raise InputError(
            f"The label in {body.place(names.index(''), 0)} is empty. Fill it in, or give "
            "row_labels=False if the rows have no labels."
        )
    return names


def place(values: FloatArray, axes: Axes) -> FloatArray:
    if axes.rows == axes.columns == axes.objects and values.shape == (len(axes.objects),) * 2:
        return values
    matrix = square.blank(len(axes.objects))
    position = {name: k for k, name in enumerate(axes.objects)}
    rows, columns = ([position[name] for name in side] for side in (axes.rows, axes.columns))
    matrix[np.ix_(rows, columns[: values.shape[1]])] = values
    return matrix


def _is_flush_left(counts: list[int]) -> bool:
    """Whether this is an upper triangle whose rows all start in the first column."""
    falling = all(count == counts[0] - i for i, count in enumerate(counts))
    return falling and len(counts) > 1 and counts[-1] <= 1


def _check_overhang(body: Grid, counts: list[int], width: int) -> None:
    for i, count in enumerate(counts):
        if count > width:
            raise InputError(
                f"Row {body.lines[i]} has {count} values, but the header names {width} columns. "
                "Remove the extra cells, or quote those that hold the delimiter."
            )


def _implied_axes(
    values: FloatArray, body: Grid, names: list[str] | None, header: bool, given: Options
) -> Axes:
    """The axes of a table that is labelled on one side at most."""
    m, width = values.shape
    filled = ~np.isnan(values)
    lower, upper = not np.triu(filled, 1).any(), not np.tril(filled, -1).any()
    if names is None:
        if upper and not filled.diagonal().any() and width == m + 1:
            objects = square.numbered(width)
            return Axes(objects, objects[:-1], objects)
        if not (width == m or (lower and width < m)):
            raise _misshapen(body, width)
        n = m + ((lower or upper) and not _has_diagonal(values, body, given))
        names = square.numbered(n)
    elif (
        not header
        and (lower or upper)
        and width == m > 1
        and not _has_diagonal(values, body, given)
    ):
        raise InputError(
            f"The triangle has no diagonal, so it needs {m + 1} labels, but there are {m}. Add a "
            "row with only the missing label, or give diagonal=True if it has a diagonal."
        )
    n = len(names)
    if m == n and (width == n or (lower and width < n and not filled[0].any())):
        return Axes(names, names, names)
    if m == n and width == n - 1 and upper and not filled[-1].any():
        return Axes(names, names, names[1:])
    if m == n - 1 and lower and width <= m:
        return Axes(names, names[1:], names[:-1])
    if m == n - 1 and upper and (width == m or not filled.diagonal().any()):
        return Axes(names, names[:-1], names[n - width :])
    raise _misshapen(body, width)


def _misshapen(body: Grid, width: int) -> InputError:
    widths = body.widths()
    usual = int(np.median(widths))
    odd = [i for i, count in enumerate(widths) if count != usual]
    if usual == len(body) and 0 < len(odd) <= len(body) // 2:
        return InputError(
            f"Row {body.lines[odd[0]]} has {widths[odd[0]]} values where {usual} are expected."
        )
    return labels.not_square(len(body), width)


def _has_diagonal(values: FloatArray, body: Grid, given: Options) -> bool:
    """Whether the long edge of a triangle is the diagonal."""
    if given.diagonal is not None:
        return given.diagonal
    edge = values.diagonal()
    edge = edge[~np.isnan(edge)]
    if not edge.any():
        return True
    if 2 * np.sum(edge == 0) > len(edge) or (len(edge) > 1 and (edge == edge[0]).all()):
        raise InputError(
            f"The triangle's long edge ({', '.join(f'{x:g}' for x in edge[:4])}, ...) may be its "
            "diagonal or values between objects. Give diagonal=True or diagonal=False."
        )
    if given.row_labels is None and not body.margin and len(body) > 2 and is_run(body.column(0)):
        raise InputError(
            "The first column counts up by one, so it may hold labels or values. Give "
            "row_labels=True or row_labels=False."
        )
    return False


def _check_complete(matrix: FloatArray, axes: Axes) -> None:
    """Only a triangle without diagonal may leave out a row or column.

    Any other table that does was cut short, or has totals.
    """
    if min(len(axes.rows), len(axes.columns)) < len(axes.objects):
        filled = ~np.isnan(matrix)
        if filled.diagonal().any() or (np.triu(filled, 1).any() and np.tril(filled, -1).any()):
            raise labels.mismatch(axes.rows, axes.columns)


def _check_short_rows(matrix: FloatArray, axes: Axes, spans: np.ndarray, body: Grid) -> None:
    """A row that lost a cell has shifted the others, so it cannot pass as a missing value."""
    width = len(axes.columns)
    usual = int(np.median(spans))
    if 2 * np.sum(spans == usual) > len(spans):  # rows padded to one length
        for i in np.flatnonzero(spans < usual).tolist():
            k = axes.objects.index(axes.rows[i])
            if np.isnan(matrix[k, :k]).any() and not np.isnan(matrix[1:, 0]).all():
                raise _wrong_length(body, i, spans[i], usual)
    if (spans >= width).all():
        return
    expected = np.full(len(spans), width)
    filled = ~np.isnan(matrix)
    triangular = 2 * np.sum(spans < width) >= len(spans) - 1 and spans[0] <= 2
    triangular &= bool(spans[-1] >= spans[0])
    if triangular or (spans[0] < width and not np.triu(filled, 1).any()):
        position = np.arange(len(spans)) + (axes.rows[0] != axes.objects[0])
        with_diagonal = 2 * filled.diagonal()[position].sum() > len(position)
        expected = np.minimum(position + with_diagonal, width)
        for i, k in enumerate(position.tolist()):
            if filled[k, expected[i] :].any() and triangular:
                raise _wrong_length(body, i, body.width(i), expected[i])
    else:
        if axes.rows[-1] == axes.columns[-1] and not filled.diagonal().any():
            expected[-1] -= spans[-1] == body.width(-1)  # it may stop before the diagonal
        if not np.tril(filled).any():
            expected[-1] *= axes.rows[-1] != axes.objects[-1]
    for i in np.flatnonzero(spans < expected).tolist():
        raise _wrong_length(body, i, spans[i], expected[i])


def _wrong_length(body: Grid, i: int, found: int, expected: int) -> InputError:
    return InputError(
        f"Row {body.lines[i]} has {found} value{'s' * (int(found) != 1)} where {expected} are "
        "expected. Correct the row; write NA for a missing value."
    )
