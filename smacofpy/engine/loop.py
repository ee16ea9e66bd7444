"""The one loop. A model supplies a state that has a `loss`, and a step that lowers it."""

import math
from collections.abc import Callable, Iterator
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
    converged: bool

    @property
    def niter(self) -> int:
        return len(self.history) - 1

    def warn_if_unfinished(self, advice: str = "") -> None:
        if not self.converged:
            warn(
                f"The fit stopped at the iteration limit (itmax={self.niter}) before it "
                f"converged. {advice or 'Raise itmax, or go on from its map with init=.'}",
                ConvergenceWarning,
            )


def iterate(
    step: Callable[[State], State],
    state: State,
    control: Control,
    report: Callable[[float], float] = math.sqrt,
    finished: Callable[[State], bool] | None = None,
) -> Run[State]:
    """Repeat `step` until it gains too little, or until `finished` says so.

    A step that raises the loss, as rounding does near a minimum, is dropped and ends the run, so
    `step` must return a new state and leave the old one intact. `report` turns a loss into the
    figure of the history: by default, squared Stress-1 into Stress-1.
    """
    watchers = _watchers.get() + ((_print_progress,) if control.verbose else ())
    loss, eps, relative = state.loss, control.eps, control.relative
    history = [report(loss)]
    converged = False
    for iteration in range(1, control.itmax + 1):
        proposal = step(state)
        gain = loss - proposal.loss
        least = eps * (abs(loss) - gain / 2) if relative else eps
        if gain >= 0:
            state, loss = proposal, proposal.loss
        elif math.isnan(gain):
            raise FloatingPointError(f"The loss is not a number in iteration {iteration}.")
        history.append(report(loss))
        for watcher in watchers:
            watcher(iteration, control.itmax, history[-1])
        if gain < least or gain < 0 or loss == 0 or (finished and finished(state)):
            converged = True
            break
    return Run(state, np.array(history), converged)


def _print_progress(iteration: int, itmax: int, stress: float) -> None:
    print(f"Iteration {iteration:>{len(str(itmax))}}  stress {stress:.8f}", flush=True)
