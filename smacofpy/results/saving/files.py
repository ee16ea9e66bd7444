"""Saving and loading: paths, and one clear error for whatever is wrong."""

from __future__ import annotations

import os
import stat
import warnings
from contextlib import suppress
from typing import IO, Any

from smacofpy import _files
from smacofpy._messages import listing
from smacofpy.errors import InputError, OptionError, ProblemSizeError, SmacofError
from smacofpy.results.saving import archive, catalogue
from smacofpy.results.saving.codec import Decoder, Encoder

Place = str | os.PathLike[str] | IO[bytes]


def _name(path: Any) -> str:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise OptionError(f"path must be the name of a file or a binary stream, not {path!r:.80}.")
    return os.fsdecode(path)


def save(fit: Any, path: Any) -> None:
    if catalogue.name_of(type(fit)) is None:
        raise OptionError(
            f"A {type(fit).__name__} cannot be saved: a file holds an iterative fit with its data "
            "and options, such as one from mds, and this is another kind of result. Write its "
            "tables with to_csv, or save the fit that it came from."
        )
    encode = Encoder(fit._options)
    tree = encode(fit)
    if hasattr(path, "write") and not hasattr(path, "encoding"):
        archive.write(path, tree, encode.arrays)
        return
    _files.write(_name(path), lambda stream: archive.write(stream, tree, encode.arrays))


def load_fit(path: Place, /, **functions: Any) -> Any:
    """Open a fit that was kept with its method `save`.

    Loading runs no code from the file, and imports nothing that it names. A fit of a model of your
    own loads once you have imported that model.

    Parameters
    ----------
    path : str, path or binary stream
        The file.
    **functions
        Options that were functions, such as a `metric`, which a file cannot hold. Without them the
        fit loads too, and what needs one asks for it.

    Returns
    -------
    A result of the class that was saved, with its fields, plots, `refit` and `predict`.

    Raises
    ------
    InputError
        If the file is no saved fit, or is cut short, altered or from a newer version.
    ProblemSizeError
        If it would unpack to more than a saved fit does, or than the memory holds.

    Examples
    --------
    >>> import io, smacofpy
    >>> fit, file = smacofpy.mds(smacofpy.datasets.load("ekman")), io.BytesIO()
    >>> fit.save(file)
    >>> smacofpy.load_fit(file).conf.equals(fit.conf)
    True
    """
    source: Any = path
    is_stream = hasattr(source, "read") and not hasattr(source, "encoding")
    name, target = (
        (getattr(source, "name", "The file"), None)
        if is_stream
        else (path, _files.resolved(_name(path)))
    )
    try:
        if target is None:
            fit, absent = _read(source, functions)
        elif not stat.S_ISREG(target.stat().st_mode):
            raise InputError("This is a folder or a device. Name a file that holds a saved fit.")
        else:
            with open(target, "rb") as stream:
                fit, absent = _read(stream, functions)
    except SmacofError as problem:
        raise type(problem)(f"{name}: {problem}") from problem.__cause__
    except OSError as problem:
        raise InputError(f"{name}: It cannot be read: {problem.strerror}.") from problem
    if needless := sorted(functions.keys() - absent):
        raise OptionError(
            f"load_fit takes only options that were saved as absent, and {listing(needless)} was "
            "not. To change an option, use refit."
        )
    return fit


def _read(stream: IO[bytes], functions: dict[str, Any]) -> tuple[Any, set[str]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree, arrays = archive.read(stream)
            decode = Decoder(arrays, functions)
            fit = decode(tree)
            if not hasattr(fit, "save"):
                raise archive.altered("it holds no fit")
            # Parts that do not go together should fail now, and not in the user's hands.
            with suppress(OptionError, ProblemSizeError):
                fit.summary()
    except SmacofError:
        raise
    except MemoryError:
        raise ProblemSizeError("It is too large for the memory of this machine.") from None
    except Exception as problem:  # zipfile, zlib, json, NumPy and pandas each have their own
        raise archive.altered(f"{type(problem).__name__}, {problem!s:.120}") from problem
    return fit, decode.absent
