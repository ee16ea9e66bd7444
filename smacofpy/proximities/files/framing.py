"""Finds the table among the titles, comments and notes around it."""

from smacofpy._messages import warn
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.files.cells import JOIN, is_number, is_zero, shown
from smacofpy.proximities.files.grid import Grid


def holds_data(grid: Grid, i: int) -> bool:
    """Whether row `i` holds values, or numeric labels, as opposed to words."""
    first, *rest = grid.rows[i].lstrip(JOIN).split(JOIN, 50)[:50]
    if not rest:
        return not grid.is_text(first)
    if grid.delimiter == " " and grid.width(i) > 3 and all(map(grid.is_text, rest[:2])):
        return _is_like_last_row(grid, i)  # else a sentence
    return any(map(is_number, rest)) or not any(map(grid.is_text, rest)) or is_number(first)


def _is_like_last_row(grid: Grid, i: int) -> bool:
    """Whether row `i` is as long, and ends in a number or has its numbers in the same columns."""
    if grid.width(i) != grid.width(-1):
        return False
    own, last = (grid.rows[k].split(JOIN, 50)[:50] for k in (i, -1))
    if is_number(own[-1]):
        return True
    places = [j for j, cell in enumerate(last) if not grid.is_text(cell)]
    if 0 < i == len(grid) - 1:  # it cannot vouch for itself
        above = grid.cells(i - 1)
        return len(above) == len(last) and any(not grid.is_text(above[j]) for j in places)
    return bool(places) and not any(grid.is_text(own[j]) for j in places)


def is_caption(grid: Grid, i: int) -> bool:
    """Whether row `i` is one cell of text."""
    cell = grid.rows[i].lstrip(JOIN)
    return JOIN not in cell and grid.is_text(cell)


def without_comments(grid: Grid) -> Grid:
    """Drop rows that open with '# ', except one that could be the header, as NumPy writes it."""
    comments = {i for i, row in enumerate(grid.rows) if row[:2] in ("#", "# ", "##", "#" + JOIN)}
    top = next((i for i in range(len(grid)) if i not in comments), None)
    if not comments or top is None or "header" in grid.known:
        return grid
    labels = set(grid.cells(top))
    comments -= {i for i in comments if i > top and grid.cells(i)[0] in labels}
    for i in sorted(comments):
        if i > top and grid.width(i) == grid.width(i - 1) > 1 and is_number(grid.cells(i)[-1]):
            warn(
                f"Row {grid.lines[i]} starts with #, so it was skipped as a comment.", InputWarning
            )
            break
    kept = [i for i in range(len(grid)) if i not in comments]
    last = top - 1
    if last >= 0 and grid.delimiter != " " and grid.width(last) >= max(grid.width(kept[0]), 2):
        grid = grid[:]
        grid.rows[last] = grid.rows[last].removeprefix("# ")
        kept.insert(0, last)
    return grid.take(kept)


def with_corner(grid: Grid) -> Grid:
    """With the empty first heading that R leaves out."""
    if len(grid) < 2 or set(grid[1:200].widths()) != {grid.spans[0] + 1}:
        return grid
    if not grid.mostly_names(grid.cells(0)):
        return grid
    grid = grid[:]
    grid.rows[0], grid.spans[0] = JOIN + grid.rows[0], grid.spans[0] + 1
    return grid


def with_labels_first(grid: Grid, j: int) -> Grid:
    if j == 0:
        return grid
    width = max(grid.width(0), j + 1)
    return grid.select([j, *range(j), *range(j + 1, width)], width)


def frame(grid: Grid, header: bool | None, triangles: bool = True) -> Grid:
    """The rows from the header, or the first values, to the last values."""
    first = next((i for i in range(len(grid)) if holds_data(grid, i)), None)
    if first is None:
        if not len(grid):
            raise InputError("It is empty.")
        raise InputError(
            f"No numbers were found; row {grid.lines[-1]} starts with "
            f"{shown(grid.cells(-1)[0])}. If the cells were split wrongly, give delimiter=."
        )
    grid = _without_notes(grid, first, triangles)
    while first and _lacks_only_values(grid, first - 1):
        first -= 1
    if grid.known.get("header"):
        return grid
    top = None if triangles or header is False else _over_numbers(grid)
    start = _start(grid, first, header, triangles)
    return grid[start if top is None else min(top, start) :].without_margin()


def _lacks_only_values(grid: Grid, i: int) -> bool:
    """Whether row `i` is like the next, with marks such as NA in the place of its numbers."""
    own, below = grid.cells(i), grid.cells(i + 1)
    if len(own) != len(below) or grid.follows_gap(i + 1) or not all(own):
        return False
    words = list(map(grid.is_text, own))
    return words == list(map(grid.is_text, below)) and not all(words)


