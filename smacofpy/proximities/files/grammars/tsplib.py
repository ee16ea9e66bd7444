"""TSPLIB: explicit weights in nine orders, or coordinates and the name of a distance."""

import re

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.files import square
from smacofpy.proximities.files.arrays import Array
from smacofpy.proximities.files.cells import shown
from smacofpy.proximities.files.grammars import words
from smacofpy.proximities.files.options import Options

NAME = "TSPLIB"
SIGNATURE = re.compile(
    r"^[ \t]*(EDGE_WEIGHT_(TYPE|FORMAT)[ \t]*:|TYPE[ \t]*:[ \t]*(TOUR|HCP|A?TSP)\b)", re.MULTILINE
)

_KEYWORD = re.compile(r"\s*(?:([A-Z_]+_SECTION|EOF)\b\s*:?|([A-Z_]+)\s*:)(.*)")
_ORDER = re.compile(r"(UPPER|LOWER)(_DIAG)?_(ROW|COL)")
_FUNCTION = re.compile(r"(EUC|MAN|MAX)_[23]D|CEIL_2D|GEO|ATT")


def read(text: str, given: Options) -> dict[str, Array]:
    facts, section = {}, ""
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    for row, line in words.filled_lines(text):
        if keyword := _KEYWORD.match(line):
            section, line = keyword[1] or "", keyword[3]
            if section == "EOF":
                break
            facts[keyword[2]] = line.strip()
        if section:
            sections.setdefault(section, []).append((row, line.split()))
    kind = facts.get("EDGE_WEIGHT_TYPE", "EXPLICIT")
    if facts.get("TYPE") == "SOP":
        raise InputError("It is a sequential ordering problem, whose weights are not distances.")
    if kind != "EXPLICIT" and not _FUNCTION.fullmatch(kind):
        raise InputError(f"Its EDGE_WEIGHT_TYPE, {shown(kind)}, is not read.")
    needed = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    if needed not in sections:
        raise InputError(f"It has no {needed}, so it holds no distances.")
    n = words.count(facts.get("DIMENSION", ""), "DIMENSION")
    rows = words.parse_lines(sections[needed], given)
    if kind == "EXPLICIT":
        matrix = _explicit(rows, n, facts.get("EDGE_WEIGHT_FORMAT", ""))
        if facts.get("TYPE") == "ATSP":
            np.fill_diagonal(matrix, 0.0)  # it holds a huge number, to forbid staying put
        return {"1": Array(matrix)}
    width = 4 if kind.endswith("3D") else 3
    if len(rows) != n or {len(row) for row in rows} != {width}:
        raise InputError(f"Its {needed} must have {n:,} rows of {width} numbers.")
    nodes = np.array(rows)
    names = [f"{number:.15g}" for number in nodes[:, 0]]
    if given.rectangle:
        return {"1": Array(nodes[:, 1:], names)}
    matrix = square.blank(n)
    with np.errstate(all="ignore"):
        for i in range(n):
            matrix[i] = _distances(nodes[i, 1:], nodes[:, 1:], kind)
    np.fill_diagonal(matrix, 0.0)
    return {"1": Array(matrix, names, names)}


def _explicit(rows: list[FloatArray], n: int, order: str) -> FloatArray:
    if order == "FULL_MATRIX":
        return words.to_matrix(rows, n, "both", True)
    if not (found := _ORDER.fullmatch(order)):
        raise InputError(f"Its EDGE_WEIGHT_FORMAT, {shown(order)}, is unknown.")
    lower = (found[1] == "LOWER") == (found[3] == "ROW")  # a column is the other triangle's row
    return words.to_matrix(rows, n, "lower" if lower else "upper", bool(found[2]))


def _distances(one: FloatArray, others: FloatArray, kind: str) -> FloatArray:
    """Whole numbers, rounded as the format prescribes, with its own constants."""
    if kind == "GEO":  # degrees.minutes
        a, b = (3.141592 * (np.trunc(x) + 5 * (x - np.trunc(x)) / 3) / 180 for x in (one, others))
        across, along = np.cos(a[1] - b[:, 1]), np.cos(a[0] - b[:, 0])
        cosine = ((1 + across) * along - (1 - across) * np.cos(a[0] + b[:, 0])) / 2
        return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)
    gaps = np.abs(others - one)
    if kind.startswith("MA"):
        return np.floor((gaps.sum(axis=1) if kind.startswith("MAN") else gaps.max(axis=1)) + 0.5)
    length = np.sqrt((gaps**2).sum(axis=1) / (10 if kind == "ATT" else 1))
    return np.floor(length + 0.5) if kind.startswith("EUC") else np.ceil(length)
