"""The solution cone on real tables, and with --limits each method at its size limit."""

import sys
import time
import warnings

import numpy as np
from common import observations, print_table
from scipy import optimize
from scipy.spatial.distance import pdist

import smacofpy
from smacofpy.order.cone.limits import LIMITS
from smacofpy.order.cone.polyhedra import has_cddlib


def once(call):
    """CPU seconds: the solvers use one thread."""
    start = time.process_time()
    value = call()
    return time.process_time() - start, value


def noisy(n):
    return pdist(observations(n)) * np.random.default_rng(n).lognormal(0, 0.1, n * (n - 1) // 2)


def by_slsqp(delta, n):
    """The least squares problem in coordinates, for a general optimiser with exact gradients."""
    target, order = (delta / delta.max()) ** 2, np.argsort(delta)
    first, second = np.triu_indices(n, 1)
    signs = np.eye(n)[first] - np.eye(n)[second]

    def squares(x):
        return pdist(x.reshape(n, -1), "sqeuclidean")

    def slopes(x):
        return 2 * (signs[:, :, None] * (signs @ x.reshape(n, -1))[:, None]).reshape(len(delta), -1)

    found = optimize.minimize(
        lambda x: np.sum((target - squares(x)) ** 2),
        np.random.default_rng(0).normal(size=n * (n - 1)) / n,
        jac=lambda x: 2 * (squares(x) - target) @ slopes(x),
        constraints={
            "type": "ineq",
            "fun": lambda x: np.diff(squares(x)[order]),
            "jac": lambda x: np.diff(slopes(x)[order], axis=0),
        },
        options={"ftol": 1e-9, "maxiter": 500},
    )
    return found.fun / (target @ target)


def uniqueness_rows():
    for name in ("mani", "ekman"):
        for ties in ("primary", "secondary"):
            cone = smacofpy.solution_cone(smacofpy.datasets.load(name), ties=ties)
            seconds, bounds = once(lambda cone=cone: cone.uniqueness(time_limit=600))
            yield name, ties, bounds.lower, bounds.upper, seconds


def least_squares_rows():
    for n in (15, 30):
        delta = noisy(n)
        seconds, fit = once(smacofpy.solution_cone(delta).least_squares)
        peer = ["", "", ""]
        if n <= 15:
            slow, loss = once(lambda delta=delta, n=n: by_slsqp(delta, n))
            peer = [slow, f"{loss:.7f}", slow / seconds]
        yield n, seconds, f"{fit.value:.7f}", fit.bounds.upper - fit.bounds.lower, *peer


def limit_rows(names):
    for name in names:
        n = LIMITS[name]
        cone, options = smacofpy.solution_cone(noisy(n)), {"time_limit": 900}
        if name == "line":  # an order that some line keeps
            cone = smacofpy.solution_cone(pdist(observations(n)[:, :1]))
        elif name == "representativeness":
            options["conf"] = smacofpy.mds(noisy(n)).conf
        elif name == "sydow":
            options = {}
        seconds, found = once(lambda: getattr(cone, name)(**options))  # noqa: B023
        yield name, n, seconds, getattr(found, "bounds", found if isinstance(found, tuple) else "")


def edge_rows():
    for method, n in (("t", 5), ("t", 6), ("complete", 5), ("complete", 8)):
        if n <= 5 or has_cddlib():
            seconds, edges = once(lambda: smacofpy.solution_cone(noisy(n)).edges(method))  # noqa: B023
            yield method, n, seconds, len(edges), edges.ncuts, edges.bounds


if __name__ == "__main__":
    warnings.simplefilter("always")
    if sys.argv[1:2] == ["--limits"]:
        names = sys.argv[2:] or [name for name in LIMITS if name != "solution_cone"]
        print_table(["Method", "Objects", "Seconds", "Bounds"], limit_rows(names))
    else:
        print_table(["Table", "Ties", "r_P at least", "at most", "Seconds"], uniqueness_rows())
        header = ["Least squares, n", "Seconds", "Loss", "Gap", "SLSQP", "Its loss", "Ratio"]
        print_table(header, least_squares_rows())
        print_table(["Edges", "Objects", "Seconds", "Count", "Cuts", "r_P"], edge_rows())
