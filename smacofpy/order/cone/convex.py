"""Convex problems over the cone, set up for Clarabel, and the clock that limits them."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.errors import ConvergenceWarning
from smacofpy.order.geometry import Geometry

_DOUBT = {"Solved": 1e-7, "AlmostSolved": 1e-4}  # how far the dual value may be off


class Budget:
    """Seconds on the clock, which a method checks between its steps."""

    def __init__(self, time_limit: float | None) -> None:
        self._seconds = np.inf if time_limit is None else _checks.number("time_limit", time_limit)
        self._end = time.monotonic() + self._seconds
        self.ran_out = False

    @property
    def left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    def spent(self) -> bool:
        """Ask before more work, so that `ran_out` means that some was left undone."""
        self.ran_out = self.ran_out or not self.left
        return self.ran_out

    def warn_if_ran_out(self, consequence: str) -> None:
        if self.ran_out:
            warn(
                f"The time ran out (time_limit={self._seconds:g}), so {consequence}. "
                "Raise time_limit.",
                ConvergenceWarning,
            )


@dataclass(frozen=True)
class Answer:
    z: FloatArray | None  # the last iterate; None if there is none
    least: float  # the minimum is no lower; −inf unless the solver finished

    @property
    def solved(self) -> bool:
        return self.least > -math.inf


def solve(
    linear: FloatArray,
    blocks: Sequence[tuple[str, Any, Any]],
    budget: Budget,
    quadratic: Any = None,
    tolerance: float = 1e-8,
) -> Answer:
    """Minimise ½ z'Qz + linear'z. Each block (cone, A, b) asks that A z − b lie in the cone:
    "zero", "nonnegative", "norm" (second order) or "psd"."""
    if budget.spent():
        return Answer(None, -math.inf)
    import clarabel

    cones = {
        "zero": clarabel.ZeroConeT,
        "nonnegative": clarabel.NonnegativeConeT,
        "norm": clarabel.SecondOrderConeT,
        "psd": lambda cells: clarabel.PSDTriangleConeT(math.isqrt(2 * cells)),
    }
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.max_threads = False, budget.left, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    shape = (len(linear), len(linear))
    found = clarabel.DefaultSolver(
        sparse.csc_matrix(shape if quadratic is None else sparse.triu(quadratic)),
        linear,
        -sparse.vstack([sparse.csr_matrix(rows) for _, rows, _ in blocks], format="csc"),
        -np.concatenate([np.broadcast_to(b, rows.shape[0]) for _, rows, b in blocks]),
        [cones[cone](rows.shape[0]) for cone, rows, _ in blocks],
        settings,
    ).solve()
    status, z = str(found.status), np.array(found.x)
    budget.ran_out = budget.ran_out or status == "MaxTime"
    least = (
        min(found.obj_val, found.obj_val_dual) - _DOUBT[status] if status in _DOUBT else -math.inf
    )
    return Answer(z if np.isfinite(z).all() and z.any() else None, least)


def in_cone(space: Geometry) -> list[tuple[str, Any, Any]]:
    return [("nonnegative", space.greater, 0.0), ("psd", space.anchored, 0.0)]


def furthest_along(
    space: Geometry, form: FloatArray, budget: Budget
) -> tuple[FloatArray | None, float]:
    """The solution of trace 1 that maximises a linear form of the squared distances, and a
    value that none exceeds."""
    n = space.n
    # Solved at a mean squared distance near 1, for which the tolerances are meant.
    trace = (np.full(space.m, 2 / (n * n)) @ space.basis)[None]
    answer = solve(-form @ space.basis, [("zero", trace, 1.0), *in_cone(space)], budget)
    if answer.z is None or not answer.solved:
        return None, math.inf
    squares = space.member(space.basis @ answer.z)
    return squares * n / squares.sum(), -answer.least * 2 / n
