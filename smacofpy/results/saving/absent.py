"""Stands in a loaded fit for a function, which no file can hold."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from smacofpy.errors import OptionError


@dataclass(frozen=True)
class Absent:
    """Calling it asks for the function."""

    option: str | None  # None if the function was no option of the saved fit itself

    def __call__(self, *_: object, **__: object) -> NoReturn:
        if self.option is None:
            raise OptionError(
                "This fit was loaded from a file, which cannot hold the function that this needs. "
                "Fit the data anew. A fitting function is found again if it is marked with @model."
            )
        raise OptionError(
            f"{self.option} was a function (a callable), which a saved fit cannot hold. Pass it "
            f"again: refit({self.option}=...), or load_fit(path, {self.option}=...)."
        )

    def __repr__(self) -> str:
        return "<absent: a function that was not saved>"


def supplied(data: Any, options: Mapping[str, Any]) -> Any:
    """Ask for the `options` that are still absent, and put the others where `data` lack them."""
    for value in options.values():
        if isinstance(value, Absent):
            value()
    lacking = {
        name: options[value.option]
        for name, value in getattr(data, "__dict__", {}).items()
        if isinstance(value, Absent) and value.option and callable(options.get(value.option))
    }
    if lacking:
        data = copy.copy(data)
        vars(data).update(lacking)
    return data
