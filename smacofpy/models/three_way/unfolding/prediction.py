"""New sources of a three-way unfolding, under the loss of the fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control
from smacofpy.errors import InputError
from smacofpy.models.three_way.prediction import NewSource, View, robust_source
from smacofpy.models.three_way.unfolding.problem import ThreeWayUnfoldingProblem
from smacofpy.models.unfolding.penalised import Penalty
from smacofpy.models.unfolding.problem import UnfoldingModel
from smacofpy.proximities.labels import named
from smacofpy.proximities.new_objects import positions_in
from smacofpy.proximities.rectangular_sources import RectangularSources, as_rectangular_sources
from smacofpy.results.prediction import scaling_of


def new_sources(
    z: FloatArray,
    fitted: RectangularSources,
    options: Mapping[str, Any],
    new: Any,
    weightmat: Any,
    scale: float | None,
) -> tuple[pd.Index, list[NewSource]]:
    data = as_rectangular_sources(new, weightmat)
    rows = positions_in(fitted.rows, data.rows, "row")
    z = z[np.r_[rows, len(fitted.rows) + positions_in(fitted.columns, data.columns)]]
    penalty = Penalty(options["lambda_"], options["omega"], scale_free=True)
    by_row = options["conditionality"] == "row"
    model = UnfoldingModel(z.shape[1], scaling_of(options), penalty, options["eps"], by_row)
    groups = np.where(data.weights > 0, data.values, np.nan)
    groups = groups if by_row else groups.reshape(len(groups), 1, -1)
    if (constant := np.fmin.reduce(groups, axis=2) == np.fmax.reduce(groups, axis=2)).any():
        which = data.describe(constant) if by_row else named(data.names, np.flatnonzero(constant))
        raise InputError(f"In new, these are constant, so they rank nothing: {which}. Drop them.")
    each = zip(data.values, data.weights, strict=True)
    count, (n, m) = fitted.values[0].size, data.values.shape[1:]
    if not scale:
        return data.names, [_source(z, *source, model, count) for source in each]
    ends = np.arange(n).repeat(m), np.tile(np.arange(n, n + m), n)
    return data.names, [
        robust_source(z, ends, delta.ravel(), weights.ravel(), options, count, scale)
        for delta, weights in each
    ]


def _source(
    z: FloatArray, delta: FloatArray, weights: FloatArray, model: UnfoldingModel, cells: int
) -> NewSource:
    problem = ThreeWayUnfoldingProblem(delta[None], weights[None], model, "full", None, 1)
    loss, data, size = problem._loss, problem._data, np.abs(z).max()
    z, (first, second) = z / size, loss.pairs.indices()

    def at(a: FloatArray, before: View | None) -> View:
        if before is None:
            a = a * (np.abs(loss.dilated(z @ a, data)).max() / np.abs(z @ a).max())
            fit = loss.at(z @ a, loss.disparities(data))
        else:
            fit = loss.follow(before.fit, z @ a)
        weighting: Any = fit.solver
        own = problem._listed * weighting.factors.repeat(problem._sizes)
        return View(a, fit.loss, fit.gradient, own, fit)

    def unit(view: View) -> float:
        return float(np.sqrt(cells / (view.fit.dhat.squares * weights.max())) / size)

    control = Control(10_000, min(model.eps, 1e-6), relative=True)
    return NewSource(z, z[first] - z[second], at, control, unit)
