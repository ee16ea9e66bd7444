"""Splits text into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise

from smacofpy._memory import require_memory
from smacofpy.errors import InputError, ProblemSizeError
from smacofpy.proximities.files import options, phylip
from smacofpy.proximities.files.cells import JOIN, is_number
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.options import Options

_SAMPLE_LINES = 25
_SAMPLE_WIDTH = 2000
_MOST_REMARKS = 6  # lines above and below the rows
_QUOTED = re.compile(r'"[^"]*"')
_PADDED_QUOTE = re.compile(r'"[ \xa0]+(?=[,;\t|]|$)')


def as_lines(text: str) -> list[str]:
    if (count := text.count("\n")) > options.MAX_ROWS:
        raise ProblemSizeError(f"It has more than the limit of {options.MAX_ROWS:,} rows.")
    require_memory(len(text) + 200 * count, f"Reading {count:,} rows", "Use a smaller file.")
    lines = text.split("\n")
    while len(lines) > 1 and not lines[-1]:
        lines.pop()
    return lines


def split(lines: list[str], given: Options) -> Grid:
    """The cells. `lines` is emptied on the way, so that the text is not held twice."""
    lines[: given.skip_rows] = [""] * min(given.skip_rows, len(lines))
    delimiter = given.delimiter
    if declared := re.fullmatch(r'"?sep=([^"])"?[,;\s]*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or _delimiter(lines)
    if delimiter in " \t" and given.layout in (None, "matrix", "stacked") and not given.header:
        records = phylip.records(lines)
        if records is not None:
            return Grid.of(records, delimiter, given.missing_codes)
    return Grid.of(_records(lines, delimiter), delimiter, given.missing_codes)


def _delimiter(lines: list[str]) -> str:
    """The mark that sets numbers apart in most lines. Labels and titles may hold any mark."""
    filled = [line for line in lines[:1000] + lines[1000:][-1000:] if line.strip()]
    sample = []
    for part in (filled[:_SAMPLE_LINES], filled[_SAMPLE_LINES:][-_SAMPLE_LINES:]):
        masked = _QUOTED.sub(lambda q: "0" if is_number(q[0][1:-1]) else "q", "\n".join(part))
        sample += [line[:_SAMPLE_WIDTH] for line in masked.split("\n")]
    votes = Counter(filter(None, map(_vote, sample)))
    if not votes:
        votes = Counter(mark for line in sample for mark in "\t;,|" if mark in line)
    winner = max("\t;|, ", key=lambda mark: votes[mark]) if votes else ","
    if winner == " ":
        return next((mark for mark in "\t;|," if _frames(mark, sample)), " ")
    return winner


def _frames(mark: str, sample: list[str]) -> bool:
    """Whether a header and all rows have the mark equally often, as in "Grave 1,Grave 2"."""
    lines = [line for line in sample if line.strip()]
    runs = (list(run) for _, run in groupby(lines, lambda line: line.count(mark)))
    header, *rows = max(runs, key=len)
    if mark not in header or _vote(header) or len(rows) < max(1, len(lines) - _MOST_REMARKS):
        return False
    # Blanks between two numbers do divide cells, whatever the labels hold.
    return not any(a and b for row in rows for a, b in pairwise(map(is_number, row.split())))


def _vote(line: str) -> str | None:
    if re.fullmatch(r"\S+ \S+ \t [\d.]+", line):  # as RAxML lists its pairs
        return " "
    for mark in "\t;|":
        cells = [cell.strip() for cell in line.split(mark)]
        pads_another = any(c.endswith((",", ";")) and is_number(c[:-1]) for c in cells)
        in_label = not is_number(cells[-1]) and is_number(cells[-1].rpartition(",")[2].strip())
        if len(cells) > 1 and any(map(is_number, cells)) and not (pads_another or in_label):
            return mark
    words = line.split()
    spaced = len(words) > 1 and is_number(words[-1])
    if "," in line and any(is_number(cell.strip()) for cell in line.split(",")):
        decimal_commas = (
            spaced
            and not re.search(r",\s|\s,", line)
            and (is_number(words[-2]) or (line.count(",") == 1 and len(words) > 2))
        )
        return " " if decimal_commas else ","
    return " " if len(words) > 1 and any(map(is_number, words)) else None


def _records(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str] | str]]:
    lines.reverse()
    numbered = ((number, lines.pop()) for number in range(1, len(lines) + 1))
    for number, line in numbered:
        if not line:
            continue
        if len(line) > options.MAX_COLUMNS and line.count(delimiter) > options.MAX_COLUMNS:
            raise ProblemSizeError(
                f"Row {number:,} is past the limit of {options.MAX_COLUMNS:,} columns."
            )
        if _is_bare(line, delimiter):
            yield number, line.replace(delimiter, JOIN)
        elif len(line) > _SAMPLE_WIDTH and (row := _labelled_numbers(line, delimiter)):
            yield number, row
        elif '"' not in line or (line.startswith("# ") and line.count('"') % 2):
            yield number, line.split(None if delimiter == " " else delimiter)
        else:
            yield number, _quoted_record(number, line, numbered, delimiter)


def _is_bare(line: str, delimiter: str) -> bool:
    """Whether the line has neither quotes nor blanks to trim, as most large files have not."""
    if delimiter == " " or not line.isascii():
        return False
    return not any(mark in line for mark in '" \t\f\v' if mark != delimiter)


def _labelled_numbers(line: str, delimiter: str) -> str | None:
    """The joined cells, if only the first has quotes, blanks or accents."""
    if delimiter == " ":
        line = line.strip()
    mark = re.escape(delimiter)
    if not (first := re.match(rf'(?:"([^"\\]*)"|([^"\t{mark}]*)){mark}', line)):
        return None
    rest = line[first.end() :]
    if delimiter == " " and ("  " in rest or rest[0] == " " or not first[0].isascii()):
        return None
    rest = rest.replace(delimiter, JOIN)
    return (first[1] or first[2] or "").strip() + JOIN + rest if _is_bare(rest, JOIN) else None


def _quoted_record(
    number: int, line: str, following: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    def continued() -> Iterator[str]:
        yield tidy(line)
        yield from (tidy(more) for _, more in following)

    def tidy(text: str) -> str:
        if delimiter == " ":
            return text.strip().replace("\t", " ").replace('\\"', '""') + "\n"  # as R escapes
        return _PADDED_QUOTE.sub('"', text) + "\n"

    attempt = csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        if delimiter != " ":
            return next(attempt)
    except csv.Error:
        pass  # a label that spans lines, or spaces after a closing quote
    try:
        return next(
            csv.reader(continued(), delimiter=delimiter, skipinitialspace=True, strict=True)
        )
    except csv.Error as problem:
        raise InputError(
            f"Row {number} has a quotation mark that does not enclose a whole cell ({problem}). "
            'Close it, or write a quotation mark inside a quoted label as "".'
        ) from problem
