"""Updates that move some objects at a time (Groenen 1993, sections 5.2 and 5.3)."""

from collections import deque

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.stress import Point
from smacofpy.engine.updates import Guttman
from smacofpy.kernels._maps import centred
from smacofpy.kernels._point_descent import sweep
from smacofpy.kernels._streams import anchored_gradient

RULES = ("stress", "absolute_gradient", "squared_gradient", "cyclic")

_MOST_INNER_STEPS = 100
_WORTH_DILATING = 1e-3


class MovingFrame:
    """Semi-complete scaling of the `n_free` objects that `rule` picks, or a cyclic sweep.

    A rule can pick the same settled objects for ever, while others are far from their places.
    So a step that gains too little is followed by a complete one, and only that may end the run.
    """

    def __init__(self, plain: Guttman, eps: float, rule: str, n_free: int, relax: bool) -> None:
        self._plain, self._eps, self._rule, self._n_free = plain, eps, rule, n_free
        self._length = 2.0 if relax else 1.0
        pairs = plain.stress.pairs
        require_memory(48.0 * pairs.n**2, f"Moving-frame MDS of {pairs.n:,} objects", "Use mds.")
        self._indices = pairs.indices()
        self._weights = self._square(1.0 if pairs.weights is None else pairs.weights)
        self._targets: FloatArray | None = None
        self._gains: deque[float] = deque(maxlen=5)
        self.complete_steps = 0

    def __call__(self, point: Point) -> Point:
        stress = self._plain.stress
        if self._targets is None or stress.transformation:
            values, scale = stress.disparities(point)
            self._targets = self._square(values * scale)
        if self._rule == "cyclic":
            x = sweep(point.x, self._targets, self._weights, self._length)
        else:
            x = self.semi_complete(point, self._targets, self.selected(point, self._targets))
        proposal = stress.at(centred(x))
        if abs((dilation := stress.dilation(proposal)) - 1) > _WORTH_DILATING:
            proposal = stress.at(proposal.x * dilation)
        if not point.loss - proposal.loss > self._eps:
            self.complete_steps += 1
            proposal = self._plain(proposal if proposal.loss < point.loss else point)
        self._gains.append(point.loss - proposal.loss)
        return proposal

    def selected(self, point: Point, targets: FloatArray) -> IndexArray:
        """The objects to move: those with the most stress, or the steepest gradient."""
        if self._rule == "stress":
            scores = anchored_gradient(point.x, point.x, targets, self._weights)[0]
        else:
            power = 1 if self._rule == "absolute_gradient" else 2
            scores = (np.abs(point.gradient) ** power).sum(1)
        return np.argpartition(scores, -self._n_free)[-self._n_free :]

    def semi_complete(self, point: Point, targets: FloatArray, free: IndexArray) -> FloatArray:
        """Move `free` until a step gains less than a tenth of the last five frames' mean."""
        rows, weights = targets[free], self._weights[free]
        inner_rows, inner_weights = rows.take(free, 1), weights.take(free, 1)
        inverse = np.linalg.inv(np.diag(weights.sum(1) * (1 + 1e-12)) - inner_weights)
        weights[:, free] = 0
        recent = sum(self._gains) / len(self._gains) if self._gains else point.loss
        least = 0.1 * recent * self._plain.stress.total
        x, own, last = point.x.copy(), point.x[free], np.inf
        for _ in range(_MOST_INNER_STEPS):
            between, gradient, _ = anchored_gradient(own, point.x, rows, weights)
            within, inner_gradient, _ = anchored_gradient(own, own, inner_rows, inner_weights)
            loss = between.sum() + within.sum() / 2
            if loss < last:
                x[free] = own
            if not last - loss > least:
                break
            own, last = own - self._length * inverse @ (gradient + inner_gradient), loss
        return x

    def _square(self, values: FloatArray | float) -> FloatArray:
        first, second = self._indices
        square = np.zeros((self._plain.stress.pairs.n,) * 2)
        square[first, second] = square[second, first] = values
        return square
