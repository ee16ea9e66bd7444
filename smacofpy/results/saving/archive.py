"""The container: a zip of JSON and .npy, whose sizes and digests are checked before it is used."""

import hashlib
import json
import math
import os
import zipfile
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

import smacofpy
from smacofpy._memory import require_memory
from smacofpy.errors import InputError, ProblemSizeError
from smacofpy.results.saving import migrations

FORMAT = "smacofpy fit"
MANIFEST, TREE = "manifest.json", "fit.json"
PLAIN_KINDS = "biufcMmSU"  # of arrays: none holds objects or fields

_CHUNK = 2**22
_MOST_PACKED = 20  # we write without compression, but a user's tools may repack a file
_SMALL = 2**23  # bytes that any file may unpack to
_JSON_GROWTH = 30  # from text to Python objects, at worst


class _Digest:
    """A stream that keeps only the SHA-256 of what it is given."""

    def __init__(self) -> None:
        self.sha256 = hashlib.sha256()
        self.write = self.sha256.update


class Arrays:
    """The arrays to write. Equal ones are stored once."""

    def __init__(self) -> None:
        self.by_digest: dict[str, tuple[str, NDArray[Any]]] = {}

    def add(self, array: NDArray[Any]) -> str:
        digest = _Digest()
        npy.write_array(digest, array, allow_pickle=False)
        member = f"arrays/{len(self.by_digest)}.npy"
        return self.by_digest.setdefault(digest.sha256.hexdigest(), (member, array))[0]


def write(stream: IO[bytes], tree: Any, arrays: Arrays) -> None:
    text = json.dumps(tree, allow_nan=False, separators=(",", ":")).encode()
    digests = {member: digest for digest, (member, _) in arrays.by_digest.items()}
    manifest = {
        "format": FORMAT,
        "format_version": migrations.VERSION,
        "written_by": smacofpy.__version__,
        "sha256": {TREE: hashlib.sha256(text).hexdigest(), **digests},
    }
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(_entry(MANIFEST), json.dumps(manifest, indent=1))
        archive.writestr(_entry(TREE), text)
        for member, array in arrays.by_digest.values():
            with archive.open(_entry(member), "w", force_zip64=array.nbytes > 2**30) as part:
                npy.write_array(part, array, allow_pickle=False)


def _entry(member: str) -> zipfile.ZipInfo:
    """Undated, so that one fit always gives the same bytes."""
    entry = zipfile.ZipInfo(member)
    entry.external_attr = 0o644 << 16
    return entry


def read(stream: IO[bytes]) -> tuple[Any, Mapping[str, NDArray[Any]]]:
    """The tree, in today's version, and its arrays by member."""
    size = stream.seek(0, os.SEEK_END)
    try:
        archive = zipfile.ZipFile(stream)
    except zipfile.BadZipFile:
        stream.seek(0)
        if stream.read(2) == b"PK":
            raise InputError("It is cut short or damaged. Copy it or save it again.") from None
        raise _foreign() from None
    with archive:
        _check_sizes(archive, size)
        if MANIFEST not in archive.namelist():
            raise _foreign()
        manifest = json.loads(_content(archive, MANIFEST))
        version, digests = _version(manifest), manifest["sha256"]
        if sorted([MANIFEST, *digests]) != sorted(n for n in archive.namelist() if n[-1:] != "/"):
            raise altered("its members are not those that its manifest lists")
        text = _content(archive, TREE)
        _verify(TREE, hashlib.sha256(text), digests)
        arrays = {name: _array(archive, name, digests) for name in digests if name != TREE}
    return migrations.migrated(json.loads(text), version), arrays


def _foreign() -> InputError:
    return InputError("It is not a saved fit. Such a file comes from fit.save, or from --save.")


def altered(how: str) -> InputError:
    return InputError(f"It is damaged or was altered: {how}. Copy it or save it again.")


def _check_sizes(archive: zipfile.ZipFile, size: int) -> None:
    entries = archive.infolist()
    unpacked = sum(entry.file_size for entry in entries)
    if unpacked > _SMALL + _MOST_PACKED * size:
        raise ProblemSizeError(
            f"It is too large: its {size:,} bytes would unpack to {unpacked:,}, which no saved fit "
            "does. If it is one that was repacked, pack it without compression."
        )
    text = sum(entry.file_size for entry in entries if entry.filename in (MANIFEST, TREE))
    require_memory(unpacked + _JSON_GROWTH * text, "Loading it", "Use a larger machine.")
    if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
        raise altered("it is compressed by another method than deflate")


def _version(manifest: Any) -> int:
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise _foreign()
    version = manifest.get("format_version")
    if type(version) is not int or version < 1:
        raise altered(f"its format version is {version!r:.40}")
    if version > migrations.VERSION:
        raise InputError(
            f"It has the newer format version {version}, from smacofpy "
            f"{manifest.get('written_by')!s:.40}. This is smacofpy {smacofpy.__version__}, which "
            f"reads up to version {migrations.VERSION}. Upgrade smacofpy."
        )
    return version


def _content(archive: zipfile.ZipFile, member: str) -> bytes:
    with archive.open(member) as part:
        return part.read(archive.getinfo(member).file_size)  # it may understate its size


def _verify(member: str, found: Any, digests: Mapping[str, str]) -> None:
    if found.hexdigest() != digests[member]:
        raise altered(f"{member} does not match its checksum")


def _array(archive: zipfile.ZipFile, member: str, digests: Mapping[str, str]) -> NDArray[Any]:
    size = archive.getinfo(member).file_size
    with archive.open(member) as part:
        if npy.read_magic(part) != (1, 0):  # later ones serve only arrays with fields
            raise altered(f"{member} is not a plain array")
        shape, by_column, dtype = npy.read_array_header_1_0(part)
        if dtype.kind not in PLAIN_KINDS or not dtype.itemsize:
            raise altered(f"{member} holds objects, and pickles are never loaded")
        start = part.tell()
        if (
            math.prod(shape) * dtype.itemsize != size - start
            or max(shape, default=0) > 2**31 + size
        ):
            raise altered(f"{member} claims the shape {shape}, but has {size - start:,} bytes")
        part.seek(0)
        found, cells = hashlib.sha256(part.read(start)), np.empty(size - start, np.uint8)
        for first in range(0, len(cells), _CHUNK):
            chunk = cells[first : first + _CHUNK]
            content = part.read(len(chunk))
            if len(content) < len(chunk):
                raise altered(f"{member} is cut short")
            chunk[:] = np.frombuffer(content, np.uint8)
            found.update(content)
    _verify(member, found, digests)
    array = cells.view(dtype).reshape(shape, order="F" if by_column else "C")
    return array.astype(dtype.newbyteorder("="), copy=False)
