"""Nonmetric linear regression by the positive orthant method."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.loop import Control
from smacofpy.errors import InputError, OptionError
from smacofpy.order.degeneracy import warn_if_trivial
from smacofpy.order.orthant import judgements
from smacofpy.order.orthant import plan as orthant
from smacofpy.order.orthant.result import LinpomResult
from smacofpy.order.orthant.system import Listed, Ranked, System, net_mass
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import alignment
from smacofpy.proximities.source_tables import is_named
from smacofpy.proximities.tables import finite_numbers, read_columns

__all__ = ["LinpomResult", "linpom"]

CODINGS = ("primary", "secondary", "reduced")


def linpom(
    x: Any,
    y: Any,
    *,
    coding: str = "primary",
    weights: Any = None,
    weightmat: Any = None,
    method: str | None = None,
    q: float | None = None,
    init: Any = None,
    aeps: float = 1e-6,
    itmax: int = 10_000,
    eps: float = 1e-10,
    verbose: bool = False,
    n_starts: int = 1,
    rng: Seed = None,
) -> LinpomResult:
    """Find the linear combination of predictors that best keeps an order.

    With scores f = x·coef and signs σ_ij that say which of two cases should be higher, it
    maximises φ = Σ w_ij σ_ij (f_i − f_j) / Σ w_ij |f_i − f_j|, which is 1 if every comparison is
    kept. For a response, φ comes from ranks and no n x n matrix is built.

    Parameters
    ----------
    x : DataFrame or array_like
        The predictors, a row a case. There is no intercept.
    y : Series, DataFrame, array_like, dict or list
        A response of numbers or ordered categories, NaN where missing. Or an n x n sign matrix,
        which may be intransitive: 1 where the row stands above the column, −1 below, 0 or NaN
        if unknown; or counts, as in `pcpom`. Several sources are the columns of a table that is
        not n x n, or a dict or list. Their comparisons are pooled.
    coding : {"primary", "secondary", "reduced"}
        The comparisons of a response: all pairs that differ; those, and equal scores for ties;
        or only the pairs of adjacent values.
    weights : Series or array_like, optional
        A weight for each case; a pair gets the product. One for all sources, or one for each.
    weightmat : DataFrame or array_like, optional
        An n x n table of weights of pairs. One for all sources, or one for each.
    method : {"majorization", "exact", "als", "gradient"}, optional
        The paper's smoothed majorization; the global maximum by linear programming; alternating
        least squares for q = 2; or L-BFGS for any q. The default is majorization, but "exact"
        beyond two million pairs of distinct cases, and "gradient" if q is not 1.
    q : float, optional
        Maximise φ_q, in which each difference counts by its q-th power. By default 1, or 2 for
        "als". Only for q = 1 is every local maximum global.
    init : Series or array_like, optional
        Starting coefficients; by default the least squares fit to the signs.
    aeps : float, default 1e-6
        The ε with which √(d² + ε) stands for |d|, where differences are about 1.
    itmax, eps, verbose
        The most iterations, the gain in φ at which to stop, and whether to print each.
    n_starts : int, default 1
        Keep the highest φ from `init` and ``n_starts - 1`` random starts. For q = 1 the first
        start reaches the global maximum, and no other is tried.
    rng : int or numpy.random.Generator, optional
        The seed of the random starts.

    Returns
    -------
    LinpomResult

    References
    ----------
    De Leeuw, J. The positive orthant method. Working paper.

    Examples
    --------
    >>> import smacofpy
    >>> gas = smacofpy.datasets.load("neumann")
    >>> fit = smacofpy.linpom(gas[["temperature", "pressure"]], gas["density"])
    >>> round(fit.phi, 6), fit.coef.round(4).to_dict()
    (0.992169, {'temperature': -0.0201, 'pressure': 0.0025})
    """
    plan = orthant.Plan.checked(method, q, aeps, Control.checked(itmax, eps, verbose))
    plan = plan.restarted(n_starts, rng)
    coding = _checks.choice("coding", coding, CODINGS)
    predictors = orthant.read_predictors(x)
    cases, names = predictors.index, predictors.columns
    if len(cases) < 2:
        raise InputError("x has one case, and an order needs at least two.")
    design, _, unit = orthant.standardised(predictors)
    sources = _sources(familiar(y), len(cases))
    masses = [
        judgements.case_weights(own, cases)
        for own in judgements.for_each(weights, sources, is_named(y), "weights")
    ]
    heaviest = max(mass.max() for mass in masses)
    pair_weights = judgements.for_each(weightmat, sources, is_named(y), "weightmat")
    parts, balances, shown = [], [], []
    for (source, data), mass, own in zip(sources.items(), masses, pair_weights, strict=True):
        name = "y" if len(sources) == 1 else f"source {source!r} of y"
        part, balance, ranks = _read(data, cases, design, coding, mass / heaviest, own, name)
        parts.append(part)
        balances.append(balance)
        shown.append(ranks)
    system = System(parts)
    orthant.require_net_order(np.sum(balances, axis=0), system.total, "y")
    start = None if init is None else orthant.starting_coef(init, names) * unit
    coef, outcome = orthant.fit_predictors(system, names, start, plan)
    observed = shown[0] if len(shown) == 1 else _net_wins(np.sum(balances, axis=0), cases)
    used = np.any([(m > 0) & s.notna().to_numpy() for m, s in zip(masses, shown, strict=True)], 0)
    table = pd.DataFrame(design, cases, names)
    warn_if_trivial(table[used], coef, observed.to_numpy(float)[used], outcome.phi)
    return LinpomResult(
        pd.Series(coef / unit, names),
        outcome,
        {"coding": coding, **plan.options(outcome.method, init)},
        system,
        coef,
        pd.Index(list(sources), tupleize_cols=False),
        predictors,
        observed,
    )


def _sources(y: Any, n: int) -> dict[Hashable, Any]:
    if (sources := judgements.by_source(y, "y")) is not None:
        return sources
    if isinstance(y, pd.DataFrame) and y.shape != (n, n):
        if y.columns.has_duplicates or y.empty:
            raise InputError("Each column of y is a source, and needs values and its own name.")
        return dict(y.items())
    if not isinstance(y, pd.Series | pd.Categorical):
        cells = read_columns(y, "y").array
        if cells.shape != (n, n):
            return dict(enumerate(cells.T))
    return {getattr(y, "name", None) if isinstance(y, pd.Series) else 0: y}


def _read(
    data: Any,
    cases: pd.Index,
    design: FloatArray,
    coding: str,
    mass: FloatArray,
    weightmat: Any,
    name: str,
) -> tuple[Listed | Ranked, FloatArray, pd.Series]:
    """One source's inequalities, each case's wins less losses, and what to plot the fit against."""
    shown: pd.Series | None
    part: Listed | Ranked
    data = familiar(data)
    title = data.name if isinstance(data, pd.Series) else None
    if isinstance(getattr(data, "dtype", None), pd.CategoricalDtype):
        data = _category_ranks(pd.Series(data), name)
    cells = read_columns(data, name)
    if cells.array.shape[1] == 1:
        order = alignment(cells.rows, len(cells.array), cases, name=name, other="x")
        y = finite_numbers(cells, allow_missing=True)[:, 0]
        y = y if order is None else y[order]
        shown = pd.Series(y, cases, name="Response" if title is None else title)
        if weightmat is None:
            return *_ranked(design, y, mass, coding, name), shown
        _ranked(design, y, mass, "primary", name)
        table = pd.DataFrame(_signs(np.where(mass > 0, y, np.nan), coding), cases, cases)
    elif coding != "primary":
        raise OptionError(
            f"{name} is a sign matrix, which states its own comparisons. Leave coding out."
        )
    else:
        table, shown = judgements.square_table(data, cases, name), None
        # The signs of a complete order need no list of pairs.
        values = table.to_numpy()
        y = values.sum(axis=1)
        for known in CODINGS[:2] if weightmat is None and np.ptp(y) > 0 else ():
            if np.array_equal(values, _signs(y, known)):
                part, balance = _ranked(design, y, mass, known, name)
                return part, balance, _net_wins(balance, cases)
    above = judgements.claims(table, weightmat, name) * np.outer(mass, mass)
    balance = above.sum(axis=1) - above.sum(axis=0)
    part = judgements.listed_claims(above, design)
    return part, balance, _net_wins(balance, cases) if shown is None else shown


def _net_wins(balance: FloatArray, cases: pd.Index) -> pd.Series:
    return pd.Series(balance, cases, name="Weight of wins less losses")


def _category_ranks(y: pd.Series, name: str) -> pd.Series:
    if not y.cat.ordered and len(y.cat.categories) > 2:
        raise InputError(f"The categories of {name} have no order. Give them one: ordered=True.")
    return y.cat.codes.where(y.notna())


def _ranked(
    design: FloatArray, y: FloatArray, mass: FloatArray, coding: str, name: str
) -> tuple[Listed | Ranked, FloatArray]:
    """A pair has weight 2, as the two cells of its sign matrix have together."""
    used = ~np.isnan(y) & (mass > 0)
    values, level = np.unique(y[used], return_inverse=True)
    if len(values) < 2:
        raise InputError(
            f"The response in {name} is constant, or missing, over the cases with a positive "
            "weight, so it has no order to fit. At least two cases must differ."
        )
    mass = mass[used] * np.sqrt(2)
    ranked = Ranked.of(design[used], y[used], mass, coding == "secondary")
    balance, levels = np.zeros(len(y)), np.asarray(np.bincount(level, mass), float)
    if coding == "reduced":
        balance[used] = mass * (np.r_[0, levels[:-1]] - np.r_[levels[1:], 0])[level]
        return ranked.neighbours(), balance
    balance[used] = mass * net_mass(levels)[level]
    return ranked, balance


def _signs(y: FloatArray, coding: str) -> FloatArray:
    require_memory(100.0 * len(y) ** 2, f"The pairs of {len(y):,} cases")
    level = np.where(np.isnan(y), np.nan, np.unique(y, return_inverse=True)[1])
    steps = np.subtract.outer(level, level)
    if coding == "secondary":
        steps[steps == 0] = 1
    elif coding == "reduced":
        steps[np.abs(steps) > 1] = 0
    np.fill_diagonal(steps, 0)
    return np.asarray(np.sign(steps))
