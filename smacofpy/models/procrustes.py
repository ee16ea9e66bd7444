"""Fits one map to another by rotation, reflection, dilation and translation."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.models.maps import map_of
from smacofpy.proximities.labels import alignment, is_default
from smacofpy.results.procrustes import ProcrustesResult, standardized


def procrustes(x: Any, y: Any) -> ProcrustesResult:
    """Move the map `y` as close as possible to the target `x`, without changing its shape.

    Minimizes the sum of squares of ``x - (dilation * y @ rotation + translation)``, where
    `rotation` is orthogonal and so may reflect.

    Parameters
    ----------
    x, y : DataFrame, array_like or result of a fit
        The target and the map to move: one row per object, and equally many columns. Rows are
        matched by label if both have labels. A result stands for its `conf`.

    Returns
    -------
    ProcrustesResult

    Examples
    --------
    >>> import smacofpy
    >>> match = smacofpy.procrustes([[0, 0], [2, 0], [0, 4]], [[5, 5], [5, 6], [3, 5]])
    >>> round(match.dilation, 6), round(match.congcoef, 6)
    (2.0, 1.0)
    """
    target, testee = _points(x, "x"), _points(y, "y")
    order = alignment(testee.index, len(testee), target.index, name="y", other="x")
    if order is not None:
        testee = testee.iloc[order]
    labels = testee.index if order is None and is_default(target.index) else target.index
    target, testee = target.set_axis(labels), testee.set_axis(labels)
    if target.shape[1] != testee.shape[1]:
        raise InputError(
            f"x has {target.shape[1]} dimensions and y has {testee.shape[1]}. Drop columns from "
            "the wider map, or add columns of zeros to the narrower."
        )
    fixed: FloatArray = target.to_numpy()
    moved: FloatArray = testee.to_numpy()
    (fixed_shape, fixed_size), (moved_shape, moved_size) = standardized(fixed), standardized(moved)
    left, overlap, right = np.linalg.svd(moved_shape.T @ fixed_shape)
    rotation = left @ right
    size = float(overlap.sum()) * fixed_size
    dilation = size / moved_size
    return ProcrustesResult(
        dilation=dilation,
        _x=target,
        _y=testee,
        _yhat=size * moved_shape @ rotation + fixed.mean(axis=0),
        _rotation=rotation,
        _translation=fixed.mean(axis=0) - dilation * moved.mean(axis=0) @ rotation,
    )


def _points(table: Any, name: str) -> pd.DataFrame:
    points = map_of(table, name)
    if not np.ptp(points.to_numpy(), axis=0).any():
        raise InputError(
            f"All points of {name} coincide, so it has no shape to compare. "
            "At least two points must differ."
        )
    return points
