"""MATLAB's .mat files, parsed by SciPy."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from smacofpy._messages import listing, warn
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.files import contents, isolation
from smacofpy.proximities.files.arrays import Array, as_floats, from_cells
from smacofpy.proximities.files.cells import label
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.pair_lists import Listed

SIGNATURE = re.compile(rb"MATLAB 5\.0 MAT-file")


def read_variables(data: bytes, given: Options) -> dict[str, dict[str, Array | Listed]]:
    """The sources of each numeric variable, labelled by a list of names of the right length."""
    variables = dict(_flattened(isolation.call("matlab", "scipy", "MATLAB file", data)))
    names = {key: found for key, value in variables.items() if (found := _names(value))}
    numeric = {
        key: value
        for key, value in variables.items()
        if hasattr(value, "nnz")
        or (isinstance(value, np.ndarray) and value.dtype.kind in "biufc" and value.size > 2)
    }
    if not numeric:
        raise InputError(
            "It holds no numeric matrix or vector. Save a MATLAB table with writetable instead."
        )
    contents.check_size(sum(8 * value.size for value in numeric.values()), len(data))
    chosen = given.sheet or (next(iter(numeric)) if len(numeric) == 1 else None)
    return {
        key: _sources(value, names, given, key == chosen)
        for key, value in numeric.items()
        if key == given.sheet or given.sheet not in numeric
    }


def _flattened(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif not key.startswith("__"):
            yield prefix + key, value


def _names(value: Any) -> list[str] | None:
    if not isinstance(value, np.ndarray) or value.ndim != 1 or value.dtype.kind not in "OU":
        return None
    names = [label(name.strip()) for name in value if isinstance(name, str)]
    return names if len(set(names)) == len(value) else None


def _sources(
    value: Any, names: dict[str, list[str]], given: Options, chosen: bool
) -> dict[str, Array | Listed]:
    def named(n: int) -> list[str] | None:
        fitting = [key for key, found in names.items() if len(found) == n]
        if len({tuple(names[key]) for key in fitting}) > 1:
            if chosen:
                warn(
                    f"{listing(fitting)} could each name the objects, so none was used. Give the "
                    "names with labels=.",
                    InputWarning,
                )
            return None
        return names[fitting[0]] if fitting else None

    if hasattr(value, "nnz"):
        places = np.column_stack([value.row, value.col])
        rows = named(value.shape[0])
        return {"1": from_cells(places, as_floats(value.data), value.shape, given, rows)}
    values = as_floats(value)
    if values.ndim == 1:
        return {"1": Array(values, named(round((1 + np.sqrt(1 + 8 * len(values))) / 2)))}
    rows = named(values.shape[0])
    columns = rows if values.shape[0] == values.shape[1] else named(values.shape[1])
    if values.ndim != 3:
        return {"1": Array(values, rows, columns)}
    return {str(k + 1): Array(values[:, :, k], rows, columns) for k in range(values.shape[2])}
