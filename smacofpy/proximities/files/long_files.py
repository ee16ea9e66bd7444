"""The short way through a long, plain list of pairs.

Its first rows are read as any file is, which settles the columns; pandas then parses the rest.
Anything unusual sends the whole file the ordinary way, which also words every complaint.
"""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._messages import overheard
from smacofpy.errors import InputError
from smacofpy.proximities.files import delimited, framing, options, pairs
from smacofpy.proximities.files.numbers import EXACT, decimal_mark, drop_codes
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.pair_lists import Listed, numbered_ends

HEAD_ROWS = 200
_CHUNK_ROWS = 2**14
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
    data = text.encode()
    n_lines = _count(data, "\n") + (not text.endswith("\n"))
    found = pairs.find_pairs(grid, given, partial=n_lines > pairs.SAMPLE)
    if found is None or found.source is not None or len(found.values) > 1:
        return None
    if "FID1" in grid.rows[0]:  # the names depend on all rows
        return None
    body, (column,) = found.body, found.values
    expected = pairs.read_pairs(found, given)
    mark = decimal_mark(cells := body.column(column), body, given)
    count = n_lines - body.lines[0] + 1
    if count > options.MAX_ROWS or len(set(body.spans)) > 1 or not body.delimiter.isascii():
        return None
    require_memory(len(text) + 100 * count, f"Reading {count:,} rows", "Use a smaller file.")
    start = sum(map(len, head.split("\n")[: body.lines[0] - 1])) + body.lines[0] - 1
    if (text.find("#", start) >= 0 and text.find("\n#", start) >= 0) or not _plainly_quoted(
        text, start, body.delimiter
    ):
        return None
    data = data[len(text[:start].encode()) :]
    places = [body.source_column(j) for j in (*found.ends, column)]
    parsed = _parse(data, body.delimiter, mark, places, body.margin + body.spans[0])
    if parsed is None:
        return None
    codes, spellings, values = parsed
    # Only a cell that cannot be thousands settles the decimal mark.
    plain = re.compile(rf"0\{mark}.*|.*\{mark}(\d\d?|\d{{4,}})")
    settled = given.decimal or body.delimiter == "," or any(map(plain.fullmatch, cells))
    if not settled and re.search(r"[.,]\d", text):
        return None
    ends, names = numbered_ends(codes, [name.strip() for name in spellings])
    blank_lines = len(end := text[-100:]) - len(end.rstrip("\n")) - end.endswith("\n")
    if "" in names or len(values) != count - blank_lines:
        return None
    listed = Listed(ends, drop_codes(values, given), names, range(body.lines[0], 2**62))
    (sample,) = expected.values()
    same = np.array_equal(sample.values[: len(body)], values[: len(body)], equal_nan=True)
    if not same or [sample.names[k] for k in sample.ends[0]] != [names[k] for k in ends[0]]:
        return None
    if all(map(str.isdigit, sample.names)) and not all(map(str.isdigit, names)):
        return None  # whole numbers were part of the evidence
    listed.check()
    return listed if found.own is None else replace(listed.with_diagonal(found.own), lines=None)


def _plainly_quoted(text: str, start: int, delimiter: str) -> bool:
    """Whether each quotation mark opens or closes a cell, as all parsers then agree."""
    if '"' not in text:
        return True
    opening = text.count(delimiter + '"', start) + text.count('\n"', start) + (text[start] == '"')
    closing = text.count('"' + delimiter, start) + text.count('"\n', start) + (text[-1] == '"')
    return text.count('"', start) == 2 * opening == 2 * closing


def _count(data: bytes, mark: str) -> int:
    """As bytes.count, but several times faster."""
    byte = np.frombuffer(data, np.uint8)
    return sum(
        int(np.count_nonzero(byte[k : k + 2**18] == ord(mark))) for k in range(0, len(byte), 2**18)
    )


def _has_padded_numbers(data: bytes) -> bool:
    """Whether a cell may be spelled like 007 or +7, which as a label is not 7."""
    byte = np.frombuffer(b"\n" + data + b"\n", np.uint8)
    digit = (byte >= ord("0")) & (byte <= ord("9"))
    opens = ~digit[:-2] & (byte[:-2] != ord(".")) & (byte[:-2] != ord("-"))
    padded = (opens & (byte[1:-1] == ord("0")) & digit[2:]).any()
    signs = rb"\+(?<![eE].)", rb"-0(?<![eE]..)(?!\.)"
    return bool(padded) or any(re.search(sign, data) for sign in signs)


def _parse(
    data: bytes, delimiter: str, mark: str, places: list[int], width: int
) -> tuple[np.ndarray, list[str], np.ndarray] | None:
    """The codes of the labels, their spellings and the values. None if a row is irregular."""
    first, second, value = places

    gaps: Any = {value: ["NA", "NaN", "nan"] + [""] * (delimiter != " ")}

    def parsed(kinds: dict[int, type]) -> list[pd.DataFrame]:
        chunks: Any = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            dtype=kinds | {value: float},
            keep_default_na=False,
            na_values=gaps,
            decimal=mark,
            low_memory=False,
            chunksize=_CHUNK_ROWS,
            **EXACT,
        )
        with chunks:
            return list(chunks)

    try:
        parts = parsed({})  # three times faster than being told that labels are text
        kinds = {pd.api.types.infer_dtype(part[j]) for part in parts for j in (first, second)}
        if kinds != {"string"} and (kinds != {"integer"} or _has_padded_numbers(data)):
            parts = parsed({first: str, second: str})
        table = pd.concat(parts, ignore_index=True)
    except (ValueError, KeyError):
        return None
    if delimiter == " ":
        regular = (
            value == width - 1 or not ((last := table.iloc[:, -1]).isna() | (last == "")).any()
        )
    else:
        regular = _count(data, delimiter) == (width - 1) * len(table)
    if table.shape[1] != width or not regular:
        return None
    found, spellings = pd.factorize(pd.concat([table[first], table[second]], ignore_index=True))
    if found.min() < 0:
        return None
    codes = found.astype(np.int32).reshape(2, -1).T.ravel()
    del found
    appears = np.full(len(spellings), len(codes), np.int32)  # where each label does, row by row
    np.minimum.at(appears, codes, np.arange(len(codes), dtype=np.int32))
    order = appears.argsort()
    names = list(map(str, spellings[order].tolist()))
    return order.argsort().astype(np.int32)[codes], names, table[value].to_numpy(copy=True)
