"""Everything that goes to standard error: messages, warnings and progress."""

import os
import re
import sys
import time
import warnings
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from smacofpy.errors import SmacofWarning

_CONTROL = re.compile(r"[\0-\x08\x0b-\x1f\x7f-\x9f]")
_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*")"""
_KEYWORD = re.compile(
    rf"{_QUOTED}|(?<![\w/.-])(?P<name>[a-z_]+)"
    rf"(?:(?P<equals>=)(?P<value>{_QUOTED}|-?\w+(?:[.+-]\w+)*)?|(?![\w/-]|\.\w))"
)
# Keywords that are no English words, and so mean the option wherever they stand.
_UNMISTAKABLE = re.compile(r"ndim|itmax|eps|init|rng|weightmat|\w+_\w+")
_PYTHON_REMEDIES = {
    "read_table and metric=": "metric=",
    " To keep columns of text, give keep_text=True.": "",
    "Leave metric out": "Leave out metric=",
    "leave metric out": "leave out metric=",
    ", or pass a plain array to match by position": "",
    ", or a function of two rows": "",
    " or a NumPy Generator": "",
    "; or a function of two rows": "",
    "; mds and pcoa do so with": " with",
}
_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.1


def say(text: str) -> None:
    """Print to standard error. A label cannot steer the terminal, nor a closed pipe stop us."""
    _write(_CONTROL.sub(lambda found: repr(found[0])[1:-1], text) + "\n")


def _write(text: str) -> None:
    if sys.stderr is None:
        return
    try:
        sys.stderr.write(text)
        sys.stderr.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def reworded(message: str, parser: ArgumentParser) -> str:
    """The message on one line, with this subcommand's flags for the Python keywords."""
    actions = {action.dest: action for action in parser._actions if action.option_strings}

    def flag(found: re.Match[str]) -> str:
        name, value = found["name"], found["value"]
        if name == "delta" and not found["equals"]:
            return "the input" if found.start() else "The input"
        if name not in actions:
            return found[0]
        on, *off = (option for option in actions[name].option_strings if option.startswith("--"))
        if not found["equals"]:
            opens = found.start() == 0 and found.string.startswith(f"{name} must ")
            return on if opens or _UNMISTAKABLE.fullmatch(name) else name
        if actions[name].nargs == 0:
            if value == "False":
                return off[0] if off else f"no {on}"
            return on if value or not off else f"--[no-]{on[2:]}"
        return f"{on} {value}" if value else on

    for python, shell in _PYTHON_REMEDIES.items():
        message = message.replace(python, shell)
    if "sim2diss" in actions:
        message = message.replace("with sim2diss", "with --sim2diss")
    return _KEYWORD.sub(flag, " ".join(message.splitlines()))


class Progress:
    """One line that shows the latest iteration, once a fit has taken a while."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS
        self._width = 0

    def __call__(self, iteration: int, itmax: int, stress: float) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + _REDRAW_SECONDS
            line = f"Iteration {iteration:,} of at most {itmax:,}, stress {stress:.6f}"
            _write(f"\r{line:<{self._width}}\r")
            self._width = max(self._width, len(line))

    def clear(self) -> None:
        if self._width:
            _write(f"\r{'':<{self._width}}\r")
            self._width = 0


@contextmanager
def progress(wanted: bool) -> Iterator[None]:
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        yield
        return
    from smacofpy.engine.loop import watch

    line = Progress()
    try:
        with watch(line):
            yield
    finally:
        line.clear()


@contextmanager
def collected_warnings(parser: ArgumentParser) -> Iterator[list[str]]:
    """Gather each distinct warning, reworded for the shell."""
    messages: list[str] = []

    def keep(message: Warning | str, *_: Any, **__: Any) -> None:
        text = reworded(str(message), parser)
        if re.match(r"Glyph \d+ .* missing from", text):  # matplotlib warns for each character
            text = (
                "The plot's font lacks some characters of the labels. Set another in matplotlibrc."
            )
        if text not in messages:
            messages.append(text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", SmacofWarning)
        warnings.showwarning = keep
        yield messages
