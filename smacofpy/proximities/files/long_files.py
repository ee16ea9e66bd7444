"""The short way through a long, plain list of pairs.

Its first rows are read as any file is, which settles the columns; pandas then parses the rest.
Anything unusual sends the whole file the ordinary way, which also words every complaint.
"""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._messages import overheard
from smacofpy.errors import InputError
from smacofpy.proximities.files import delimited, framing, options, pairs
from smacofpy.proximities.files.numbers import EXACT, decimal_mark, drop_codes
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.pair_lists import Listed, numbered_ends

HEAD_ROWS = 1000
_CHUNK_ROWS = 2**15
_WIDEST = 400  # characters a row; a square of HEAD_ROWS objects has far more


def read_list(text: str, given: Options) -> Listed | None:
    """None unless the text is such a list, with one value a pair."""
    head = text[: _WIDEST * HEAD_ROWS].split("\n", HEAD_ROWS)
    if len(head) <= HEAD_ROWS or given.rectangle or given.layout not in (None, "pairs"):
        return None
    try:
        with overheard() as doubts:
            listed = _read(text, "\n".join(head[:-1]), given)
    except (InputError, pd.errors.ParserError, UnicodeError):
        return None
    return None if doubts else listed


def _read(text: str, head: str, given: Options) -> Listed | None:
    grid = framing.frame(
        framing.without_comments(delimited.split(delimited.as_lines(head), given)), given.header
    )
    found = pairs.find_pairs(grid, given, partial=True)
    if found is None or found.source is not None or len(found.values) > 1:
        return None
    if "FID1" in grid.rows[0]:  # the names depend on all rows
        return None
    body, (column,) = found.body, found.values
    expected = pairs.read_pairs(found, given)
    mark = decimal_mark(cells := body.column(column), body, given)
    count = text.count("\n") + (not text.endswith("\n")) - body.lines[0] + 1
    if count > options.MAX_ROWS or len(set(body.spans)) > 1 or not body.delimiter.isascii():
        return None
    require_memory(len(text) + 100 * count, f"Reading {count:,} rows", "Use a smaller file.")
    start = sum(map(len, head.split("\n")[: body.lines[0] - 1])) + body.lines[0] - 1
    if "\n#" in text[start:] or not _plainly_quoted(text, start, body.delimiter):
        return None
    places = [body.source_column(j) for j in (*found.ends, column)]
    parsed = _parse(text[start:], body.delimiter, mark, places, body.margin + body.spans[0])
    if parsed is None:
        return None
    codes, spellings, values = parsed
    # Only a cell that cannot be thousands settles the decimal mark.
    plain = re.compile(rf"0\{mark}.*|.*\{mark}(\d\d?|\d{{4,}})")
    settled = given.decimal or body.delimiter == "," or any(map(plain.fullmatch, cells))
    if not settled and re.search(r"[.,]\d", text):
        return None
    ends, names = numbered_ends(codes, [name.strip() for name in spellings])
    blank_lines = len(text) - len(text.rstrip("\n")) - text.endswith("\n")
    if "" in names or len(values) != count - blank_lines:
        return None
    listed = Listed(ends, drop_codes(values, given), names, range(body.lines[0], 2**62))
    (sample,) = expected.values()
    same = np.array_equal(sample.values[: len(body)], values[: len(body)], equal_nan=True)
    if not same or [sample.names[k] for k in sample.ends[0]] != [names[k] for k in ends[0]]:
        return None
    listed.check()
    return listed if found.own is None else replace(listed.with_diagonal(found.own), lines=None)


def _plainly_quoted(text: str, start: int, delimiter: str) -> bool:
    """Whether each quotation mark opens or closes a cell, as all parsers then agree."""
    if '"' not in text:
        return True
    opening = text.count(delimiter + '"', start) + text.count('\n"', start) + (text[start] == '"')
    closing = text.count('"' + delimiter, start) + text.count('"\n', start) + (text[-1] == '"')
    return text.count('"', start) == 2 * opening == 2 * closing


def _parse(
    text: str, delimiter: str, mark: str, places: list[int], width: int
) -> tuple[np.ndarray, list[str], np.ndarray] | None:
    """The codes of the labels, their spellings and the values. None if a row is irregular."""
    first, second, value = places
    stream, labels, values = io.BytesIO(text.encode()), [], []
    spellings: dict[str, int] = {}
    separators = text.count(delimiter)
    del text
    try:
        chunks = pd.read_csv(
            stream,
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            dtype={j: float if j == value else object for j in range(width)},
            keep_default_na=False,
            na_values={value: ["NA", "NaN", "nan"] + [""] * (delimiter != " ")},
            decimal=mark,
            chunksize=_CHUNK_ROWS,
            **EXACT,
        )
        for chunk in chunks:
            short = delimiter == " " and value != width - 1 and (chunk.iloc[:, -1] == "").any()
            if chunk.shape[1] != width or short:
                return None
            both = np.column_stack([chunk[first].to_numpy(), chunk[second].to_numpy()])
            codes, found = pd.factorize(both.ravel())
            known = [spellings.setdefault(name, len(spellings)) for name in found]
            labels.append(np.array(known)[codes])
            values.append(chunk[value].to_numpy())
    except ValueError:
        return None
    if delimiter != " " and separators != (width - 1) * sum(map(len, values)):
        return None
    return np.concatenate(labels), list(spellings), np.concatenate(values)
