"""What linpom, binpom and pcpom share: their options, their checks and the choice of method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.loop import Control, Run
from smacofpy.errors import ConvergenceWarning, InputError, OptionError
from smacofpy.kernels.threads import blas_held_back
from smacofpy.order.orthant import steps as orthant_steps
from smacofpy.order.orthant.exact import maximum
from smacofpy.order.orthant.result import Outcome
from smacofpy.order.orthant.system import System
from smacofpy.proximities.labels import named, require_unique
from smacofpy.proximities.tables import as_configuration, finite_numbers, read_columns

METHODS = ("majorization", "exact", "als", "gradient")
LARGEST_Q = 50.0
_OWN_Q = {"majorization": 1.0, "exact": 1.0, "guttman": 1.0, "als": 2.0}
_MAJORIZE_UP_TO = 2_000_000  # pairs; each iteration visits them all


@dataclass(frozen=True)
class Plan:
    """The checked options. `method` is None where the size of the problem decides."""

    method: str | None
    q: float
    aeps: float
    control: Control
    n_starts: int = 1
    rng: Seed = None  # gives the same draws again
    source: np.random.Generator | None = None

    @classmethod
    def checked(
        cls, method: Any, q: Any, aeps: Any, control: Control, methods: Sequence[str] = METHODS
    ) -> "Plan":
        method = None if method is None else _checks.choice("method", method, methods)
        q = _OWN_Q.get(method, 1.0) if q is None else _checks.number("q", q, 0, LARGEST_Q)
        if q != _OWN_Q.get(method, q):
            raise OptionError(
                f"method={method!r} is for q={_OWN_Q[method]:g}, not q={q:g}. Leave one out."
            )
        if method is None and q != 1:
            method = "gradient"
        return cls(method, q, checked_aeps(aeps), control)

    def restarted(self, n_starts: Any, rng: Seed) -> "Plan":
        n_starts = _checks.integer("n_starts", n_starts)
        if n_starts == 1 and rng is None:
            return self
        source, replay = _checks.replayable(rng)
        return replace(self, n_starts=n_starts, rng=replay, source=source)

    def options(self, method: str, init: Any) -> dict[str, Any]:
        limits: dict[str, Any] = {"itmax": self.control.itmax, "eps": self.control.eps}
        limits |= {"n_starts": self.n_starts, "rng": self.rng}
        start = None if init is None else init.copy() if hasattr(init, "copy") else init
        return {"method": method, "q": self.q, "init": start, "aeps": self.aeps, **limits}


def checked_aeps(aeps: Any) -> float:
    return _checks.number("aeps", aeps, 1e-16, 1.0)


def read_predictors(x: Any) -> pd.DataFrame:
    """Our own copy. Rows may share a label, as they do after resampling."""
    cells = read_columns(x, "x")
    require_unique(cells.columns, "x", "column")
    return pd.DataFrame(finite_numbers(cells, allow_missing=False), cells.rows, cells.columns)


def standardised(predictors: pd.DataFrame) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Columns within ±1, what was taken from each, and what it was then divided by."""
    values = predictors.to_numpy()
    low, high = values.min(axis=0), values.max(axis=0)
    unit = high / 2 - low / 2
    if (constant := np.flatnonzero(unit == 0)).size:
        raise InputError(
            f"In x these predictors are constant: {named(predictors.columns, constant)}. Drop "
            "them: they cannot tell cases apart, and no column of ones is needed."
        )
    centre = np.quantile(values, 0.5, axis=0, method="lower")
    return values / unit - centre / unit, centre, unit


def whitening(system: System, names: pd.Index) -> FloatArray:
    """The basis in which V is a multiple of the identity. Refuses collinear predictors."""
    squares = system.squares()
    lengths = np.sqrt(np.maximum(squares.diagonal(), 0))
    lengths[lengths <= 1e-13 * lengths.max()] = np.inf
    values, vectors = np.linalg.eigh(squares / np.outer(lengths, lengths))
    null = vectors[:, values <= 1e-13 * values[-1]]
    if null.size:
        involved = np.flatnonzero(np.linalg.norm(null, axis=1) > 1e-4)
        raise InputError(
            f"These predictors are collinear, or constant, over the cases that are compared: "
            f"{named(names, involved, 12)}. Their coefficients are not determined. "
            f"Drop {null.shape[1]} of them, or add cases."
        )
    return np.asarray(vectors / np.sqrt(values) * (lengths.min() / lengths)[:, None])


