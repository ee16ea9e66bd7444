"""What the grammars share: comments, numbers, and triangles that are written as one stream."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.files import square
from smacofpy.proximities.files.cells import shown
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.numbers import bad_cell, decimal_mark, drop_codes, parse_row
from smacofpy.proximities.files.options import Options

QUOTED = r"'(?:[^']|'')*+'"


def without_brackets(text: str, quotes: bool = False) -> str:
    """Drop [comments], which may nest, but not their line ends. `quotes` protect brackets."""
    outside = re.compile(rf"\[|(?<!\w){QUOTED}" if quotes else r"\[")
    inside = re.compile(r"[][]")
    parts, kept, at, depth, opened = [], 0, 0, 0, 0
    while found := (inside if depth else outside).search(text, at):
        at = found.end()
        if found[0] == "[":
            opened, depth = opened if depth else found.start(), depth + 1
        elif found[0] == "]" and not (depth := depth - 1):
            parts += [text[kept:opened], " ", "\n" * text.count("\n", opened, at)]
            kept = at
    if depth:
        row = text.count("\n", 0, opened) + 1
        raise InputError(f"The comment that opens with [ in row {row} is never closed.")
    return "".join([*parts, text[kept:]])


def filled_lines(text: str, first: int = 1) -> Iterator[tuple[int, str]]:
    return ((k, line) for k, line in enumerate(text.split("\n"), first) if line.strip())


def count(word: str, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,15}", word := word.strip()):
        raise InputError(f"{what} must be a whole number, not {shown(word)}.")
    return int(word)


def parse_lines(
    lines: Iterable[tuple[int, Sequence[str]]], given: Options, missing: Iterable[str] = ()
) -> list[FloatArray]:
    """The numbers of each line that has any words."""
    grid = Grid.of(lines, ",", [*given.missing_codes, *missing])
    mark = decimal_mark(grid.rows, grid, given)
    parsed = []
    for line, row in zip(grid.lines, grid.rows, strict=True):

        def excuse(_: int, cell: str, line: int = line) -> None:
            raise bad_cell(cell, f"row {line}", mark)

        parsed.append(drop_codes(parse_row(row, mark, grid, excuse), given))
    return parsed


def span(i: int, n: int, part: str, diagonal: bool) -> range:
    """The columns that row `i` fills in the "lower" or "upper" triangle, or in "both"."""
    if part == "both":
        return range(n - (not diagonal))
    return range(i + diagonal) if part == "lower" else range(i + (not diagonal), n)


def looks_like(rows: Sequence[FloatArray]) -> str | None:
    """The triangle that the lengths of the lines show, if they show one."""
    lengths = [len(row) for row in rows]
    rising = list(range(1, len(rows) + 1))
    if len(rows) > 1 and rising in (lengths, lengths[::-1]):
        return "lower" if lengths == rising else "upper"
    return None


def to_matrix(rows: Sequence[FloatArray], n: int, part: str, diagonal: bool) -> FloatArray:
    """The full matrix, from its values row by row. Lines may break anywhere."""
    needed = n * (n - 1) // (1 if part == "both" else 2) + n * diagonal
    shape = "a full matrix" if part == "both" else f"the {part} triangle"
    if (found := sum(map(len, rows))) != needed:
        raise InputError(
            f"It announces {shape} of {n:,} objects with{'out' * (not diagonal)} the diagonal, "
            f"which is {needed:,} values, but it holds {found:,}."
        )
    if n < 2:
        raise InputError("It holds fewer than two objects.")
    if looks_like(rows) not in (None, part):
        raise InputError(f"It announces {shape}, but its rows have the lengths of the other one.")
    matrix, values, at = square.blank(n), np.concatenate(rows), 0
    for i in range(n):
        columns = span(i, n, part, diagonal)
        row, at = values[at : at + len(columns)], at + len(columns)
        if part == "both":
            matrix[i] = row if diagonal else np.insert(row, i, 0.0)
        else:
            cells = slice(columns.start, columns.stop)
            matrix[i, cells] = matrix[cells, i] = row
    if not diagonal:
        np.fill_diagonal(matrix, 0.0)
    return matrix
