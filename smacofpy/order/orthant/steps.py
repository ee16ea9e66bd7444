"""Iterations that raise φ. Their loss is τ = (1 − φ) / 2, and their history is of φ."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, sparse

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Control, Run, iterate, watch
from smacofpy.order.orthant.system import Listed, System, smooth_tau


@dataclass(frozen=True)
class Estimate:
    x: FloatArray
    loss: float
    bound: Any = None  # the majorizing matrix at x


Objective = Callable[[FloatArray], tuple[float, FloatArray]]
Descent = Callable[[FloatArray, Control], Run[Estimate]]

_NUDGE = 1e-3  # of the size of the solution


def _print_progress(iteration: int, itmax: int, tau: float) -> None:
    print(f"Iteration {iteration:>{len(str(itmax))}}  phi {1 - 2 * tau:.10f}", flush=True)


def _climb(
    step: Callable[[Estimate], Estimate], start: Estimate, control: Control
) -> Run[Estimate]:
    with watch(_print_progress) if control.verbose else nullcontext():
        run = iterate(step, start, Control(control.itmax, control.eps / 2), report=float)
    return replace(run, history=1 - 2 * run.history)


def majorize(system: System, x: FloatArray, aeps: float, control: Control) -> Run[Estimate]:
    """Maximise α / Σ w √(d² + ε) by x ∝ B⁻¹u.

    That ratio grows with the length of x, so α is held at its first value. What remains is to
    minimise a convex function on a plane.
    """
    pull = system.pull
    alpha = float(pull @ x)

    def at(x: FloatArray) -> Estimate:
        beta, bound = system.smoothed(x, aeps)
        return Estimate(x, (1 - alpha / beta) / 2, bound)

    def step(estimate: Estimate) -> Estimate:
        direction = np.linalg.solve(estimate.bound, pull)
        return at(direction * (alpha / (pull @ direction)))

    return _climb(step, at(x), control)


def alternate(system: Listed, x: FloatArray, control: Control) -> Run[Estimate]:
    """Minimise τ_2: cut the differences off at zero, regress on them, and normalise."""
    rows, squares = system.rows, system.squares()
    inverse = np.linalg.inv(squares)
    up, down = (system.weight + system.net) / 2, (system.weight - system.net) / 2

    def at(x: FloatArray) -> Estimate:
        d = rows @ x
        return Estimate(x, float(np.where(d > 0, down, up) @ d**2 / (system.weight @ d**2)))

    def step(estimate: Estimate) -> Estimate:
        d = rows @ estimate.x
        x = inverse @ (rows.T @ (np.where(d > 0, up, down) * d))
        return at(x / np.sqrt(x @ squares @ x))

    def descend(x: FloatArray, control: Control) -> Run[Estimate]:
        return _climb(step, at(x), control)

    return _confirmed(descend, descend(x, control), control)


def _quasi_newton(objective: Objective, x: FloatArray, control: Control) -> Run[Estimate]:
    history = [objective(x)[0]]

    def record(intermediate_result: Any) -> None:
        history.append(float(intermediate_result.fun))
        if control.verbose:
            _print_progress(len(history) - 1, control.itmax, history[-1])

    limits = {"maxiter": control.itmax, "maxfun": 50 * control.itmax, "maxls": 40}
    options: Any = {**limits, "ftol": control.eps / 2, "gtol": 0}
    found = optimize.minimize(
        objective, x, jac=True, method="L-BFGS-B", callback=record, options=options
    )
    estimate = Estimate(np.asarray(found.x), float(found.fun))
    stopped_by = "itmax" if found.status == 1 else "perfect fit" if found.fun <= 0 else "eps"
    return Run(estimate, 1 - 2 * np.array(history), stopped_by)


def _confirmed(descend: Descent, run: Run[Estimate], control: Control) -> Run[Estimate]:
    """Nudge the end of `run` and descend again, until that gains next to nothing.

    A small gain alone proves little: it also comes on a saddle, and from a short line search.
    """
    nudges = np.random.default_rng(0)
    while run.stopped_by == "eps":
        if run.niter == control.itmax:
            return replace(run, stopped_by="itmax")
        x = run.state.x
        nudged = x + _NUDGE * np.sqrt(np.mean(x * x)) * nudges.standard_normal(x.shape)
        again = descend(nudged, replace(control, itmax=control.itmax - run.niter, verbose=False))
        if again.converged and run.state.loss - again.state.loss <= max(5 * control.eps, 1e-14):
            break
        best = np.maximum.accumulate(np.r_[run.history[-1], again.history[1:]])
        state = min(run.state, again.state, key=lambda estimate: estimate.loss)
        run = Run(state, np.r_[run.history, best[1:]], again.stopped_by)
    return run


def _in_stages(
    objective: Callable[[float], Objective], x: FloatArray, aeps: float, control: Control
) -> Run[Estimate]:
    """Lower the smoothing tenfold at a time, which leads past the kinks' many local maxima."""
    history: list[float] = []
    for smoothing in [*(s for s in 0.1 ** np.arange(1, 9) if s > 2 * aeps), aeps]:
        left = control.itmax - max(len(history) - 1, 0)
        if left == 0:
            return Run(Estimate(x, (1 - history[-1]) / 2), np.array(history), "itmax")
        run = _quasi_newton(objective(smoothing), x, replace(control, itmax=left))
        history.extend(run.history[bool(history) :])
        x = run.state.x
    return replace(run, history=np.array(history))


