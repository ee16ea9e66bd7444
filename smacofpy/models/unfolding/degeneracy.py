"""Warns of unfoldings that no longer show the preferences."""

import numpy as np
from scipy.spatial.distance import cdist

from smacofpy._messages import warn
from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.errors import DegenerateSolutionWarning
from smacofpy.kernels._maps import centred
from smacofpy.models.degeneracy import flat_map
from smacofpy.models.unfolding.problem import UnfoldingModel, UnfoldingSolution
from smacofpy.proximities.labels import named
from smacofpy.proximities.preferences import Preferences

_ROWS_JUDGED, _COLUMNS_JUDGED = 200, 30
_CLEAR = 0.1  # a difference in the data, relative to the range of its row
_BLURRED = 0.02  # a difference in distance, relative to the mean of its row
_LOOKS_GOOD = 0.1  # Stress-1; a higher one tells of lost preferences by itself
# benchmarks/degeneracy.py tries the rest.
_FLAT_OF_MEAN, _FLAT_OF_RANGE = 0.1, 0.07  # a difference in disparity within both is a flat step
_TOLERATED = 0.2  # the share of lost preferences in an ordinal fit
_FAR, _MOST = 3.25, 0.85  # a point has run away at this many times the radius that holds most


def warn_if_degenerate(
    solution: UnfoldingSolution, data: Preferences, model: UnfoldingModel
) -> None:
    lost = lost_ranks(data.counted, solution.dhat, solution.z, solution.stress, model)
    remedy = "a larger omega, a smaller lambda_ or a stricter type"
    if model.scaling.type == "ordinal":
        remedy = "type='interval' or 'mspline', a larger omega or a smaller lambda_"
    if solution.stress > 0.3 and model.penalty.omega > 1:  # the penalty has overruled the fit
        remedy = "a smaller omega, a larger lambda_ or a stricter type"
    if not model.penalty.scale_free:
        remedy = f"scale_free=True, {remedy}"
    cause: str | None
    if solution.vanished:
        cause = (
            "The solution is degenerate: the disparities shrank to almost nothing. That lowers "
            "R's penalised stress without improving the fit, and the iteration ended only because "
            "they vanished. Use scale_free=True."
        )
    elif lost:
        cause = (
            f"The solution is degenerate: for {lost:.0%} of the clear preferences, the fit takes "
            f"both columns as about equally far from the row, so it hardly shows the ranks. "
            f"Try {remedy}."
        )
    elif (away := _run_away(data.counted, solution, model)).size:
        n = len(data.rows)
        sides = ("row", data.rows, away[away < n]), ("column", data.columns, away[away >= n] - n)
        which = [f"{side} {named(labels, at)}" for side, labels, at in sides if at.size]
        cause = (
            f"The solution is degenerate: {' and '.join(which)} ran far from all other points. "
            "Ranks cannot tell how far, and stress says little. Leave out what is remote, or try "
            "type='interval' or 'mspline'."
        )
    else:
        cause = flat_map(centred(solution.z), solution.stress)
    if cause:
        warn(cause, DegenerateSolutionWarning)


def lost_ranks(
    delta: FloatArray, dhat: FloatArray, z: FloatArray, stress: float, model: UnfoldingModel
) -> float:
    """The share of clear preferences that a transformed fit has lost, or 0 if that is harmless."""
    if model.scaling.type == "ratio":
        return 0.0
    n, m = delta.shape
    rows = slice(None, None, 1 + n // _ROWS_JUDGED)
    columns = slice(None, None, 1 + m // _COLUMNS_JUDGED)
    delta, dhat = delta[rows, columns], dhat[rows, columns]
    distances = cdist(z[:n][rows], z[n:][columns])
    clear = _gaps(delta) > _CLEAR * _spans(delta)[:, None]
    lost = _equal_share(clear, distances, _BLURRED * distances.mean(axis=1))
    if model.scaling.type != "ordinal" or stress > _LOOKS_GOOD:
        return lost if lost > 0.5 else 0.0
    # Flat steps in the transformation excuse the map from showing those preferences.
    known = ~np.isnan(delta)
    signs = np.nan_to_num(np.sign(delta[:, :, None] - delta[:, None, :]))
    ranks = np.where(known, signs.sum(axis=2), np.nan)
    means = np.nansum(dhat, axis=1) / np.maximum(known.sum(axis=1), 1)
    flat = np.minimum(_FLAT_OF_MEAN * means, _FLAT_OF_RANGE * _spans(dhat))
    clear &= _gaps(ranks) > _CLEAR * _spans(ranks)[:, None]
    lost = max(lost, _equal_share(clear, dhat, flat))
    return lost if lost > _TOLERATED else 0.0


def _run_away(delta: FloatArray, solution: UnfoldingSolution, model: UnfoldingModel) -> IndexArray:
    """The points of an ordinal map that lie far out, and twice as far as their data suggest."""
    z, free = solution.z, model.fixed == model.circle == "none"
    radii = np.linalg.norm(z - np.median(z, axis=0), axis=1)
    far = radii > _FAR * np.quantile(radii, _MOST)
    if not (far.any() and free and model.scaling.type == "ordinal"):
        return np.empty(0, np.intp)
    n = len(delta)
    in_map, in_data = (
        np.r_[np.nanmean(table, axis=1), np.nanmean(table, axis=0)] / np.nanmedian(table)
        for table in (cdist(z[:n], z[n:]), delta + np.nanmax(delta) * 1e-9)
    )
    return np.flatnonzero(far & (in_map > 2 * in_data))


def _spans(table: FloatArray) -> FloatArray:
    return np.asarray(np.fmax.reduce(table, axis=1) - np.fmin.reduce(table, axis=1))


def _gaps(table: FloatArray) -> FloatArray:
    """For each row, the differences in all pairs of its cells."""
    first, second = np.triu_indices(table.shape[1], 1)
    return np.abs(table[:, first] - table[:, second])


def _equal_share(clear: BoolArray, distances: FloatArray, tolerances: FloatArray) -> float:
    """Of the `clear` pairs of cells in a row, the share at nearly equal distances."""
    blurred = _gaps(distances) <= tolerances[:, None]
    return float(blurred[clear].mean()) if clear.any() else 0.0
