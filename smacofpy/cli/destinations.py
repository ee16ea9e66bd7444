"""Checks output paths before the fit, and afterwards writes all of them or none."""

import os
import stat
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from smacofpy._files import explained, resolved, stage, writable
from smacofpy.cli import interrupts
from smacofpy.errors import OptionError


def check(outputs: Iterable[str], inputs: Iterable[str]) -> None:
    sources = [identity for path in inputs if (identity := _identity(path))]
    seen = set()
    for path in outputs:
        with explained(path):
            if _is_stream(path):
                continue
            target = writable(path)
            if _identity(path) in sources:
                raise OptionError(f"{path}: This is an input file. Write to another one.")
            if target in seen:
                raise OptionError(f"{path}: It is named for two outputs. Give each its own file.")
            seen.add(target)
            with interrupts.ignored():
                stage(target, b"").unlink()


def write(files: Mapping[str, bytes], printed: bytes) -> bool:
    """Write the files and standard output. Return whether the latter was read to its end."""
    staged: dict[str, Path] = {}
    with interrupts.raised():
        try:
            for path, content in files.items():
                if not _is_stream(path):
                    with explained(path):
                        staged[path] = stage(resolved(path), content)
            for path in files.keys() - staged.keys():
                with explained(path), open(path, "ab") as stream:
                    stream.write(files[path])
            with explained("standard output"):
                complete = _print(printed)
            with interrupts.ignored():
                for path, temporary in staged.items():
                    with explained(path):
                        temporary.replace(resolved(path))
        finally:
            for temporary in staged.values():
                temporary.unlink(missing_ok=True)
    return complete


def _identity(path: str) -> tuple[int, int] | None:
    with suppress(OSError, ValueError, AttributeError):
        status = os.fstat(sys.stdin.fileno()) if path == "-" else resolved(path).stat()
        return status.st_dev, status.st_ino
    return None


def _is_stream(path: str) -> bool:
    """Whether this is a device, pipe or open descriptor, which must be written in place."""
    if path in ("/dev/stdout", "/dev/stderr") or path.startswith("/dev/fd/"):
        return True
    with suppress(FileNotFoundError, NotADirectoryError):
        mode = os.stat(path).st_mode
        return not stat.S_ISREG(mode) and not stat.S_ISDIR(mode)
    return False


def _print(content: bytes) -> bool:
    if not content:
        return True
    if sys.stdout is None:
        return False
    try:
        if hasattr(sys.stdout, "buffer"):
            rest = memoryview(content)
            while rest:  # an unbuffered stream may take only a part
                rest = rest[sys.stdout.buffer.write(rest) :]
        else:
            sys.stdout.write(content.decode())
        sys.stdout.flush()
    except OSError as problem:
        # Python would try the unwritten rest again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(problem, BrokenPipeError):
            return False
        raise
    return True
