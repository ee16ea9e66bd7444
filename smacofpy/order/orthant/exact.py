"""The global maximum of φ by linear programming: minimise β on the plane α = 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, optimize, sparse

from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.order.orthant.system import Listed, System

GAP = 1e-10  # between φ and its bound, at which constraint generation ends
_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_STRIDES = 0.25 ** np.arange(6)


@dataclass(frozen=True)
class Optimum:
    x: FloatArray
    bound: float  # no coefficients have a higher φ
    history: FloatArray  # φ at the start, and after each linear program
    proven: bool


def maximum(system: System, x: FloatArray, itmax: int) -> Optimum:
    """One linear program over all inequalities if they are few; else constraints as needed."""
    x = x / (system.pull @ x)
    start = system.phi(x)
    if len(x) == 1:
        return Optimum(x, start, np.array([start]), True)
    if system.size > max(5000, 100 * len(x) ** 2):
        return by_cuts(system, x, itmax)
    listed = system.listed()
    x = by_dual(listed, x)
    if system.phi(x) > 1 - GAP:
        x = _widest(listed, x)
    return Optimum(x, system.phi(x), np.array([start, system.phi(x)]), True)


def _solved(cost: FloatArray, **program: Any) -> Any:
    for method, options in (("highs-ds", {**_TOLERANCES, "presolve": False}), ("highs-ipm", {})):
        settings: Any = {"method": method, "options": options}
        found = optimize.linprog(cost, **program, **settings)
        if found.status == 0:
            return found
    raise InputError(
        f"The linear program failed: {found.message} Look for nearly collinear predictors or "
        "extreme weights, or use method='majorization'."
    )


def by_dual(system: Listed, x: FloatArray) -> FloatArray:
    """The dual has one row a coefficient, and a bounded variable |s| ≤ w an inequality.

    It maximises s'd(x) while Σ s rows is a multiple of u. Its multipliers lead from x to the best.
    """
    weight = system.weight / system.weight.mean()
    d = system.rows @ x
    size = np.abs(d).mean()
    normal = system.pull / np.abs(system.pull).max()
    found = _solved(
        np.r_[-d / size, 0.0],
        A_eq=sparse.vstack([sparse.csr_array(system.rows), sparse.csr_array(normal[None])]).T,
        b_eq=np.zeros(len(x)),
        bounds=np.column_stack([np.r_[-weight, -np.inf], np.r_[weight, np.inf]]),
    )
    return np.asarray(x + size * found.eqlin.marginals)


def _widest(system: Listed, x: FloatArray) -> FloatArray:
    """The perfect solution whose least difference is largest; a vertex has needless ties."""
    rows = sparse.csr_array(sparse.diags_array(np.sign(system.net)) @ system.rows)
    strict = np.abs(system.net) > (1 - 1e-12) * system.weight
    telling = abs(sparse.csr_array(system.rows)).sum(axis=1) > 0
    if (telling & ~strict).any():
        return x
    rows = rows[telling]
    found = _solved(
        np.r_[np.zeros(len(x)), -1.0],
        A_ub=sparse.hstack([-rows, sparse.csr_array(np.ones((rows.shape[0], 1)))]),
        b_ub=np.zeros(rows.shape[0]),
        A_eq=np.r_[rows.mean(axis=0), 0.0][None],
        b_eq=[1.0],
        bounds=(None, None),
    )
    return np.asarray(found.x[:-1]) if found.x[-1] > 1e-9 else x


def by_cuts(system: System, x: FloatArray, itmax: int) -> Optimum:
    """β is the largest of many linear functions, one for each order of the scores.

    The minimum over some of them bounds φ. Each round adds those met on the way from the best
    point so far to that minimum. A quasi-Newton descent gathers the first ones.
    """
    plane = linalg.null_space(system.pull[None]) * np.linalg.norm(x)
    cuts: dict[bytes, FloatArray] = {}
    history = [system.phi(x)]
    best, least = x, np.inf

    def visit(point: FloatArray) -> tuple[float, FloatArray]:
        """β − 1 and its slopes along the plane."""
        nonlocal best, least
        cut = system.spread(point) - system.pull
        cuts[cut.tobytes()] = cut
        if (excess := float(cut @ point)) < least:
            best, least = point, excess
        return excess, cut @ plane

    def along_plane(z: FloatArray) -> tuple[float, FloatArray]:
        return visit(x + plane @ z)

    options: Any = {"gtol": 1e-12, "maxiter": 50 * len(x)}
    origin = np.zeros(len(x) - 1)
    optimize.minimize(along_plane, origin, jac=True, method="BFGS", options=options)
    floor = 0.0
    for _ in range(itmax):
        if 1 / (1 + floor) - 1 / (1 + least) <= GAP:
            break
        # Centred on the best point and in units of the gap, the program keeps its precision.
        centre, known, gap = best, np.array(list(cuts.values())), least - floor
        slopes = known @ plane
        lengths = np.maximum(np.linalg.norm(slopes, axis=1), 1e-12)
        unit = np.median(lengths)
        found = _solved(
            np.r_[origin, 1.0],
            A_ub=np.column_stack([slopes / lengths[:, None], -unit / lengths]),
            b_ub=(least - known @ centre) / gap * unit / lengths,
            bounds=[(None, None)] * len(origin) + [(-1, None)],
        )
        floor, count = least + gap * found.x[-1], len(cuts)
        move = plane @ found.x[:-1] * (gap / unit)
        for stride in _STRIDES:
            visit(centre + stride * move)
        history.append(1 / (1 + max(least, 0)))
        if len(cuts) == count:  # only rounding is left
            break
    if len(history) == 1:
        history.append(system.phi(best))
    bound = max(1 / (1 + floor), system.phi(best))
    return Optimum(best, bound, np.array(history), bound - system.phi(best) <= 10 * GAP)
