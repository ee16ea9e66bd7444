"""The result of a global search."""

from __future__ import annotations

from dataclasses import dataclass

from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.full_dimensional.problem import full_minimum
from smacofpy.results.base import lazy
from smacofpy.results.search import MultistartResult

_BOUND_SHOWN_UP_TO = 200  # objects; beyond, printing a result would take seconds


@dataclass(frozen=True, repr=False, eq=False)
class GlobalMdsResult(MultistartResult):
    """The best map that `global_mds` found, its rivals, and how far it can be from the optimum.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.global_mds(smacofpy.datasets.load("mani"), rng=0)
    >>> fit.lower_bound <= fit.stress, fit.stopped_by
    (True, 'rule')
    """

    _stopped_by: str

    _title = "Global SMACOF"

    @property
    def method(self) -> str:
        """The method of the search."""
        return str(self._options["method"])

    @property
    def stopped_by(self) -> str:
        """What ended the search; `converged` tells of the winning descent.

        ``"rule"``, ``"perfect fit"``, ``"n_starts"``, ``"time_limit"``, ``"interrupt"``, or for
        MLSL ``"sample limit"``.
        """
        return self._stopped_by

    @lazy
    def lower_bound(self) -> float | None:
        """Stress-1 that no map beats, in any dimension; None but for Euclidean ratio fits."""
        if not self._has_bound:
            return None
        data = self._data
        threads = thread_count(self._options["n_threads"], len(data.values))
        with blas_held_back(len(data.values)):
            problem = SymmetricProblem(
                data.n, data.values, self._weights, Scaling(), threads, data.pairs
            )
            return min(full_minimum(problem, self._solution.x)[1], self.stress)

    @property
    def gap(self) -> float | None:
        """`stress` minus `lower_bound`: the most that another map can gain. 0 proves this best."""
        bound = self.lower_bound
        return None if bound is None else self.stress - bound

    @property
    def _has_bound(self) -> bool:
        return self.type == "ratio" and self._solution.minkowski == 2

    def _facts(self) -> dict[str, object]:
        facts = {**super()._facts(), "Search": f"{self.method}, stopped by {self.stopped_by}"}
        facts.pop("Solver", None)
        if self._has_bound and self.nobj <= _BOUND_SHOWN_UP_TO:
            facts |= {"Lower bound": self.lower_bound, "Gap": self.gap}
        return facts
