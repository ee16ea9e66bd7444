"""L-BFGS for any model whose own step can serve as the metric."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import State
from smacofpy.kernels._lbfgs import CurvatureMemory

Position = tuple[FloatArray, FloatArray] | None


class Majorizer(Protocol[State]):
    """An update rule, taken apart."""

    def __call__(self, state: State, /) -> State: ...

    def position(self, state: State, /) -> Position:
        """The coordinates and the gradient; None if that is not yet the gradient of the loss."""

    def step(self, state: State, /) -> FloatArray:
        """What the rule would subtract from the coordinates."""

    def follow(self, state: State, step: FloatArray, /) -> State:
        """The update, for a caller that already has the `step`."""

    def at(self, state: State, x: FloatArray, /) -> State:
        """The admissible state at or near other coordinates."""

    @property
    def total(self) -> float | None:
        """The loss falls by 2 / `total` times the gradient; None if that factor varies."""


@dataclass(frozen=True)
class Parts(Generic[State]):
    """A `Majorizer` made of functions."""

    update: Callable[[State], State]
    position: Callable[[State], Position]
    step: Callable[[State], FloatArray]
    at: Callable[[State, FloatArray], State]
    total: float | None = None

    def __call__(self, state: State) -> State:
        return self.update(state)

    def follow(self, state: State, step: FloatArray) -> State:
        return self.update(state)


class Lbfgs(Generic[State]):
    """Quasi-Newton steps. The plain rule is the first step, the metric and the safeguard."""

    def __init__(self, plain: Majorizer[State], eps: float) -> None:
        self._plain, self._eps = plain, eps
        self._confirming = False  # whether it only checks where another rule has ended
        self._memory: CurvatureMemory | None = None

    def __call__(self, state: State) -> State:
        plain = self._plain
        if (position := plain.position(state)) is None:
            return plain(state)
        (x, gradient), step = position, plain.step(state)
        if (memory := self._memory) is None:
            memory = self._memory = CurvatureMemory(x.size)
        memory.visit(x, gradient, step)
        if memory:
            move = memory.step(gradient, step)
            proposal = plain.at(state, x - move)
            if not proposal.loss < state.loss:
                share = self._share(float(np.vdot(gradient, move)), proposal.loss - state.loss)
                proposal = plain.at(state, x - move * share)
            if state.loss - proposal.loss > self._eps:
                return proposal
            if proposal.loss < state.loss:
                return proposal if self._is_level(state, gradient, step) else plain(proposal)
            memory.clear()
        return plain.follow(state, step)

    def continued(self, plain: Majorizer[State], eps: float) -> "Lbfgs[State]":
        """The rule for a like loss with the same metric. It takes over this one's curvature."""
        rule = Lbfgs(plain, eps)
        rule._memory, rule._confirming = self._memory, True
        return rule

    def _is_level(self, state: State, gradient: FloatArray, step: FloatArray) -> bool:
        """Whether the plain step would gain too little even at its first slope."""
        total = self._plain.total
        if not self._confirming or total is None:
            return False
        return 2 * float(np.vdot(gradient, step)) / total < min(self._eps, 1e-4 * state.loss)

    def _share(self, slope: float, rise: float) -> float:
        """Of a move that overshot: to the minimum of the parabola through both losses."""
        if (total := self._plain.total) is None:
            return 0.3
        descent = 2 * slope / total
        bend = rise + descent
        return max(descent / (2 * bend), 0.05) if bend > 0 else 0.5


def along_sphere(x: FloatArray, gradient: FloatArray) -> FloatArray:
    """The part of a gradient that keeps the points `x` on one sphere, of any radius."""
    directions = x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-300)
    outward = np.einsum("ij,ij->i", gradient, directions)
    return gradient - (outward - outward.mean())[:, None] * directions
