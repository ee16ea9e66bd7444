"""Matrix Market files. SciPy's reader is not used: it takes a cell such as 0,5 for 0."""

import re

import numpy as np

from smacofpy.errors import InputError
from smacofpy.proximities.files.arrays import Array, from_cells
from smacofpy.proximities.files.grammars import words
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.pair_lists import Listed

NAME = "Matrix Market"
SIGNATURE = re.compile(r"^[ \t]*%%?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)

_BANNER = re.compile(
    r"matrix (coordinate|array) (real|double|integer|unsigned-integer|pattern) (general|symmetric)"
)


def read(text: str, given: Options) -> dict[str, Array | Listed]:
    banner = " ".join(SIGNATURE.findall(text)[0].lower().split())
    if not (kind := _BANNER.fullmatch(banner)):
        raise InputError(
            f"Its banner says {banner[:80]!r}. Only general and symmetric matrices of real "
            "numbers are read."
        )
    sparse, pattern, symmetric = kind[1] == "coordinate", kind[2] == "pattern", kind[3] != "general"
    if pattern and not (given.rectangle and sparse):
        raise InputError("It is a pattern: it says which pairs are linked, but has no values.")
    lines = ((k, line.split()) for k, line in words.filled_lines(text) if line.lstrip()[0] != "%")
    sizes = [words.count(word, "Each size") for word in next(lines, (0, []))[1]]
    if len(sizes) != 2 + sparse or (symmetric and sizes[0] != sizes[1]):
        raise InputError(f"Its line of sizes does not suit a {banner}.")
    rows = words.parse_lines(lines, given)
    if symmetric and not sparse:  # the lower triangle, by columns
        return {"1": Array(words.to_matrix(rows, sizes[0], "upper", True))}
    needed, width = (sizes[2], 3 - pattern) if sparse else (sizes[0] * sizes[1], 1)
    if len(rows) != needed or {len(row) for row in rows} != {width}:
        raise InputError(
            f"It announces {needed:,} rows of {width} numbers, but has {len(rows):,} rows and "
            f"{sum(map(len, rows)):,} numbers."
        )
    cells = np.array(rows)
    if not sparse:
        return {"1": Array(cells.reshape(sizes, order="F"))}
    places, values = cells[:, :2] - 1, np.ones(needed) if pattern else cells[:, 2]
    if symmetric and given.rectangle:
        apart = places[:, 0] != places[:, 1]
        places, values = np.vstack([places, places[apart, ::-1]]), np.append(values, values[apart])
    return {"1": from_cells(places, values, (sizes[0], sizes[1]), given)}
