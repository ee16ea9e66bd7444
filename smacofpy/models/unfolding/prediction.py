"""Places new rows or columns in a fitted unfolding."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.engine.placement import extended, place, search
from smacofpy.engine.ties import place_under
from smacofpy.kernels.threads import blas_held_back
from smacofpy.models.unfolding.problem import UnfoldingModel, UnfoldingSolution
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.new_objects import NewRows, read_new
from smacofpy.proximities.preferences import Preferences
from smacofpy.results.prediction import (
    SEARCHED_AT_ONCE,
    FittedLoss,
    batches,
    predicted_by_row,
    require_near,
    used_up,
)

_TIE_BREAK = 1e-3  # the pull of a tied cell to the mean of its ties, where it is free otherwise


def predicted(
    data: Preferences,
    model: UnfoldingModel,
    solution: UnfoldingSolution,
    side: str,
    new: Any,
    weightmat: Any,
    loss: str,
) -> tuple[FloatArray, pd.Index]:
    """The points and labels of the new members of one `side`, in the units of the solution."""
    of_rows, of_columns = np.split(solution.z, [len(data.rows)])
    own, anchors = (of_rows, of_columns) if side == "row" else (of_columns, of_rows)
    radius = float(np.linalg.norm(own, axis=1).mean()) if model.circle == side else None
    weights = np.ones(data.values.shape) if data.weights is None else data.weights
    weights, dhat = weights / weights.max(), np.nan_to_num(solution.dhat)
    if solution.other_loss is not None:  # disparities within bounds would blur the factor
        dhat = np.nan_to_num(data.counted) / solution.data_unit
    by_row = model.by_row and (model.scaling.type != "ratio" or model.penalty.scale_free)

    if side == "row" and by_row:
        rows = read_new(new, weightmat, data.columns, model.ndim, used_up(model.scaling))
        relative, price = model.penalty.scale_free, _price(data, weights, model, solution)

        def penalty(part: NewRows) -> FloatArray:
            if relative:  # the variation of d̂ counts against that of the data
                return price * _variation(np.nan_to_num(part.delta), part.shares)
            return np.full(len(part.delta), price)

        x = predicted_by_row(
            anchors, rows, model.scaling, penalty, relative=relative, radius=radius
        )
        return x, rows.labels

    if side == "row":
        rows = read_new(new, weightmat, data.columns, model.ndim)
    else:
        rows = read_new(_turned(new), _turned(weightmat), data.rows, model.ndim)
    if by_row:
        each = [
            _targets(data.values[i], dhat[i], weights[i], model, values)
            for i, values in zip(rows.positions, rows.delta.T, strict=True)
        ]
        targets = np.stack(each, axis=2)
        if model.penalty.scale_free:  # each row's misfit is relative to its own size
            shares = rows.shares * (weights.sum(1) / (weights * dhat**2).sum(1))[rows.positions]
            rows = rows._replace(shares=shares / shares.sum(axis=1, keepdims=True))
    else:
        targets = _targets(data.values, dhat, weights, model, rows.delta)
    targets = np.where(rows.shares > 0, targets, 0.0)
    require_near(targets[1], rows.labels)
    anchors, places, done = anchors[rows.positions], [], 0
    with blas_held_back(rows.delta.size):
        for part in batches(rows, SEARCHED_AT_ONCE):
            own_targets = targets[:, done : (done := done + len(part.delta))]
            if solution.loss_scale:
                robust = FittedLoss(loss, solution.loss_scale).over(solution.data_unit)
                places.append(place_under(robust, anchors, own_targets[1], part.shares, radius))
            else:
                places.append(_placed(anchors, own_targets, part.shares, radius))
    return np.vstack(places), rows.labels


def _turned(table: Any) -> Any:
    """New columns as rows. What is no table stays, for the reader to take or refuse."""
    table = familiar(table)
    if isinstance(table, pd.DataFrame | np.ndarray):
        return table.T
    nested = isinstance(table, list | tuple) and all(np.ndim(row) == 1 for row in table)
    return np.array(table, dtype=object).T if nested and len(set(map(len, table))) == 1 else table


def _targets(
    values: FloatArray,
    dhat: FloatArray,
    weights: FloatArray,
    model: UnfoldingModel,
    new: FloatArray,
) -> FloatArray:
    """The least, mean and greatest disparity of `new`. They differ where ties were untied."""
    counted, kind = weights > 0, model.scaling.type
    values, ties = np.unique(values[counted], return_inverse=True)
    dhat, weights = dhat[counted], weights[counted]
    means = np.bincount(ties, weights * dhat) / np.bincount(ties, weights)
    if kind == "ratio":
        return np.array([new / values[-1] * means[-1]] * 3)
    low, high = means.copy(), means.copy()
    if kind == "ordinal" and model.scaling.ties == "primary":
        np.minimum.at(low, ties, dhat)
        np.maximum.at(high, ties, dhat)
    return np.array([extended(values, levels, new, kind) for levels in (low, means, high)])


def _placed(
    anchors: FloatArray, targets: FloatArray, shares: FloatArray, radius: float | None
) -> FloatArray:
    means = np.ascontiguousarray(np.maximum(targets[1], 0))
    x = place(anchors, means, shares, radius=radius)
    if (rest := (targets != means).any(axis=(0, 2))).any():
        (low, middle, high), weights = targets[:, rest, None], shares[rest]

        def misfit(d: FloatArray) -> FloatArray:
            squares = (d - np.clip(d, low, high)) ** 2 + _TIE_BREAK * (d - middle) ** 2
            return np.einsum("ikj,ij->ik", squares, weights)

        x[rest] = search(misfit, anchors, means[rest], weights, [x[rest]], radius=radius)
    return x


def _variation(values: FloatArray, weights: FloatArray) -> FloatArray:
    """Each row's squared coefficient of variation."""
    values = np.where(weights > 0, values, 0.0)
    values = values / np.abs(values).max(axis=1, keepdims=True)
    means = np.average(values, axis=1, weights=weights)
    return np.average((values - means[:, None]) ** 2, axis=1, weights=weights) / means**2


def _price(
    data: Preferences, weights: FloatArray, model: UnfoldingModel, solution: UnfoldingSolution
) -> float:
    """The misfit of a typical row that the fit's loss would trade for one unit of its 1 / v²."""
    from scipy.spatial.distance import cdist

    dhat, penalty = np.nan_to_num(solution.dhat), model.penalty
    rows, columns = np.split(solution.z, [len(dhat)])
    misfits = (weights * (dhat - cdist(rows, columns)) ** 2).sum(axis=1)
    flatness = 1 / np.maximum(_variation(dhat, weights), 1e-12)
    if penalty.scale_free:
        misfits *= weights.sum(axis=1) / (weights * dhat**2).sum(axis=1)
        flatness *= _variation(np.nan_to_num(data.values), weights)
    misfit = misfits.sum() / weights.sum()
    return float(penalty.omega * misfit / (penalty.lambda_ * (1 + penalty.omega * flatness.mean())))
