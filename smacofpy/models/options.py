"""The arguments of a fit after its data, as typed and frozen records.

A field's annotation carries its check, so an option is checked in one place for all models.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cache, partial
from typing import Annotated, Any, Self, TypeVar, dataclass_transform

import numpy as np

from smacofpy import _checks
from smacofpy._parallel import checked_jobs
from smacofpy._typing import Seed
from smacofpy.engine.contract import SOLVERS
from smacofpy.engine.loop import Control
from smacofpy.engine.transformations import TIES, TYPES, Scaling
from smacofpy.errors import OptionError
from smacofpy.models.auto_start import FIXED_SEED, is_auto
from smacofpy.proximities.dissimilarities import SYMMETRIZE
from smacofpy.proximities.observations import Metric

Check = Callable[[str, Any], Any]  # from an option's name and value to the value to keep
_Record = TypeVar("_Record")
_IMMUTABLE = (str, int, float, type(None))


def one_of(*allowed: str) -> Check:
    return partial(_checks.choice, allowed=allowed)


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def _metric(name: str, metric: Any) -> Any:
    if not (metric is None or isinstance(metric, str) or callable(metric)):
        raise OptionError(f"{name} must be a SciPy metric's name or a function, not {metric!r}.")
    return metric


def _symmetrize(name: str, how: Any) -> Any:
    return how if isinstance(how, bool | np.bool_) else _checks.choice(name, how, SYMMETRIZE)


Count = Annotated[int, _checks.integer]
CountFromZero = Annotated[int, partial(_checks.integer, least=0)]
Size = Annotated[float, _checks.number]
Flag = Annotated[bool, _checks.flag]
Ties = Annotated[str, one_of(*TIES)]
Jobs = Annotated[int | None, lambda _, n_jobs: checked_jobs(n_jobs)]


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
def record(cls: type[_Record]) -> type[_Record]:
    return dataclass(frozen=True, eq=False, kw_only=True)(cls)


class Options(Mapping[str, Any]):
    """Also a mapping, in the form of keyword arguments."""

    @classmethod
    def checked(cls, arguments: Mapping[str, Any]) -> Self:
        """The record of those `arguments` that it has fields for: pass ``locals()``."""
        options = object.__new__(cls)  # a small fit would notice the generated __init__
        values = vars(options)
        for name, check, passed in _checks_of(cls):
            value = values[name] = arguments[name]
            if check and value is not passed[0]:
                values[name] = check(name, value)
                if values[name] is value and isinstance(value, _IMMUTABLE):
                    passed[0] = value
        options.check_together()
        return options

    def check_together(self) -> None:
        """Refuse options that are at odds."""

    def resolved(self, **changes: Any) -> Self:
        """A copy with what the fit has settled, such as weights in the order of the data."""
        options = object.__new__(type(self))
        vars(options).update(vars(self), **changes)
        assert len(options) == len(self), changes
        return options

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))


@cache
def _checks_of(cls: Any) -> list[tuple[str, Check | None, list[object]]]:
    """For each field its name, its check, and a slot for the value that last passed it."""
    checks = {each.name: getattr(each.type, "__metadata__", [None])[0] for each in fields(cls)}
    return [(name, check, [object()]) for name, check in checks.items()]


@record
class Iteration(Options):
    itmax: Count
    eps: Size
    verbose: Flag

    @property
    def control(self) -> Control:
        return Control(self.itmax, self.eps, self.verbose)


@record
class Started(Iteration):
    ndim: Count
    init: Any
    rng: Seed

    @property
    def draws(self) -> bool:
        return isinstance(self.init, str) and self.init == "random"

    def seeded(self) -> tuple[Seed, Self]:
        """What to draw from, and the options that will give the same draws again."""
        if self.rng is None and is_auto(self.init):
            return self.resolved(rng=FIXED_SEED).seeded()
        if self.rng is None and not self.draws:
            return None, self
        source, replay = _checks.replayable(self.rng)
        return source, self.resolved(rng=replay)


@record
class Restarted(Started):
    """What every model of the contract takes."""

    solver: Annotated[str, one_of(*SOLVERS)]
    n_starts: Count
    n_jobs: Jobs

    @property
    def draws(self) -> bool:
        return self.n_starts > 1 or super().draws

    def check_together(self) -> None:
        if self.solver == "lbfgs" and (self.get("relax") or self.get("modulus", 1) > 1):
            raise OptionError("relax and modulus belong to solver='smacof'. Drop them for 'lbfgs'.")


@record
class Transformed(Options):
    type: Annotated[str, one_of(*TYPES)]
    ties: Ties
    spline_degree: Count
    spline_int_knots: CountFromZero

    @property
    def scaling(self) -> Scaling:
        return Scaling(self.type, self.ties, self.spline_degree, self.spline_int_knots)


@record
class Weighted(Options):
    weightmat: Any
    n_threads: int | None


@record
class Square(Weighted):
    """For a square table, which may be computed from observations."""

    metric: Annotated[Metric | None, _metric]
    symmetrize: Annotated[str | bool | None, optional(_symmetrize)]

    @property
    def reading(self) -> dict[str, Any]:
        return {"metric": self.metric, "symmetrize": self.symmetrize}


@record
class TableOptions(Square, Transformed, Restarted):
    """All that the models of one square table share."""
