"""The short way through a long, plain list of pairs.

Its first rows are read as any file is, which settles the columns; pandas then parses the rest.
Anything unusual sends the whole file the ordinary way, which also words every complaint.
"""

import io
import re
from bisect import bisect
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._messages import overheard
from smacofpy.errors import InputError
from smacofpy.proximities.files import delimited, framing, options, pairs
from smacofpy.proximities.files.cells import is_number
from smacofpy.proximities.files.numbers import EXACT, decimal_mark, drop_codes
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.pair_lists import Listed, numbered_ends

HEAD_ROWS = 200
_CHUNK_ROWS = 2**14
_WIDEST = 400  # characters a row; a square of HEAD_ROWS objects has far more


def read_list(text: str, given: Options) -> dict[str, Listed] | None:
    """The list of each source. None unless the text is such a list."""
    head = text[: _WIDEST * HEAD_ROWS].split("\n", HEAD_ROWS)
    if len(head) <= HEAD_ROWS or given.rectangle or given.layout not in (None, "pairs"):
        return None
    try:
        with overheard() as doubts:
            listed = _read(text, "\n".join(head[:-1]), given)
    except (InputError, pd.errors.ParserError, UnicodeError):
        return None
    return None if doubts else listed


def _read(text: str, head: str, given: Options) -> dict[str, Listed] | None:
    data = text.encode()
    n_lines = _count(data, "\n") + (not text.endswith("\n"))
    found = _roles(head, given, n_lines)
    if found is None:  # in a sorted list, the first rows may name no object on both sides
        found = _roles(f"{head}\n{_linking_rows(text, head, n_lines)}", given, n_lines)
        found = found and replace(found, body=found.body[: bisect(found.body.lines, HEAD_ROWS)])
    if found is None or not len(found.body):
        return None
    body = found.body
    expected = pairs.read_pairs(found, given)
    cells = [cell for j in found.values for cell in body.column(j)]
    mark = decimal_mark(cells, body.take([*range(len(body))] * len(found.values)), given)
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
    groups = found.families if found.source is None else (found.source,)
    places = ([body.source_column(j) for j in part] for part in (found.ends, found.values, groups))
    parsed = _parse(data, body.delimiter, mark, body.margin + body.spans[0], *places)
    del data
    if parsed is None:
        return None
    codes, spellings, columns, grouped = parsed
    # Only a cell that cannot be thousands settles the decimal mark.
    plain = re.compile(rf"0\{mark}.*|.*\{mark}(\d\d?|\d{{4,}})")
    settled = given.decimal or body.delimiter == "," or any(map(plain.fullmatch, cells))
    if not settled and re.search(r"[.,]\d", text):
        return None
    ends, names = numbered_ends(codes, [name.strip() for name in spellings])
    blank_lines = len(end := text[-100:]) - len(end.rstrip("\n")) - end.endswith("\n")
    if "" in names or len(ends) != count - blank_lines:
        return None
    if found.families and _shared_by_families(ends, grouped[0]):
        return None
    lines = np.arange(body.lines[0], body.lines[0] + len(ends))
    lists = [Listed(ends, drop_codes(values, given), names, lines) for values in columns]
    by_column = grouped if found.source is not None else ()
    sources = pairs.by_source(found, lists, *by_column)
    if not all(
        name in sources and _opens(sources[name], expected[name], found) for name in expected
    ):
        return None
    numbers = all(map(str.isdigit, next(iter(expected.values())).names))
    if numbers and not all(map(str.isdigit, names)):
        return None  # whole numbers were part of the evidence
    if given.pair_columns is None and (found.source is not None or len(lists) > 1):
        # More rows might have given the columns other roles.
        if numbers or not set(names).isdisjoint(sources):
            return None
        if found.source is None and lists[0].has_repeats():
            return None
    return sources


def _roles(rows: str, given: Options, n_lines: int) -> pairs.PairList | None:
    grid = framing.without_comments(delimited.split(delimited.as_lines(rows), given))
    return pairs.find_pairs(framing.frame(grid, given.header), given, n_lines > pairs.SAMPLE)


def _linking_rows(text: str, head: str, n_lines: int) -> str:
    """Further rows with words of the head, among those by which the ordinary way would judge."""
    stop = int(len(text) * min(1, pairs.SAMPLE / n_lines))
    words = re.findall(r"[^\s,;|]+[\s,;|]", "\n".join(head.split("\n")[20::60]))
    ends = set()
    for word in {word for word in words[:40] if not is_number(word[:-1]) or word[:-1].isdigit()}:
        at = len(head)
        for _ in range(12):
            if (at := text.find(word, at + 1, stop)) < 0:
                break
            ends.add(text.find("\n", at))
    return "\n".join(text[text.rfind("\n", 0, end) + 1 : end] for end in sorted(ends - {-1}))


def _opens(listed: Listed, sample: Listed, found: pairs.PairList) -> bool:
    """Whether the list starts with the rows that were read in the ordinary way."""
    count = len(sample.values) if found.own is None else len(found.body)
    first = [[part.names[k] for k in part.ends[0]] for part in (listed, sample)]
    values = listed.values[:count], sample.values[:count]
    return first[0] == first[1] and np.array_equal(*values, equal_nan=True)


def _shared_by_families(ends: np.ndarray, families: np.ndarray) -> bool:
    family = np.empty(ends.max() + 1, families.dtype)
    family[ends] = families = families.reshape(2, -1).T
    return bool((family[ends] != families).any())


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
    data: bytes,
    delimiter: str,
    mark: str,
    width: int,
    ends: list[int],
    values: list[int],
    groups: list[int],
) -> tuple[np.ndarray, list[str], list[np.ndarray], tuple[Any, ...]] | None:
    """The codes of the labels, their spellings, the values, and the codes and names of `groups`.

    None if a row is irregular.
    """
    first, second = ends
    gaps: Any = dict.fromkeys(values, ["NA", "NaN", "nan"] + [""] * (delimiter != " "))

    def parsed(kinds: dict[int, type]) -> list[pd.DataFrame]:
        chunks: Any = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            dtype=kinds | dict.fromkeys(groups, str) | dict.fromkeys(values, float),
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
        last = table.iloc[:, -1]
        regular = width - 1 in values or not (last.isna() | (last == "")).any()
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
    grouped: tuple[Any, ...] = ()
    if groups:
        which, titles = pd.factorize(pd.concat([table[j] for j in groups], ignore_index=True))
        if which.min() < 0:
            return None
        merged, titles = pd.factorize(titles.str.strip())
        grouped = merged.astype(np.int32)[which], titles.tolist()
    columns = [table[j].to_numpy(copy=True) for j in values]
    return order.argsort().astype(np.int32)[codes], names, columns, grouped
