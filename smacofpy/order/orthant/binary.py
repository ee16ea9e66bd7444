"""Nonmetric discriminant analysis by the positive orthant method."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.loop import Control
from smacofpy.errors import DegenerateSolutionWarning, InputError
from smacofpy.order.degeneracy import warn_if_trivial
from smacofpy.order.orthant import judgements
from smacofpy.order.orthant import plan as orthant
from smacofpy.order.orthant.result import BinpomResult
from smacofpy.order.orthant.system import Listed, System
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import alignment
from smacofpy.proximities.source_tables import is_named
from smacofpy.proximities.tables import read_columns

__all__ = ["BinpomResult", "binpom"]


def binpom(
    x: Any,
    y: Any,
    *,
    weights: Any = None,
    method: str | None = None,
    q: float | None = None,
    init: Any = None,
    aeps: float = 1e-7,
    itmax: int = 10_000,
    eps: float = 1e-10,
    verbose: bool = False,
    n_starts: int = 1,
    rng: Seed = None,
) -> BinpomResult:
    """Find the hyperplane that best separates two classes.

    With scores f = intercept + x·coef and σ = ±1 for the classes, it maximises
    φ = Σ w σ f / Σ w |f|, which is 1 if every case lies on its own side.

    Parameters
    ----------
    x : DataFrame or array_like
        The predictors, a row a case. The intercept is added.
    y : Series, DataFrame, array_like, dict or list
        Each case's class, NaN where missing. Of the two, the later in sorted or category order
        gets the positive scores. Several sources, such as raters, are the columns of a table, or
        a dict or list.
    weights : Series or array_like, optional
        A weight for each case. One for all sources, or one for each.
    method : {"majorization", "exact", "als", "gradient"}, optional
        As in `linpom`. "als" is de Leeuw's alternating least squares discriminant of 1968.
    q, init, aeps, itmax, eps, verbose, n_starts, rng
        As in `linpom`. `init` begins with the intercept.

    Returns
    -------
    BinpomResult

    Examples
    --------
    >>> import smacofpy
    >>> iris = smacofpy.datasets.load("iris").query("species != 'setosa'")
    >>> fit = smacofpy.binpom(iris.drop(columns="species"), iris["species"])
    >>> fit.predict(iris.iloc[[0, -1]]).tolist()
    ['versicolor', 'virginica']
    """
    plan = orthant.Plan.checked(method, q, aeps, Control.checked(itmax, eps, verbose))
    plan = plan.restarted(n_starts, rng)
    predictors = orthant.read_predictors(x)
    cases = predictors.index
    y, weights = familiar(y), familiar(weights)
    sources = judgements.by_source(y, "y") or _columns(y)
    given = judgements.for_each(weights, sources, is_named(y), "weights")
    masses = np.array([judgements.case_weights(own, cases) for own in given])
    answers = pd.concat([_answers(own, cases) for own in sources.values()], ignore_index=True)
    flat, found = pd.factorize(answers.where(masses.ravel() > 0), sort=True)
    classes = pd.Index(found.tolist(), tupleize_cols=False)
    _require_two(classes)
    codes = flat.reshape(masses.shape)
    masses *= (codes >= 0) / masses.max()
    nets = masses * (2 * codes - 1)
    orthant.require_net_order(nets.sum(axis=0), masses.sum(), "y")

    design, centre, unit = orthant.standardised(predictors)
    if "intercept" in predictors.columns:
        raise InputError("A predictor in x is called 'intercept', as ours is. Rename it.")
    names = pd.Index(["intercept", *predictors.columns], tupleize_cols=False)
    design = np.column_stack([np.ones(len(design)), design])
    system = System([_claims(design, w, net) for w, net in zip(masses, nets, strict=True)])
    start = None
    if init is not None:
        start = orthant.starting_coef(init, names)
        start = np.r_[start[0] + start[1:] @ centre, start[1:] * unit]
    coef, outcome = orthant.fit_predictors(system, names, start, plan)
    scores = system.listed().rows @ coef
    used = masses.any(axis=0)
    table = pd.DataFrame(design[:, 1:], cases, predictors.columns)[used]
    shares = nets.sum(axis=0)[used] / masses.sum(axis=0)[used]
    one_sided = min(scores.max(), -scores.min()) < 0.01 * np.abs(scores).mean()
    if not warn_if_trivial(pd.DataFrame(table), coef[1:], shares, outcome.phi) and one_sided:
        warn(
            f"The best φ comes from putting no case clearly outside the class "
            f"{listing([classes[int(scores.mean() > 0)]])}: the predictors separate the classes "
            "too weakly for their sizes. Balance the classes with weights, or use linpom.",
            DegenerateSolutionWarning,
        )
    slopes = coef[1:] / unit
    return BinpomResult(
        pd.Series(np.r_[coef[0] - slopes @ centre, slopes], names),
        outcome,
        plan.options(outcome.method, init),
        system,
        coef,
        pd.Index(list(sources), tupleize_cols=False),
        predictors,
        classes,
        np.array([(masses * (codes == k)).sum(axis=0) for k in (0, 1)]),
    )


def _claims(design: FloatArray, mass: FloatArray, net: FloatArray) -> Listed:
    """The cases are sorted, so that their order cannot decide between equal maxima."""
    order = np.lexsort((mass, net, *design.T))
    order = order[mass[order] > 0]
    return Listed(design[order], mass[order], net[order])


def _columns(y: Any) -> dict[Any, Any]:
    if isinstance(y, pd.Series | pd.Categorical):
        return {getattr(y, "name", 0): y}
    if isinstance(y, pd.DataFrame) and y.columns.is_unique and not y.empty:
        return dict(y.items())
    # NumPy would turn a NaN among texts into the text "nan".
    cells = read_columns(np.array(y, dtype=object) if isinstance(y, list) else y, "y")
    return dict(enumerate(cells.array.T))


def _answers(y: Any, cases: pd.Index) -> pd.Series:
    y = familiar(y)
    if not isinstance(y, pd.Series) and read_columns(y, "y").array.shape[1] != 1:
        raise InputError("Each source of y must be a vector, with one class for each case.")
    answers = pd.Series(y.squeeze(axis=1) if getattr(y, "ndim", 1) == 2 else y)
    order = alignment(answers.index, len(answers), cases, name="y", other="x")
    return answers if order is None else answers.iloc[order]


def _require_two(classes: pd.Index) -> None:
    if len(classes) > 2:
        raise InputError(
            f"y has {len(classes):,} classes ({listing(classes)}), and binpom separates two. "
            "Merge them, or use linpom if they are ordered."
        )
    if len(classes) < 2:
        held = f"a single class, {listing(classes)}," if len(classes) else "no class"
        raise InputError(
            f"y has {held} among the cases with a positive weight, so there is nothing to "
            "separate. Include cases of both classes."
        )
