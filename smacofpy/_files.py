"""Writes a file under a temporary name, so that it replaces another only once it is complete."""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from smacofpy.errors import OptionError

Content = bytes | Callable[[IO[bytes]], None]  # or what writes it to a stream


def resolved(path: str) -> Path:
    """The file behind any symbolic links, so that a link stays a link."""
    return Path(os.path.realpath(os.path.expanduser(path)))


def writable(path: str) -> Path:
    """The file that `path` names, unless it is plain that it cannot be written."""
    target = resolved(path)
    if target.is_dir() or path.endswith(("/", os.sep)):
        raise OptionError(f"{path}: This is a folder. Name a file to write.")
    if not target.parent.is_dir():
        raise OptionError(f"{path}: Its folder does not exist. Create it first.")
    if target.exists() and not os.access(target, os.W_OK):
        raise OptionError(f"{path}: It is read-only. Write to another file.")
    return target


def stage(target: Path, content: Content) -> Path:
    """A temporary file beside `target`, with its permissions."""
    temporary = target.with_name(f".smacofpy-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            with suppress(FileNotFoundError):
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            content(stream) if callable(content) else stream.write(content)
            stream.flush()
            if content:
                os.fsync(stream.fileno())
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise
    return temporary


def write(path: str, content: Content) -> None:
    """Put a whole file in its place, or leave what is there. No content only tries that."""
    with explained(path):
        target = writable(path)
        if target.exists() and not target.is_file():
            raise OptionError(f"{path}: This is a device or a pipe. Name a file to write.")
        temporary = stage(target, content)
        try:
            if content:
                os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def explained(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as problem:
        cause = problem.strerror or problem
        raise OptionError(f"{path}: It cannot be written: {cause}.") from problem
