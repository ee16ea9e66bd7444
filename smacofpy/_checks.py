"""Checks of single options, with one wording for every model."""

import copy
import math
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np

from smacofpy._typing import Seed
from smacofpy.errors import OptionError

_REALS = (float, int, Real)  # the quick checks first
_FLAGS = (bool, np.bool_)


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise OptionError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")
    return value


def integer(name: str, value: object, least: int = 1) -> int:
    if type(value) is int and value >= least:  # spares the slow check against Integral
        return value
    if isinstance(value, float) and value.is_integer():  # itmax=1e4, as in R
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise OptionError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number(name: str, value: object, least: float = 0.0, most: float = math.inf) -> float:
    if not isinstance(value, bool) and isinstance(value, _REALS):
        checked = float(value)
        if math.isfinite(checked) and least <= checked <= most:
            return checked
    limits = [f" of at least {least:g}"] * (least > -math.inf)
    limits += [f" of at most {most:g}"] * (most < math.inf)
    raise OptionError(f"{name} must be a finite number{' and'.join(limits)}, not {value!r}.")


def flag(name: str, value: object) -> bool:
    if not isinstance(value, _FLAGS):
        raise OptionError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def dimensions(ndim: object, n_objects: int, name: str = "ndim") -> int:
    checked = integer(name, ndim)
    if checked >= n_objects:
        raise OptionError(
            f"{name}={checked} is too many: {n_objects} objects span at most "
            f"{n_objects - 1} dimension{'s' * (n_objects != 2)}. Lower {name}."
        )
    return checked


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as problem:
        raise OptionError(
            f"rng must be a non-negative integer seed or a NumPy Generator, not {rng!r}."
        ) from problem


def replayable(rng: Seed) -> tuple[np.random.Generator, Seed]:
    """The generator to draw from, and a value for `rng` that will give the same draws again."""
    if rng is None:
        rng = int(np.random.default_rng().integers(2**63))
    source = generator(rng)
    return source, int(rng) if isinstance(rng, Integral) else copy.deepcopy(source)
