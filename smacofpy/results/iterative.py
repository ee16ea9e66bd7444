"""What the results of iterative fits share."""

from typing import Protocol

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import CONVERGED
from smacofpy.results.base import Result, lazy


class Course(Protocol):
    """How a fit went."""

    @property
    def history(self) -> FloatArray: ...
    @property
    def stopped_by(self) -> str: ...


class IterativeResult(Result):
    """A result whose `_solution` tells the course of its iterations."""

    _solution: Course

    @property
    def model(self) -> str:
        """The name of the model."""
        return self._title

    @property
    def niter(self) -> int:
        """The number of iterations."""
        return len(self._solution.history) - 1

    @property
    def converged(self) -> bool:
        """Whether the fit ended at a local minimum, as closely as `eps` asks."""
        return self._solution.stopped_by in CONVERGED

    @property
    def stopped_by(self) -> str:
        """What ended the fit.

        It has converged after ``"eps"``, ``"perfect fit"`` and ``"exact"`` (nothing to iterate).
        It has not after ``"itmax"``, ``"rise"`` (a step raised the loss beyond rounding) and
        ``"projection"`` (that on the restrictions failed).
        """
        return self._solution.stopped_by

    @lazy
    def history(self) -> FloatArray:
        """Stress-1, or `pstress` if the fit has it, of the start and then after each iteration."""
        return self._solution.history

    def _iterations(self) -> str:
        return f"{self.niter:,}, {'converged' if self.converged else 'not converged'}"
