"""scikit-bio's and QIIME's ordination results, of which the sites' coordinates are read."""

import re

import numpy as np

from smacofpy.errors import InputError
from smacofpy.proximities.files.arrays import Array
from smacofpy.proximities.files.cells import label
from smacofpy.proximities.files.grammars import words
from smacofpy.proximities.files.options import Options

NAME = "ordination"
SIGNATURE = re.compile(r"^Eigvals[\t ,;]+[0-9]+[\t ,;]*$", re.MULTILINE)

_SITES = re.compile(r"^Site *\t *([0-9]+) *\t *([0-9]+)[ \t]*$", re.MULTILINE)
_NEXT = re.compile(r"^Biplot *\t *[0-9]+ *\t *[0-9]+[ \t]*$", re.MULTILINE)


def read(text: str, given: Options) -> dict[str, Array]:
    if not (heading := _SITES.search(text)) or not (end := _NEXT.search(text, heading.end())):
        raise InputError("It lacks a Site section and a Biplot section, with tabs between cells.")
    n, ndim = (words.count(size, "The size of Site") for size in heading.groups())
    start = text.count("\n", 0, heading.end()) + 1
    section = words.filled_lines(text[heading.end() : end.start()], start)
    lines = [(row, line.strip().split("\t")) for row, line in section]
    names = [label(cells.pop(0).strip()) for _, cells in lines]
    rows = words.parse_lines(lines, given)
    if not len(rows) == len(names) == n or {len(row) for row in rows} != {ndim}:
        raise InputError(f"Its Site section must have {n:,} rows of a name and {ndim:,} numbers.")
    return {"1": Array(np.array(rows), names, holds="the coordinates of an ordination")}
