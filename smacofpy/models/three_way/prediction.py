"""The transformations A of new sources, in a common space Z that stays as it is."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.splines import spline_knots
from smacofpy.errors import ConvergenceWarning, InputError, OptionError
from smacofpy.kernels._pairs import ListedPairs
from smacofpy.models.three_way.fixed_space import FixedSpace
from smacofpy.models.three_way.metrics import ridged
from smacofpy.models.three_way.scaling import BySource
from smacofpy.proximities.new_objects import positions_in
from smacofpy.proximities.sources import as_sources
from smacofpy.results.prediction import scaling_of

_MOST_SUBSETS = 20  # of dimensions, tried for a source of reduced rank
_DIAGONAL = ("indscal", "diagonal_reduced_rank")
_HALVINGS = 20
_CONTROL = Control(5000, 1e-13)


class View(NamedTuple):
    """One source's map Z A, and how it fits."""

    a: FloatArray
    loss: float
    gradient: FloatArray  # half that of the misfit, at the map
    weights: FloatArray  # of the pairs, in that gradient
    fit: Any = None


class NewSource(NamedTuple):
    z: FloatArray
    differences: FloatArray  # in Z, of the pairs that count
    at: Callable[[FloatArray, View | None], View]  # for an A, and the view that it came from
    control: Control
    size: Callable[[View], float]  # the factor on A that gives the fit's units


def new_sources(
    z: FloatArray,
    labels: pd.Index,
    options: Mapping[str, Any],
    new: Any,
    weightmat: Any,
    scale: float | None,
) -> tuple[pd.Index, list[NewSource]]:
    """Square tables, read as the fit read its own. `scale` is that of `robust_source`."""
    reading = {name: options[name] for name in ("metric", "symmetrize")}
    sources, weights = as_sources(new, weightmat, **reading)
    z = z[positions_in(labels, sources.objects.labels, "object")]
    weights = np.ones(sources.values.shape) if weights is None else weights
    ends, count = sources.objects.pair_indices(), len(labels) * (len(labels) - 1) // 2
    each = zip(sources.values, weights, strict=True)
    source = partial(robust_source, scale=scale) if scale else _square
    return sources.names, [source(z, ends, *table, options, count) for table in each]


def robust_source(
    z: FloatArray,
    ends: tuple[IndexArray, IndexArray],
    delta: FloatArray,
    weights: FloatArray,
    options: Mapping[str, Any],
    count: int,
    scale: float,
) -> NewSource:
    """With the weights that the loss gives at its minimum. `scale` is for data of size 1."""
    z, size = z / np.abs(z).max(), np.abs(z).max()
    used, pairs = _counted(len(z), ends, delta, weights)
    scaling, knots = scaling_of(options), _knots(delta, options)
    diagonal = options["constraint"] in _DIAGONAL
    view = FixedSpace(z, pairs, delta[used], scaling, knots, diagonal)
    discounted = np.zeros(len(weights))
    discounted[used] = weights[used] * view.robust_weights(options["loss"], scale)
    if not discounted[delta > 0].any():
        raise InputError("In new, a source fits in none of its cells. Raise loss_scale.")

    def unit(fitted: View) -> float:
        squares = weights[used] @ pairs.distances(z @ fitted.a) ** 2
        return float(np.sqrt(count / squares) / size)

    return _square(z, ends, delta, discounted, options, count)._replace(size=unit)


def _counted(
    n: int, ends: tuple[IndexArray, IndexArray], delta: FloatArray, weights: FloatArray
) -> tuple[IndexArray, ListedPairs]:
    """The positions of the pairs with weight, smallest δ first, and those pairs."""
    used = np.flatnonzero(weights)
    used = used[delta[used].argsort(kind="stable")]
    return used, ListedPairs(n, ends[0][used], ends[1][used], weights[used] / weights.max())


def _knots(delta: FloatArray, options: Mapping[str, Any]) -> list[FloatArray] | None:
    if options["type"] != "mspline" or options["spline_intercept"]:
        return None
    return [spline_knots(np.nan_to_num(delta), options["spline_int_knots"])]