def _over_numbers(grid: Grid) -> int | None:
    """The first row of words, if the rows of its length right below have numbers under some.

    Those rows may have only words and gaps, and so look like titles or headers themselves.
    """
    for i in range(min(len(grid) - 2, 20)):
        titles, span = grid.cells(i), grid.spans[i + 1]
        if len(titles) < 2 or not all(map(grid.is_text, titles[1:50])) or grid.follows_gap(i + 1):
            continue
        below = grid[i + 1 : i + 100]
        widest = max(below.widths())
        even = set(below.spans) == {span} and widest - len(titles) <= (span != grid.spans[i])
        if not even or span - grid.spans[i] not in (0, 1) or grid.rows[i + 1].startswith(JOIN):
            continue
        columns = [below.column(j) for j in range(1, min(widest, 50))]
        numeric = [c for c in columns if sum(map(is_number, c)) > sum(map(grid.is_text, c[1:]))]
        if numeric and not any(grid.is_text(cells[0]) for cells in numeric):
            return i if len(numeric) < len(columns) else None
    return None


def _start(grid: Grid, first: int, header: bool | None, triangles: bool) -> int:
    """Where the table starts, whose first numbers are in row `first`."""
    while first + 1 < len(grid) and _is_dated_title(grid, first):
        later = (i for i in range(first + 1, len(grid)) if holds_data(grid, i))
        first = next(later, len(grid) - 1)
    body = grid[first:].without_margin()
    if triangles and first and is_caption(grid, first - 1) and _lacks_first_label(body):
        first -= 1
    if first and header is not False and _is_header(grid, first - 1):
        first -= 1
        # A row of words under a full header is a bad row, which must not pass for the header.
        while first and grid.delimiter != " " and not grid.follows_gap(first):
            if not 1 < grid.width(first) <= grid.width(first - 1):
                break
            first -= 1
    return first


def _is_dated_title(grid: Grid, i: int) -> bool:
    """A short row such as 'Table 1', above an empty line or a header, that no triangle explains."""
    if not grid.is_text(grid.cells(i)[0]) or not (
        grid.follows_gap(i + 1) or grid.mostly_names(grid.cells(i + 1)[1:])
    ):
        return False
    width, below = grid.width(i), grid.width(i + 1)
    if not grid.follows_gap(i + 1) and (below < 4 or grid.width(-1) < below):
        return False
    words_below = grid.follows_gap(i + 1) and not holds_data(grid, i + 1)
    return i < 20 and (words_below or below > width + 1)


def _lacks_first_label(body: Grid) -> bool:
    """Whether these are the rows of a labelled lower triangle, from its second object on."""
    if body.width(0) > 2 or any(w > i + 2 for i, w in enumerate(body.widths())):
        return False
    if len(body) > 1 and body.width(-1) <= 2:
        return False
    ends = [row.rpartition(JOIN)[2] for row in body.rows]
    on_diagonal = all(map(is_zero, ends)) or (len(ends) > 1 and set(ends) <= {"1", "1.0", "1.00"})
    return not on_diagonal and (body.mostly_names(body.column(0)) or body.width(0) == 2)


def _is_header(grid: Grid, i: int) -> bool:
    below = grid[i + 1 : i + 1001]
    widest = max(*below[:30].widths(), grid.width(-1))
    if is_caption(grid, i):
        return widest == 1 or (
            widest == 2 and grid.rows[i].startswith(JOIN) and any(below.column(0))
        )
    cells = below.without_margin().cells(0)
    if len(below) > 1 and all(cells[1:]) and not below.mostly_names(below.cells(1)[1:]):
        cornered = not cells[0] and any(below.column(0))
        if cornered or below.mostly_names(cells[1:]):
            return False  # the header is the row below, and has numbers among its labels
    if grid.follows_gap(i + 1) or grid.delimiter == " ":
        return -1 <= grid.width(i) - widest <= 1 or not (
            grid.follows_gap(i + 1) or widest > 2 * grid.width(i)
        )
    return 2 * grid.width(i) >= widest


def _without_notes(grid: Grid, first: int, triangles: bool) -> Grid:
    end = len(grid)
    while not holds_data(grid, end - 1):
        end -= 1
    for i in range(end, len(grid)):
        if grid.follows_gap(i):
            return grid[:i]
        if not is_caption(grid, i):
            continue
        name = grid.rows[i].lstrip(JOIN)
        in_header = any(name in grid.cells(k) for k in range(max(first - 2, 0), first + 1))
        one_value_above = sum(map(bool, grid.cells(i - 1))) == 2
        if not (triangles and (in_header or one_value_above)):
            warn(
                f"Row {grid.lines[i]} holds only {shown(name)}, so it and any rows after it were "
                "skipped as notes.",
                InputWarning,
            )
            return grid[:i]
    return grid