def ascend(system: Listed, x: FloatArray, q: float, aeps: float, control: Control) -> Run[Estimate]:
    """Maximise φ_q by L-BFGS. The smoothing is relative to the mean squared difference."""
    shares = system.weight / system.weight.sum()

    def smoothed(smoothing: float) -> Objective:
        def objective(x: FloatArray) -> tuple[float, FloatArray]:
            d = system.rows @ x
            size = np.sqrt(shares @ d**2)
            d /= size
            tau, slopes = smooth_tau(d, system.weight, system.net, q, smoothing)
            return tau, system.rows.T @ (slopes - (slopes @ d) * shares * d) / size

        return objective

    x = x / np.linalg.norm(x)
    descend = partial(_quasi_newton, smoothed(aeps))
    run = descend(x, control) if q > 1 else _in_stages(smoothed, x, aeps, control)
    return _confirmed(descend, run, control)


def incidence(plus: IndexArray, minus: IndexArray, width: int) -> Any:
    """The sparse matrix that takes ``v[plus] - v[minus]``."""
    size = len(plus)
    columns = np.column_stack([plus, minus]).ravel()
    cells = (np.tile([1.0, -1.0], size), columns, 2 * np.arange(size + 1))
    return sparse.csr_array(cells, shape=(size, width))


class DistanceOrder:
    """Claims that the distance of one pair of points exceeds that of another."""

    def __init__(
        self, n: int, near: IndexArray, far: IndexArray, weight: FloatArray, net: FloatArray
    ) -> None:
        pairs, place = np.unique(np.vstack([far, near]) @ np.array([n, 1]), return_inverse=True)
        self.n, self.weight, self.net = n, weight, net
        self._sides = incidence(pairs // n, pairs % n, n)
        self._contrasts = incidence(place[: len(far)], place[len(far) :], len(pairs))

    def balance(self) -> FloatArray:
        """For each pair, the weight of the answers that call it far, less those that say near."""
        return np.asarray(self._contrasts.T @ self.net)

    def distances(self, x: FloatArray) -> FloatArray:
        return np.asarray(np.linalg.norm(self._sides @ x, axis=1))

    def differences(self, x: FloatArray) -> FloatArray:
        """The far distance less the near one."""
        return np.asarray(self._contrasts @ self.distances(x))

    def tau(self, x: FloatArray, q: float, aeps: float) -> tuple[float, FloatArray]:
        """The smoothed τ_q of the map, scaled to a mean squared distance of 1, and its gradient."""
        x, size = normalised(x)
        sides = self._sides @ x
        distances = np.sqrt(np.einsum("ij,ij->i", sides, sides))
        tau, slopes = smooth_tau(self._contrasts @ distances, self.weight, self.net, q, aeps)
        pulls = (self._contrasts.T @ slopes) / np.maximum(distances, 1e-12)
        gradient = self._sides.T @ (sides * pulls[:, None])
        return tau, (gradient - x * (np.vdot(gradient, x) / np.vdot(x, x))) / size

    def fit(
        self,
        x: FloatArray,
        q: float,
        aeps: float,
        control: Control,
        rough: bool = False,
        warm: bool = False,
    ) -> Run[Estimate]:
        """A local maximum of the smoothed φ_q, or if `rough` a map near one.

        A `warm` start skips the coarser smoothings, which would undo it.
        """

        def smoothed(smoothing: float) -> Objective:
            def objective(flat: FloatArray) -> tuple[float, FloatArray]:
                tau, gradient = self.tau(flat.reshape(x.shape), q, smoothing)
                return tau, gradient.ravel()

            return objective

        descend, flat = partial(_quasi_newton, smoothed(aeps)), normalised(x)[0].ravel()
        run = descend(flat, control) if warm else _in_stages(smoothed, flat, aeps, control)
        if not rough:
            run = _confirmed(descend, run, control)
        return replace(run, state=replace(run.state, x=normalised(run.state.x.reshape(x.shape))[0]))


def normalised(x: FloatArray) -> tuple[FloatArray, float]:
    """The centred map with a mean squared distance of 1, and what it was divided by."""
    x = x - x.mean(axis=0)
    size = float(np.sqrt(2 * np.vdot(x, x) / (len(x) - 1)))
    return x / size, size
