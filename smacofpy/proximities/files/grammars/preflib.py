"""PrefLib's orders and categories, in today's layout and in the older one without # lines.

A line lists the items from best to worst. The table gives each item's rank.
"""

import re

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.files import square
from smacofpy.proximities.files.arrays import Array
from smacofpy.proximities.files.cells import label, shown
from smacofpy.proximities.files.grammars import words
from smacofpy.proximities.files.options import Options

NAME = "PrefLib"
SIGNATURE = re.compile(
    r"^[ \t]*# *(NUMBER ALTERNATIVES|ALTERNATIVE NAME [0-9]+) *:"
    r"|\A\s*[0-9]+\s*\n *[01] *,.*[^\W\d_].*\n *[12] *,.*[^\W\d_].*\n"
    r"(?:[0-9]+ *,.*[^\W\d_].*\n)*+ *[0-9]+ *, *[0-9]+ *, *[0-9]+ *\n",
    re.MULTILINE,
)

_ITEMS = r"[0-9]{1,9}|\{(?:[0-9]{1,9}(?:,[0-9]{1,9})*)?\}"
_ORDER = re.compile(rf"([0-9]{{1,15}})[:,]((?:{_ITEMS})(?:,(?:{_ITEMS}))*)?,?")
_Lines = list[tuple[int, str]]


def read(text: str, given: Options) -> dict[str, Array]:
    lines = [(row, line.strip()) for row, line in words.filled_lines(text)]
    facts, items, lines = _older(lines) if lines[0][1].isdigit() else _current(lines)
    kind = facts.get("DATA TYPE", "")
    if kind not in ("", "soc", "soi", "toc", "toi", "cat"):
        raise InputError(f"Its data type is {shown(kind)}. Only orders and categories are read.")
    n = words.count(facts.get("NUMBER ALTERNATIVES", str(len(items))), "The number of items")
    if items and len(items) != n:
        raise InputError(f"It announces {n:,} alternatives, but names {len(items):,}.")
    table = square.rectangle(len(lines), n + 1, np.nan)
    items = items or dict(enumerate(square.numbered(n), 1))
    places = {number: j for j, number in enumerate(items)}
    for (row, line), ranks in zip(lines, table, strict=True):
        _rank(row, line, places, ranks, kind == "cat" or "NUMBER CATEGORIES" in facts)
        if kind in ("soc", "toc") and np.isnan(ranks).any():
            raise InputError(f"The order in row {row} is incomplete, but the data type is {kind}.")
    stated = facts.get("NUMBER VOTERS")
    if stated and words.count(stated, "The number of voters") != (total := table[:, -1].sum()):
        raise InputError(f"It announces {stated} voters, but its orders have {total:.0f}.")
    names = list(items.values())
    if len(set(names)) < n:
        names = [f"{name} ({number})" for number, name in items.items()]
    return {"1": Array(table[:, :-1], None, names, "PrefLib's rankings", voters=table[:, -1])}


def _current(lines: _Lines) -> tuple[dict[str, str], dict[int, str], _Lines]:
    stated = (line[1:].partition(":") for _, line in lines if line.startswith("#"))
    facts = {key.strip(): value.strip() for key, _, value in stated}
    items = {
        words.count(number := key.rpartition(" ")[2], "An item's number"): label(name or number)
        for key, name in facts.items()
        if key.startswith("ALTERNATIVE NAME ")
    }
    return facts, items, [(row, line) for row, line in lines if not line.startswith("#")]


def _older(lines: _Lines) -> tuple[dict[str, str], dict[int, str], _Lines]:
    n = words.count(lines[0][1], "The number of items")
    if len(lines) < n + 2:
        raise InputError(f"It announces {n:,} alternatives, but ends before their orders.")
    named = (line.partition(",") for _, line in lines[1 : n + 1])
    items = {words.count(k, "An item's number"): label(name.strip() or k) for k, _, name in named}
    voters = lines[n + 1][1].partition(",")[0]
    return {"NUMBER ALTERNATIVES": str(n), "NUMBER VOTERS": voters}, items, lines[n + 2 :]


def _rank(row: int, line: str, places: dict[int, int], ranks: FloatArray, graded: bool) -> None:
    """Tied items share their mean rank; `graded` ones get the number of their category."""
    if not (order := _ORDER.fullmatch(re.sub(r"(?<![0-9\s])\s+|\s+(?![0-9\s])", "", line))):
        raise InputError(f"Row {row}, {shown(line)}, is not a count of voters and their order.")
    ranks[-1], before = int(order[1]), 0
    for category, group in enumerate(re.findall(_ITEMS, order[2] or ""), 1):
        tied = [int(number) for number in re.findall(r"[0-9]+", group)]
        for number in tied:
            if number not in places or not np.isnan(ranks[places[number]]):
                fault = "twice" if number in places else "but there is no such item"
                raise InputError(f"The order in row {row} has item {number} {fault}.")
            ranks[places[number]] = category if graded else before + (len(tied) + 1) / 2
        before += len(tied)