def starting_coef(init: Any, names: pd.Index) -> FloatArray:
    return as_configuration(init, names, ndim=1)[:, 0]


def fit_predictors(
    system: System, names: pd.Index, start: FloatArray | None, plan: Plan
) -> tuple[FloatArray, Outcome]:
    """As `maximise`, after checking the predictors and making them orthogonal."""
    basis = whitening(system, names)
    start = None if start is None else np.asarray(np.linalg.solve(basis, start), float)
    x, outcome = maximise(system.in_basis(basis), start, plan)
    return basis @ x, outcome


def maximise(system: System, start: FloatArray | None, plan: Plan) -> tuple[FloatArray, Outcome]:
    """The coefficients, scaled so that their differences fit the signs in least squares."""
    squares, pull = system.squares(), system.pull
    x = np.asarray(np.linalg.solve(squares, pull), float)
    if not pull @ x > 1e-20 * system.total:
        raise InputError(
            "No predictor is related to the order: on each, the comparisons that it agrees with "
            "cancel those that it contradicts, so φ is 0 for all coefficients. Add predictors, "
            "or check the data for contradictory orders."
        )
    if start is not None:
        x = start / (np.abs(start).max() or 1.0)
        if not abs(pull @ x) > 1e-12 * np.linalg.norm(pull):
            raise OptionError("init has φ = 0, from where no step leads. Use another, or none.")
        x = x * (pull @ x) / (x @ squares @ x)
    method = plan.method or ("majorization" if system.size <= _MAJORIZE_UP_TO else "exact")
    bound = None
    with blas_held_back(system.size):
        if method == "exact":
            best = maximum(system, x, plan.control.itmax)
            x, history, bound = best.x, best.history, best.bound
            stopped_by = "exact" if best.proven else "itmax"
            if not best.proven:
                warn(
                    f"The search ended before it proved its solution: the highest φ lies between "
                    f"{system.phi(x):.10f} and {bound:.10f}. Raise itmax.",
                    ConvergenceWarning,
                )
        else:
            if method == "majorization":
                # The smoothing is in units of the differences, which must not shrink with φ.
                size = np.sqrt(x @ squares @ x / system.total)
                run = orthant_steps.majorize(system, x / min(2 * size, 1), plan.aeps, plan.control)
            else:
                run = _best_ascent(system, squares, x, plan)
            run.warn_if_unfinished()
            x, history, stopped_by = run.state.x, run.history, run.stopped_by
    x = x * (abs(pull @ x) or system.spread(x) @ x) / (x @ squares @ x)
    return x, Outcome(method, plan.q, system.phi(x, plan.q), history, stopped_by, bound)


def _best_ascent(system: System, squares: FloatArray, start: FloatArray, plan: Plan) -> Run[Any]:
    """From `start`, and from random starts unless q is 1, where every maximum is global."""
    listed = system.listed()

    def ascend(x: FloatArray, control: Control) -> Run[Any]:
        if plan.method == "als":
            return orthant_steps.alternate(listed, x, control)
        return orthant_steps.ascend(listed, x, plan.q, plan.aeps, control)

    best = ascend(start, plan.control)
    if plan.q == 1 or plan.source is None:
        return best
    root, size = np.linalg.cholesky(squares), np.sqrt(start @ squares @ start)
    for _ in range(plan.n_starts - 1):
        direction = plan.source.normal(size=len(start))
        x = np.linalg.solve(root.T, direction) * (size / np.linalg.norm(direction))
        run = ascend(x if system.phi(x, plan.q) > 0 else -x, replace(plan.control, verbose=False))
        best = max(best, run, key=lambda each: system.phi(each.state.x, plan.q))
    return best


def require_net_order(balance: FloatArray, total: float, name: str) -> None:
    """`balance` is each object's weight of wins less that of losses."""
    if not total > 0:
        raise InputError(
            f"{name} compares nothing: its comparisons are all tied, missing or of weight zero."
        )
    if np.abs(balance).max() <= 1e-14 * total:
        raise InputError(
            f"The orders in {name} contradict each other completely: each object stands above "
            "others as often as below, as in a cycle or in opposed sources, so φ is 0 for every "
            "scale. Fit the sources apart, or check the signs."
        )
