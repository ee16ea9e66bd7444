"""What a map answers to comparisons."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import listing
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.order.comparisons import Comparisons, _as_frame, read_comparisons
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import as_categories, find

# For each layout, every way to answer: the order of its columns, the given one first.
_ANSWERS = {
    ("near_1", "near_2", "far_1", "far_2"): ([0, 1, 2, 3], [2, 3, 0, 1]),
    ("anchor", "near", "far"): ([0, 1, 2], [0, 2, 1]),
    ("near_1", "near_2", "odd"): ([0, 1, 2], [0, 2, 1], [1, 2, 0]),
}


def answered(x: FloatArray, labels: pd.Index, new: Any) -> pd.DataFrame:
    """Each row of `new`, with its objects in the roles that the map gives them."""
    frame = _as_frame(familiar(new), "new").drop(columns=["weight", "tied"], errors="ignore")
    asked = read_comparisons(frame, "new").labels
    points = _points(x, labels, asked)
    layout = next(columns for columns in _ANSWERS if set(columns) <= set(frame.columns))
    objects = frame[list(layout)].to_numpy(dtype=object)
    codes = asked.get_indexer(pd.Index(objects.ravel().tolist(), tupleize_cols=False))
    codes, answers = codes.reshape(objects.shape), np.array(_ANSWERS[layout])
    distances = _lengths(points, codes[:, answers[:, :2]])
    roles = np.take_along_axis(objects, answers[distances.argmin(axis=1)], axis=1)
    near, far = np.sort(distances, axis=1)[:, :2].T
    table = pd.DataFrame(roles, frame.index, list(layout)).infer_objects()
    agrees = (distances[:, 0] == near) & (near < far)
    return table.assign(near_distance=near, far_distance=far, agrees=agrees)


def residuals(x: FloatArray, labels: pd.Index, comparisons: pd.DataFrame) -> pd.DataFrame:
    data: Comparisons = read_comparisons(comparisons)
    points, names = _points(x, labels, data.labels), data.labels.to_flat_index()
    near, far = _lengths(points, data.near), _lengths(points, data.far)
    roles = zip(next(iter(_ANSWERS)), np.hstack([data.near, data.far]).T, strict=True)
    table: dict[str, Any] = {role: as_categories(at, names) for role, at in roles}
    table |= {"weight": data.weights, "tied": data.tied, "near_distance": near, "far_distance": far}
    table["residual"] = np.where(data.tied, far - near, np.minimum(far - near, 0))
    return pd.DataFrame(table, comparisons.index[data.rows]).iloc[data.rows.argsort(kind="stable")]


def _points(x: FloatArray, labels: pd.Index, asked: pd.Index) -> FloatArray:
    if ((found := find(labels, asked)) < 0).any():
        raise InputError(
            f"new names objects that are not in the map: {listing(asked[found < 0].tolist())}. "
            "Fit their comparisons together with the others."
        )
    return x[found]


def _lengths(points: FloatArray, pairs: Any) -> FloatArray:
    return np.asarray(np.linalg.norm(points[pairs[..., 0]] - points[pairs[..., 1]], axis=-1))
