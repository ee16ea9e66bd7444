"""PHYLIP and mothur matrices: a count, then a name and its distances for each object.

The distances may wrap over lines. They are unwrapped here into an ordinary labelled matrix.
"""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TypeAlias

from smacofpy.errors import InputError
from smacofpy.proximities.files.cells import JOIN, MISSING, is_number, is_zero

_Line: TypeAlias = tuple[int, str]
_Record: TypeAlias = tuple[int, str]  # the line, and the joined name and values
_Naming: TypeAlias = Callable[[str], tuple[str, str]]

_COUNT = re.compile(r"\s*([1-9]\d{0,8})\s*", re.ASCII)
_PERFECT = re.compile(r"(1|100)\.0+")  # the diagonal of similarities
# The columns that row i of n fills: square, then lower and upper without and with the diagonal.
_SHAPES: tuple[Callable[[int, int], range], ...] = (
    lambda i, n: range(n),
    lambda i, n: range(i),
    lambda i, n: range(i + 1),
    lambda i, n: range(i + 1, n),
    lambda i, n: range(i, n),
)


class _Misfit(Exception):
    def __init__(self, progress: tuple[int, int], cause: str) -> None:
        self.progress, self.cause = progress, cause


def _up_to_tab(line: str) -> tuple[str, str]:
    name, _, rest = line.strip().partition("\t")
    return name, rest


def _first_word(line: str) -> tuple[str, str]:
    name, *rest = line.split(None, 1)
    return name, "".join(rest)


def _ten_characters(line: str) -> tuple[str, str]:
    return line[:10], line[10:]


def _up_to_number(line: str) -> tuple[str, str]:
    words = line.split()
    end = next((k for k in range(1, len(words)) if is_number(words[k])), len(words))
    return " ".join(words[:end]), " ".join(words[end:])


def records(text: list[str]) -> Iterator[tuple[int, list[str]]] | None:
    """The cells of each matrix under a header, or None if this is not PHYLIP."""
    opening = next((line for line in text if line.strip() and not line.startswith("#")), "")
    if not _COUNT.fullmatch(opening):
        return None
    lines = [(k, line) for k, line in enumerate(text, 1) if line.strip()]
    start = next(k for k, (_, line) in enumerate(lines) if line == opening)
    named = any(
        not is_number(w := line.split()[0]) and w.lower() not in MISSING for _, line in lines
    )
    matrices = []
    while start < len(lines):
        try:
            found, end = _matrix(lines, start, named)
        except _Misfit as misfit:
            if not named:
                return None  # a triangle of numbers also opens with a single one
            raise InputError(
                f"Row {lines[start][0]} announces a PHYLIP matrix of {lines[start][1].strip()} "
                f"objects, but {misfit.cause}. Correct that, or skip a title with skip_rows=."
            ) from None
        matrices.append([(lines[start][0], JOIN + JOIN.join(_name(r) for _, r in found)), *found])
        start = end
    return ((line, row.split(JOIN)) for line, row in chain.from_iterable(matrices))


def _name(row: str) -> str:
    return row.partition(JOIN)[0]


def _matrix(lines: list[_Line], start: int, named: bool) -> tuple[list[_Record], int]:
    misfits = []
    tabbed = any("\t" in line.strip() for _, line in lines[start + 1 : start + 3])
    for naming in (_first_word, *[_up_to_tab] * tabbed, _ten_characters, _up_to_number):
        for shape in _SHAPES:
            try:
                return _unwrap(lines, start, shape, naming, named)
            except _Misfit as misfit:
                misfits.append(misfit)
    raise max(misfits, key=lambda misfit: misfit.progress)


def _unwrap(
    lines: list[_Line], start: int, shape: Callable[[int, int], range], naming: _Naming, named: bool
) -> tuple[list[_Record], int]:
    n, at, found = int(lines[start][1]), start + 1, []
    first_own = ""
    if n > len(lines) - at:
        raise _Misfit((0, 0), f"only {len(lines) - at} rows follow")
    for i in range(n):
        if at == len(lines):
            raise _Misfit((i, 2), f"the file ends after {i}")
        line, columns = lines[at][0], shape(i, n)
        name, rest = naming(lines[at][1])
        values = rest.split()
        at += 1
        while len(values) < len(columns) and at < len(lines):
            more = lines[at][1].split()
            if not is_number(more[0]) or len(values) + len(more) > len(columns):
                break
            values += more
            at += 1
        # Only a plain diagonal tells a numeric name, or a name's second word, from a distance.
        own = values[columns.index(i)] if i in columns and len(values) == len(columns) else "0"
        first_own = first_own or own
        similar = named and n > 2 and own == first_own and _PERFECT.fullmatch(own)
        doubtful = (not named or len(columns) < n) and not (is_zero(own) or similar)
        if len(values) != len(columns) or not name.strip() or doubtful:
            cause = f"{len(values)} values where {len(columns)} are expected"
            if doubtful:
                cause = f"{own!r} on the diagonal"
            raise _Misfit((i, 1), f"{name.strip()!r} in row {line} has {cause}")
        if values and i == 0 and not is_number(values[0]) and values[0].lower() not in MISSING:
            raise _Misfit((i, 1), f"row {line}, column 2 holds {values[0]!r}, not a number")
        cells = [name.strip(), *[""] * columns.start, *values, *[""] * (n - columns.stop)]
        found.append((line, JOIN.join(cells)))
    if at < len(lines) and not _COUNT.fullmatch(lines[at][1]):
        raise _Misfit((n, 0), f"more follows in row {lines[at][0]}")
    return found, at
