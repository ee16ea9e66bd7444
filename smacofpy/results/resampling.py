"""What a family supplies, so that the resampling tools need not know it.

All that a tool can ask for is a `Variant`: other data, and the options that change with them. A
selection of units is one, and so is a shuffle. So are the same data with some cells missing.
"""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from smacofpy._typing import IndexArray
from smacofpy.errors import InputError, OptionError
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.results.holdout import Holdout
from smacofpy.results.iterative import record_of

Variant = tuple[Any, dict[str, Any]]
Draw = Callable[[np.random.Generator], Variant]
# What leaves the fit as it is. All but "none" include a shift and a dilation.
Matching = Literal["rotation", "axes", "stretched axes", "linear", "none"]

BACKGROUND = {"verbose": False, "n_jobs": 1, "n_threads": 1, "low_memory": False}


class NotApplicableError(InputError, OptionError):
    """A tool has no meaning for this fit."""


class Units(NamedTuple):
    """Parts of the data that can be left out or, unless they are the map's points, repeated."""

    labels: pd.Index
    select: Callable[[IndexArray], Variant]  # from positions in `labels`
    are_points: bool = False
    fewest: int = 1  # that determine a map


class Chance(NamedTuple):
    """Data without structure."""

    draw: Draw
    shuffled: str  # in words
    null: str = ""  # the hypothesis that a test against these data can reject
    doubt: str | None = None  # why such a test may reject data without structure


class Resampling:
    """A family's result returns one from its hook `_resampling`. It must pickle."""

    figure = "Stress-1"  # the name of `loss`
    methods: tuple[str, ...] = ()  # of shuffling, if there is a choice; the default first
    own_start = "torgerson"  # an `init` that suits any data and any `ndim`
    fears_degeneracy = False  # whether a degenerate fit to noise has too low a loss

    def __init__(self, fit: Any) -> None:
        self.fit = fit

    @property
    def table(self) -> Dissimilarities | None:
        """The data, if they are one square table. A variant then has a value for each pair."""
        return None

    @property
    def size(self) -> int:
        """The number of objects that a test reports."""
        return int(self.fit.nobj)

    @property
    def dimensions(self) -> range:
        """The values of `ndim` that are worth a try."""
        return range(1, self.fit.nobj // 2 + 1)

    @property
    def matching(self) -> Matching:
        return "rotation"

    def loss(self, fit: Any) -> float:
        """Never negative, and the smaller the better."""
        return float(fit.stress)

    def congruences(self, fit: Any) -> pd.Series | None:
        return None

    def points(self, fit: Any) -> pd.DataFrame:
        """The map to compare, of this fit or of a refit."""
        conf: pd.DataFrame = fit.conf
        return conf

    def units(self, tool: str) -> Mapping[str, Units]:
        """By their name in the plural, the default first. Raises if maps cannot be compared."""
        raise NotImplementedError

    def chance(self, tool: str, method: str | None = None, uniform: bool = False) -> Chance:
        """The data shuffled by one of `methods`, or uniform numbers in their place."""
        raise NotImplementedError

    def holdout(self, tool: str) -> Holdout:
        """The values that cross-validation can hide."""
        raise NotImplementedError

    def refit(self, variant: Variant) -> Any:
        data, changes = variant
        return self.fit.refit(data, **changes | in_the_background(record_of(self.fit).options))


def resampling_of(fit: Any, tool: str, exact: bool = True) -> Resampling:
    hook = getattr(fit, "_resampling", None)
    if hook is None:
        raise NotApplicableError(
            f"{tool} needs the result of mds or of another model that it can fit again to other "
            f"data, such as unfolding or indscal, not {type(fit).__name__}."
        )
    if exact and getattr(fit, "approximate", False):
        raise NotApplicableError(
            f"{tool} needs an exact fit, and this one rests on landmarks or on bins. "
            "Fit a sample of the objects without landmarks= or low_memory=True."
        )
    resampling: Resampling = hook()
    return resampling


def in_the_background(options: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that make a refit silent, and its rounding the same in any worker."""
    return {name: value for name, value in BACKGROUND.items() if name in options}


def selected_labels(labels: pd.Index, chosen: IndexArray) -> pd.Index:
    """Their own labels, for messages; numbers if some repeat."""
    own = labels[chosen]
    return own if own.is_unique else pd.RangeIndex(len(chosen))
