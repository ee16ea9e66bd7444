"""Orange's .dst files: a count and flags, then rows of cells between tabs."""

import re

from smacofpy.errors import InputError
from smacofpy.proximities.files.arrays import Array
from smacofpy.proximities.files.cells import label
from smacofpy.proximities.files.grammars import words
from smacofpy.proximities.files.options import Options

NAME = "Orange"
SIGNATURE = re.compile(
    r"\A\s*[0-9]+([ \t]+(labell?ed|row_labels|col_labels|a?symmetric|axis=[0-9]))+[ \t]*\n"
)


def read(text: str, given: Options) -> dict[str, Array]:
    (_, opening), *rest = words.filled_lines(text)
    size, *flags = opening.split()
    n = words.count(size, "The number of objects")
    lines = [(row, line.strip().split("\t")) for row, line in rest]
    rows = columns = None
    if "col_labels" in flags and lines:
        columns = [label(name.strip()) for name in lines.pop(0)[1]]
    if len(lines) != n or (columns and len(columns) != n):
        raise InputError(f"It announces {n:,} objects, but has another number of rows or labels.")
    if {"labelled", "labeled", "row_labels"} & set(flags):
        rows = [label(cells.pop(0).strip()) for _, cells in lines]
    # Orange pads short rows with zeros. Only the diagonal is taken to be meant so.
    full = "asymmetric" in flags
    for i, (row, cells) in enumerate(lines):
        needed = n if full else i + 1
        if not needed - (not full or i == n - 1) <= len(cells) <= n:
            raise InputError(f"Row {row} has {len(cells)} values where {needed} are expected.")
        cells[:] = [cell or "NA" for cell in [*cells, "0"][:needed]]
    matrix = words.to_matrix(words.parse_lines(lines, given), n, "both" if full else "lower", True)
    return {"1": Array(matrix, rows or columns, rows or columns)}
