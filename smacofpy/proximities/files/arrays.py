"""Arrays from NumPy and R files, which need no parsing of cells."""

import io
import math
import zipfile
from dataclasses import dataclass

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.files import labels, square
from smacofpy.proximities.files.contents import parsing
from smacofpy.proximities.files.matrix import place
from smacofpy.proximities.files.numbers import drop_codes
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.pair_lists import Listed
from smacofpy.proximities.files.rectangular import chosen

NPY_SIGNATURE = b"\x93NUMPY"


@dataclass(frozen=True)
class Array:
    """A condensed vector or a matrix. A vector's `rows` name its objects."""

    values: FloatArray
    rows: list[str] | None = None
    columns: list[str] | None = None
    holds: str | None = None  # what it is, if it cannot be dissimilarities
    voters: FloatArray | None = None  # how many gave each row


def as_floats(values: np.ndarray) -> FloatArray:
    if values.dtype.kind not in "biuf":
        raise InputError(f"The array holds {values.dtype} values, not real numbers.")
    require_memory(8 * values.size, f"An array of {values.size:,} values")
    with np.errstate(all="ignore"):
        return np.ma.filled(values.astype(np.float64), np.nan)


def _checked_places(places: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    if not ((places >= 0) & (places < shape) & (places == np.rint(places))).all():
        raise InputError(f"It lists a cell outside its {shape[0]:,} rows and {shape[1]:,} columns.")
    return places.astype(np.intp)


def dense(places: np.ndarray, values: FloatArray, shape: tuple[int, int]) -> FloatArray:
    """A sparse table in full. `places` has the row and the column of each value, from 0."""
    table = square.rectangle(*shape, 0.0)
    with np.errstate(all="ignore"):
        np.add.at(table, tuple(_checked_places(places, shape).T), values)
    return table


def from_cells(
    places: np.ndarray,
    values: FloatArray,
    shape: tuple[int, int],
    given: Options,
    names: list[str] | None = None,
) -> Array | Listed:
    """A sparse matrix. A cell left out is 0 in a rectangle, but a missing dissimilarity."""
    if given.rectangle:
        return Array(dense(places, values, shape), names)
    if shape[0] != shape[1]:
        raise labels.not_square(*shape)
    if shape[0] > 2 * len(values):
        square.check_objects(shape[0])
    ends, objects = _checked_places(places, shape), names or square.numbered(shape[0])
    listed = Listed(ends, drop_codes(values, given), objects, numbered=names is None)
    listed.check()
    return listed


def from_npy(data: bytes) -> dict[str, Array]:
    """The array, or each matrix of a stack."""
    with parsing("NumPy file"):
        stream = io.BytesIO(data)
        old = np.lib.format.read_magic(stream) == (1, 0)
        reader = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = reader(stream)
        if dtype.hasobject:
            raise InputError("It holds pickled objects, which are never loaded. Save numbers.")
        if not 0 < math.prod(shape) * dtype.itemsize <= len(data):
            raise InputError(f"It announces an array of shape {shape}, but lacks the values.")
        values = as_floats(np.load(io.BytesIO(data), allow_pickle=False))
    if values.ndim == 3:
        if values.shape[1] != values.shape[2]:
            values = np.moveaxis(values, 2, 0)
        return {str(k): Array(matrix) for k, matrix in enumerate(values, 1)}
    return {"1": Array(values)}


def from_npz(data: bytes) -> dict[str, dict[str, Array]]:
    with parsing("NumPy archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name[:-4]: from_npy(archive.read(name)) for name in archive.namelist()}


def to_square(array: Array, given: Options) -> pd.DataFrame:
    if array.holds:
        raise labels.not_dissimilarities(array.holds)
    values = drop_codes(array.values, given)
    if values.ndim == 1:
        matrix = square.from_condensed(values)
        if array.rows is not None and len(array.rows) != len(matrix):
            raise InputError(f"It has {len(array.rows)} labels for {len(matrix)} objects.")
        square.check_distinct(array.rows or [], "object")
        return square.labelled(matrix, array.rows)
    _check_matrix(values)
    if array.rows and array.columns and array.rows != array.columns:
        axes = labels.match_or_explain(array.rows, [array.columns])
        return square.labelled(place(values, axes), axes.objects)
    if values.shape[0] != values.shape[1]:
        raise labels.not_square(*values.shape)
    names = array.rows or array.columns
    square.check_distinct(names or [], "object")
    return square.labelled(values, names)


def to_rectangle(array: Array, given: Options, exclude: tuple[str, ...]) -> pd.DataFrame:
    values = drop_codes(array.values, given)
    _check_matrix(values)
    square.check_shape(*values.shape)
    rows = array.rows or square.numbered(values.shape[0])
    columns = array.columns or square.numbered(values.shape[1])
    square.check_distinct(rows, "row")
    square.check_distinct(columns, "column")
    table = pd.DataFrame(values, index=rows, columns=columns).iloc[:, chosen(columns, exclude)]
    if not array.rows:
        table.attrs["numbered"] = True
    return table


def _check_matrix(values: FloatArray) -> None:
    if values.ndim != 2:
        raise InputError(f"It holds an array of shape {values.shape}, not a table.")
