"""Places new objects in a fitted map."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.engine.free_rows import place_free_rows
from smacofpy.engine.losses import RELATIVE, ROBUST, PairLoss
from smacofpy.engine.placement import place
from smacofpy.engine.ties import LossFor, place_under
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import InputError
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.proximities.labels import named
from smacofpy.proximities.new_objects import NewRows, read_new

_CELLS_AT_ONCE = 2**20
SEARCHED_AT_ONCE = 2**13  # cells; a search holds each of them for many candidates
_GAIN_STEPS = 8
_FARTHEST = 1e9  # times the size of the map


class FittedLoss(NamedTuple):
    """Another loss than stress, in the units of the map."""

    name: str
    constant: float  # the scale of a robust loss; otherwise the floor of its divisor
    for_zeros: bool = False  # that floor gives way to any positive disparity

    def over(self, size: float) -> LossFor:
        """For the map divided by `size`."""
        constant = self.constant / size

        def loss_for(targets: FloatArray) -> PairLoss:
            if self.name in ROBUST:
                return ROBUST[self.name](constant)
            floors: Any = np.where(targets > 0, (targets / 2).clip(1e-50, constant), constant)
            return RELATIVE[self.name](floors if self.for_zeros else constant)

        return loss_for

    def gain(self, dhat: FloatArray, distances: FloatArray, weights: FloatArray) -> float:
        """The factor on the disparities at which the map would neither shrink nor swell.

        A transformed fit holds the size of its map, but nothing holds a new point out.
        """
        size, counted, gain = distances.max(), weights > 0, 1.0
        dhat, d, weights = dhat[counted] / size, distances[counted] / size, weights[counted]
        loss, moments = self.over(size)(dhat), weights / weights.max() * d
        for _ in range(_GAIN_STEPS):
            bends = loss.by_disparity(gain * dhat, d)[1]
            gain += moments @ loss.by_distance(gain * dhat, d) / (moments @ (bends * dhat))
        return float(gain)


def predicted(
    x: FloatArray,
    labels: pd.Index,
    transformed: Callable[[FloatArray], FloatArray],
    new: Any,
    weightmat: Any,
    n_threads: int | None,
    q: float = 2,
    radius: float | None = None,
    loss: FittedLoss | None = None,
) -> tuple[FloatArray, pd.Index]:
    """The coordinates and labels of the rows of `new`, in the units of the map `x`."""
    rows = read_new(new, weightmat, labels, x.shape[1])
    size, threads = np.abs(x).max(), thread_count(n_threads, rows.delta.size)
    anchors, radius = x[rows.positions] / size, radius and radius / size
    places = []
    with blas_held_back(rows.delta.size):
        for part in batches(rows, _CELLS_AT_ONCE if q == 2 and not loss else SEARCHED_AT_ONCE):
            apart = (part.shares > 0) & (part.delta > 0)
            targets = np.where(apart, np.maximum(transformed(part.delta), 0) / size, 0.0)
            require_near(targets, part.labels)
            targets = np.ascontiguousarray(targets)
            if loss:
                places.append(place_under(loss.over(size), anchors, targets, part.shares, radius))
            else:
                places.append(place(anchors, targets, part.shares, threads, q=q, radius=radius))
    return size * np.vstack(places), rows.labels


def predicted_by_row(
    x: FloatArray,
    rows: NewRows,
    scaling: Scaling,
    penalty: Callable[[NewRows], FloatArray],
    *,
    relative: bool = False,
    q: float = 2,
    radius: float | None = None,
) -> FloatArray:
    """Each row with its own transformation; see `place_free_rows`. `x` is near 1 in size."""
    rows.require_varied()
    anchors, form = x[rows.positions], {"relative": relative, "q": q, "radius": radius}
    with blas_held_back(rows.delta.size):
        places = [
            place_free_rows(anchors, part.delta, part.shares, scaling, penalty(part), **form)  # type: ignore[arg-type]
            for part in batches(rows, SEARCHED_AT_ONCE)
        ]
    return np.vstack(places)


def scaling_of(options: Mapping[str, Any]) -> Scaling:
    ties = "secondary" if options.get("smooth") else options["ties"]
    return Scaling(options["type"], ties, options["spline_degree"], options["spline_int_knots"])


def used_up(scaling: Scaling) -> int:
    """How many of a row's values its own transformation takes, at least."""
    return 1 if scaling.type == "ratio" else 2


def batches(rows: NewRows, cells: int) -> Iterator[NewRows]:
    count = max(1, cells // rows.delta.shape[1])
    for start in range(0, len(rows.delta), count):
        part = slice(start, start + count)
        yield NewRows(rows.labels[part], rows.positions, rows.delta[part], rows.shares[part])


def require_near(targets: FloatArray, labels: pd.Index) -> None:
    if (far := np.flatnonzero(np.abs(targets).max(axis=1) > _FARTHEST)).size:
        raise InputError(
            f"In new, {named(labels, far)} lie over {_FARTHEST:g} times the "
            "map's size away. Give dissimilarities in the units of the fitted data."
        )