def _square(
    z: FloatArray,
    ends: tuple[IndexArray, IndexArray],
    delta: FloatArray,
    weights: FloatArray,
    options: Mapping[str, Any],
    count: int,
) -> NewSource:
    scaling, size, heaviest = scaling_of(options), np.abs(z).max(), weights.max()
    used, pairs = _counted(len(z), ends, delta, weights)
    z, w, (first, second) = z / size, weights[used] / heaviest, pairs.indices()
    data = delta[used] / delta[used].max()
    data /= np.sqrt(w @ data**2)
    transformation, knots = None, _knots(delta, options)
    if scaling.type != "ratio":
        transformation = BySource(scaling, data, delta[used], w, np.array([len(w)]), 1.0, 1, knots)

    def at(a: FloatArray, _: View | None) -> View:
        x, dhat = z @ a, data
        if transformation:
            transformation.fit(dhat := pairs.distances(x))
        return View(a, *pairs.gradient(x, dhat), w)

    # The fit's units count the pairs of all its objects, also if these sources lack some.
    unit = np.sqrt(count / heaviest) / size
    return NewSource(z, z[first] - z[second], at, _CONTROL, lambda _: unit)


def transformations(
    names: pd.Index,
    sources: list[NewSource],
    fitted: FloatArray,
    options: Mapping[str, Any],
    rank: Any,
) -> FloatArray:
    """A square A for each source, under the constraint of the fit, whose own A_k are `fitted`."""
    constraint, ndim = options["constraint"], fitted.shape[1]
    if rank is not None and options["rank"] is None:
        raise OptionError(f"rank belongs to the reduced rank models, not to {constraint!r}.")
    if constraint == "identity":
        return np.array([fitted[0]] * len(sources))
    rank = options["rank"] if rank is None else rank
    if isinstance(rank, Mapping) and (unknown := [name for name in names if name not in rank]):
        raise OptionError(
            f"The ranks differ by source, and there is none for {listing(unknown)}. Pass rank=."
        )
    diagonal = constraint in _DIAGONAL
    typical = np.diag(np.linalg.norm(fitted, axis=(0, 2)))
    typical = np.diag(np.maximum(typical.diagonal() / typical.max(), 1e-6))
    found = []
    for name, source in zip(names, sources, strict=True):
        own = rank[name] if isinstance(rank, Mapping) else rank
        own = ndim if own is None else _checks.integer("rank", own)
        if own > ndim:
            raise OptionError(f"rank={own} exceeds the {ndim} dimensions of the common space.")
        _require_determined(source.differences, diagonal, name)
        run = _descend(source, typical, diagonal)
        if own < ndim:
            starts = _reduced(source, run.state.a, diagonal, own)
            run = min((_descend(source, a, diagonal) for a in starts), key=lambda r: r.state.loss)
        if not run.converged:
            message = f"The weights of source {listing([name])} did not converge, and are rough."
            warn(message, ConvergenceWarning)
        a = run.state.a * source.size(run.state)
        if not diagonal:  # any rotation of the source's map fits as well: take the symmetric A
            left, values, _ = np.linalg.svd(a)
            a = left * values @ left.T
        found.append(np.abs(a) if diagonal else a)
    return np.array(found)


def _require_determined(differences: FloatArray, diagonal: bool, name: Any) -> None:
    ndim = differences.shape[1]
    if len(differences) < (ndim if diagonal else ndim * (ndim + 1) // 2):
        raise InputError(
            f"Source {listing([name])} has too few values to fix its weights in {ndim} "
            "dimensions. Drop it."
        )


def _reduced(source: NewSource, a: FloatArray, diagonal: bool, rank: int) -> list[FloatArray]:
    """Starts that keep `rank` axes, the longest first. A column of zeros has no gradient."""
    spread = source.differences @ a
    if not diagonal:
        axes = np.linalg.eigh(spread.T @ spread)[1]
        a, spread = a @ axes, spread @ axes
    order = np.argsort(-np.linalg.norm(spread, axis=0))
    subsets = islice(combinations(order, rank), _MOST_SUBSETS)
    return [a * np.isin(np.arange(len(a)), subset) for subset in subsets]


def _descend(source: NewSource, a: FloatArray, diagonal: bool) -> Run[View]:
    z, differences, at = source[:3]

    def step(view: View) -> View:
        gram, slope = ridged((differences.T * view.weights) @ differences), z.T @ view.gradient
        change = (
            np.diag(slope.diagonal() / gram.diagonal())
            if diagonal
            else np.linalg.solve(gram, slope)
        )
        for halvings in range(_HALVINGS):  # the bound fails for negative disparities
            if (proposal := at(view.a - change / 2**halvings, view)).loss <= view.loss:
                return proposal
        return view

    return iterate(step, at(a, None), source.control, float)
