"""Card sorts with a row for each card that a sorter put on a pile."""

import re

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy.errors import InputError
from smacofpy.proximities.files import square
from smacofpy.proximities.files.cells import label
from smacofpy.proximities.files.grid import Grid

_ROLES = ("card", "category|pile|group", "user|participant|sorter|respondent|subject")
_NAME, _CODE = ("label", "name", ""), ("id", "index", "number")


def _column(titles: list[str], role: str, endings: tuple[str, ...]) -> int | None:
    wanted = (re.compile(f"({role}){ending}") for ending in endings)
    return next((j for w in wanted for j, title in enumerate(titles) if w.fullmatch(title)), None)


def read_sort(grid: Grid) -> pd.DataFrame | None:
    """Of those who sorted both cards, the share who parted them. None if it is no card sort."""
    top = next((i for i in range(min(len(grid) - 1, 20)) if grid.width(i) > 2), None)
    if top is None or grid.width(top) > 50:
        return None
    grid = grid[top:].without_margin()
    titles = [re.sub(r"[\s_.-]", "", title.lower()) for title in grid.cells(0)]
    # Two piles, or two cards, may share a name, so codes come first.
    places = [j for role in _ROLES if (j := _column(titles, role, _CODE + _NAME)) is not None]
    if len(places) < len(_ROLES):
        return None
    body = grid[1:]
    body.require_width(len(titles))
    cards, piles, sorters = (np.array(body.column(j), dtype=object) for j in places)
    for cells, j in ((cards, places[0]), (sorters, places[2])):
        for i in np.flatnonzero(cells == "")[:1]:
            raise InputError(f"The cell in {body.place(i, j)} is empty. Fill it in.")
    captions = body.column(_column(titles, "card", _NAME + _CODE) or 0)
    named = dict.fromkeys(zip(cards, map(label, captions), strict=True))
    if len(named) > len(set(cards)):  # codes that differ between sorters name nothing
        raise InputError("A card's number has several labels. Remove the column of numbers.")
    names = [name for _, name in named]
    square.check_distinct(names, "card")
    shares = square.blank(n := len(names))
    require_memory(20 * n * n, f"A table of {n:,} cards")
    together, both = np.zeros((2, n, n))
    placed = pd.DataFrame({"card": pd.factorize(cards)[0], "pile": piles})
    placed["sorter"] = sorters
    unsorted = placed["pile"].str.lower().isin(["", "unsorted", "na"])
    for _, sort in placed[~unsorted].groupby("sorter"):
        pile = pd.factorize(sort["pile"])[0]
        member = np.zeros((n, pile.max() + 1))
        member[sort["card"].to_numpy(), pile] = 1
        together += member @ member.T > 0
        both += np.outer(member.any(axis=1), member.any(axis=1))
    np.divide(both - together, both, out=shares, where=both > 0)
    return square.labelled(shares, names, mirror=False)
