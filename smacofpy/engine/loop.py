"""The one loop. A model supplies a state that has a `loss`, and a step that lowers it."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.errors import ConvergenceWarning


class HasLoss(Protocol):
    @property
    def loss(self) -> float: ...


State = TypeVar("State", bound=HasLoss)
Watcher = Callable[[int, int, float], None]

CONVERGED = ("eps", "perfect fit", "exact")
_ROUNDING = 1e-14

_watchers: ContextVar[tuple[Watcher, ...]] = ContextVar("watchers", default=())


@contextmanager
def watch(callback: Watcher) -> Iterator[None]:
    """Call ``callback(iteration, itmax, stress)`` after each iteration of the fits run inside."""
    token = _watchers.set((*_watchers.get(), callback))
    try:
        yield
    finally:
        _watchers.reset(token)


@dataclass(frozen=True)
class Control:
    """When to stop: after `itmax` steps, or at a step that lowers the loss by less than `eps`."""

    itmax: int = 1000
    eps: float = 1e-6
    verbose: bool = False
    relative: bool = False  # `eps` is a fraction of the loss
    rounding: float = _ROUNDING  # the absolute error of a loss near 0

    @classmethod
    def checked(cls, itmax: int, eps: float, verbose: bool, relative: bool = False) -> "Control":
        return cls(
            _checks.integer("itmax", itmax),
            _checks.number("eps", eps),
            _checks.flag("verbose", verbose),
            relative,
        )


@dataclass(frozen=True)
class Run(Generic[State]):
    """How a loop ended. `history` begins with the start."""

    state: State
    history: FloatArray
    stopped_by: str

    @property
    def converged(self) -> bool:
        return self.stopped_by in CONVERGED

    @property
    def niter(self) -> int:
        return len(self.history) - 1

    def warn_if_unfinished(self, advice: str = "") -> None:
        if self.stopped_by == "rise":
            warn(
                f"The fit stopped before it converged, because iteration {self.niter} raised its "
                "loss. Try another init, or less extreme weights.",
                ConvergenceWarning,
            )
        elif not self.converged:
            warn(
                f"The fit stopped at the iteration limit (itmax={self.niter}) before it "
                f"converged. {advice or 'Raise itmax, or go on from its map with init=.'}",
                ConvergenceWarning,
            )


def rose(before: float, after: float, rounding: float = _ROUNDING) -> bool:
    """Whether a loss has risen by more than rounding."""
    return after - before > 1e-9 * abs(before) + rounding


def iterate(
    step: Callable[[State], State],
    state: State,
    control: Control,
    report: Callable[[float], float] = math.sqrt,
    finished: Callable[[State], bool] | None = None,
    escape: Callable[[State, list[float]], State | None] | None = None,
    earlier: Sequence[float] = (),
) -> Run[State]:
    """Repeat `step` until it gains too little, or until `finished` calls the fit perfect.

    A step that raises the loss is dropped, so `step` must return a new state and leave the old one
    intact. Before the run ends, `escape` gets the state and the losses so far, and may give a lower
    state to go on from. `report` turns a loss into the figure of the history: by default, squared
    Stress-1 into Stress-1. `earlier` are the estimated losses of steps that led to `state`; they
    count as iterations, and none is reported as lower than that of `state`.
    """
    watchers = _watchers.get() + ((_print_progress,) if control.verbose else ())
    loss, eps, relative = state.loss, control.eps, control.relative
    losses, stopped_by = [max(one, loss) for one in earlier] + [loss] if earlier else [loss], ""
    for iteration in range(len(losses), control.itmax + 1):
        proposal = step(state)
        gain = loss - proposal.loss
        least = eps * (abs(loss) - gain / 2) if relative else eps
        if gain >= 0:
            state, loss = proposal, proposal.loss
        elif math.isnan(gain):
            raise FloatingPointError(f"The loss is not a number in iteration {iteration}.")
        losses.append(loss)
        if loss == 0 or (finished and finished(state)):
            stopped_by = "perfect fit"
        elif gain < least or gain < 0:
            if escape and (lower := escape(state, losses)):
                state, loss = lower, lower.loss
                losses[-1] = loss
            else:
                stopped_by = "rise" if rose(loss, proposal.loss, control.rounding) else "eps"
        for watcher in watchers:
            watcher(iteration, control.itmax, report(loss))
        if stopped_by:
            break
    return Run(state, np.array(list(map(report, losses))), stopped_by or "itmax")


def _print_progress(iteration: int, itmax: int, stress: float) -> None:
    print(f"Iteration {iteration:>{len(str(itmax))}}  stress {stress:.8f}", flush=True)
