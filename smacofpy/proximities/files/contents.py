"""Gets a file's bytes within the size limits, unpacks them and decodes text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeAlias

from smacofpy._memory import require_memory
from smacofpy._messages import listing, warn
from smacofpy.errors import InputError, InputWarning, ProblemSizeError, SmacofError
from smacofpy.proximities.files import options, unread

PathOrBuffer: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]

_CHUNK = 2**24
_MOST_WRAPPERS = 3
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def name_of(source: object) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the input"


@contextmanager
def naming(source: PathOrBuffer) -> Iterator[None]:
    """Open each error with the name of the file."""
    try:
        yield
    except (InputError, ProblemSizeError) as problem:
        problem.args = (f"{name_of(source)}: {problem}",)
        raise
    except MemoryError:
        raise ProblemSizeError(
            f"{name_of(source)}: The memory ran out while reading it. Use a smaller file."
        ) from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Report a parser's failure as bad input; damaged files make them raise anything at all."""
    try:
        yield
    except SmacofError:
        raise
    except MemoryError:
        raise ProblemSizeError(f"This {kind} does not fit in memory.") from None
    except Exception as problem:
        cause = str(problem)[:200] or type(problem).__name__
        raise InputError(
            f"This {kind} is damaged or cannot be read ({cause}). Save it again, or as CSV."
        ) from problem


def load(source: PathOrBuffer) -> bytes | str:
    """The contents, with any compression undone."""
    try:
        data = _fetch(source)
    except OSError as problem:
        raise InputError(f"The file cannot be read: {problem.strerror or problem}.") from problem
    except UnicodeError as problem:
        raise InputError(
            f"The stream cannot be decoded ({problem}). Pass the path, or open it in binary mode."
        ) from problem
    for _ in range(_MOST_WRAPPERS + 1):
        if isinstance(data, str) or (inner := _unwrapped(data)) is None:
            return data
        data = inner
    raise InputError(f"It is compressed more than {_MOST_WRAPPERS} times over. Unpack it first.")


def _fetch(source: Any) -> bytes | str:
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(source, str | os.PathLike):
        if "\0" in os.fsdecode(source):
            raise InputError("A path cannot hold a NUL character.")
        with open(os.path.expanduser(source), "rb") as stream:
            check_size(os.fstat(stream.fileno()).st_size)
            return _drain(stream)
    if not hasattr(source, "read"):
        raise InputError(f"Expected a path or an open file, not {type(source).__name__}.")
    return _drain(source)


def most_unpacked(packed: int) -> int:
    return min(options.MAX_BYTES, max(options.EXPANSION_FREE, options.MAX_EXPANSION * packed))


def check_size(size: int, packed: int | None = None) -> None:
    if size > options.MAX_BYTES:
        raise ProblemSizeError(
            f"It holds more than the limit of {options.MAX_BYTES / 2**30:g} GiB. "
            "Load it yourself and pass the array."
        )
    if packed is not None and size > most_unpacked(packed):
        raise ProblemSizeError(
            f"It expands to more than the limit of {options.MAX_EXPANSION} times its size. "
            "If that is intended, unpack it first."
        )
    require_memory(3 * size, "Reading it", "Use a smaller file.")


def _drain(stream: Any, packed: int | None = None) -> Any:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_size(size, packed)
        chunks.append(chunk)
    return chunks[0][:0].join(chunks) if chunks else b""


def _unwrapped(data: bytes) -> bytes | None:
    with parsing("compressed file"):
        if data.startswith(b"\x1f\x8b"):
            return _drain(gzip.open(io.BytesIO(data)), len(data))
        if re.match(rb"BZh[1-9]1AY&SY", data):
            return _drain(bz2.open(io.BytesIO(data)), len(data))
        if data.startswith(b"\xfd7zXZ\0"):
            return _drain(lzma.open(io.BytesIO(data)), len(data))
        if data.startswith(b"PK\x03\x04"):
            return _only_member(data)
    return None


def _only_member(data: bytes) -> bytes | None:
    """The one table of a zip archive or QIIME 2 artifact; None for workbooks and .npz."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(sum(member.file_size for member in archive.infolist()), len(data))
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    if {"[Content_Types].xml", "content.xml"} & {*names} or all(n.endswith(".npy") for n in names):
        return None
    if any(name.endswith(".iwa") for name in names):
        raise unread.refusal("an Apple Numbers document")
    if any(re.fullmatch(r"[^/]+/VERSION", name) for name in names):
        names = [_artifact_table(archive, names)]
    if len(names) > 1:
        raise InputError(f"The archive holds several files: {listing(names)}. Unpack one.")
    return _drain(archive.open(names[0]), len(data))


def _artifact_table(archive: zipfile.ZipFile, names: list[str]) -> str:
    held = [name for name in names if re.fullmatch(r"[^/]+/data/[^/]+", name)]
    tables = [name for name in held if name.endswith((".biom", ".tsv", "/ordination.txt"))]
    if len(tables) == 1 and not any(name.endswith("/index.html") for name in held):
        return tables[0]
    about = [name for name in names if re.fullmatch(r"[^/]+/metadata\.yaml", name)]
    kind = re.search(rb"(?m)^type: *(.{1,80})", archive.read(about[0])) if about else None
    raise unread.refusal(
        f"a QIIME 2 artifact of type {kind[1].decode(errors='replace') if kind else 'unknown'}",
        "Use one that holds a distance matrix, a feature table or an ordination.",
    )


def decode(data: bytes | str, encoding: str | None) -> str:
    """Text with plain line ends and without byte-order marks."""
    text = data if isinstance(data, str) else _decoded(data, encoding)
    if "\0" in text:
        raise _not_text()
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")


def _decoded(data: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data[:2000])
    try:
        return data.decode(known or "utf-8")
    except UnicodeError as problem:
        position = getattr(problem, "start", 0)
    if unread.is_binary(data) and not (known or "").startswith(("utf-16", "utf-32")):
        raise _not_text()
    line = data.count(b"\n", 0, position) + 1
    if known is None and b"\0" not in data:
        try:
            text = _as_windows(data)
        except UnicodeError:
            pass
        else:
            word = re.search(
                r"[^\s,;\"]{0,20}[^\0-\x7f][^\s,;\"]{0,20}", text.split("\n", line - 1)[-1]
            )
            warn(
                f"The file is not UTF-8, so it was read as Windows-1252, which gives "
                f"{word.group() if word else ''!r} in row {line}. If that is wrong, name the code "
                "page, such as encoding='cp1250'.",
                InputWarning,
            )
            return text
    if known and not (marked or encoding):
        raise _not_text()
    raise InputError(
        f"Row {line} is not {known or 'UTF-8'} text. If this is a text file, name its code page, "
        "such as encoding='cp1250'."
    )


def _as_windows(data: bytes) -> str:
    """Windows-1252, for the stray bytes alone where the rest is accented UTF-8."""
    text, stray = data.decode("utf-8", "surrogateescape"), re.compile("[\udc80-\udcff]")
    strays = len(stray.findall(text))
    if strays > len(text) - len(text.encode("ascii", "ignore")) - strays:
        return data.decode("cp1252")
    return stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252"), text)


def _not_text() -> InputError:
    return InputError("It is not text, nor a binary format that is known. Export the table as CSV.")


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
