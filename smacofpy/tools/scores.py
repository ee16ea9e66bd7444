"""Places variables in a map at the weighted average of its objects."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.tools.maps import about_objects, map_of
from smacofpy.tools.variables import ScoresResult


def wascores(x: Any, w: Any, *, expand: bool = False) -> ScoresResult:
    """Put each species at the mean place of the sites, weighted by its abundance there.

    Any table of amounts serves: words in documents, or types of pottery in deposits. The name, the
    arguments and the numbers are those of R's vegan.

    Parameters
    ----------
    x : result of a fit, DataFrame or array_like
        The map of the sites. A three-way fit stands for its group space.
    w : DataFrame or array_like
        Amounts of zero or more, with a column for each species; NaN counts as zero. Rows are
        matched by label, and those that are not in the map are ignored.
    expand : bool, default False
        Averages crowd towards the middle. Stretch each dimension so that the species have the
        weighted variance of the sites, as vegan's ``metaMDS`` does.

    Returns
    -------
    ScoresResult

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.wascores([[0, 0], [4, 0], [0, 2]], [[1, 0], [3, 1], [0, 1]]).scores
        D1   D2
    0  3.0  0.0
    1  2.0  1.0
    """
    expand = _checks.flag("expand", expand)
    conf = map_of(x, "x", w)
    table = about_objects(w, conf.index, "w", allow_negative=False).fillna(0.0)
    amounts = table.to_numpy()
    if not amounts.any():
        raise InputError("w has no positive amount for any object of the map.")
    amounts = amounts / amounts.max()
    totals = amounts.sum(axis=0)
    present = totals > 0
    if not present.all():
        warn(
            f"These columns of w are zero for all objects of the map, so their scores are NaN: "
            f"{listing(table.columns[~present].tolist())}.",
            InputWarning,
        )
    points = conf.to_numpy()
    scores = np.full((len(totals), conf.shape[1]), np.nan)
    scores[present] = (amounts[:, present] / totals[present]).T @ points

    centre = np.average(points, axis=0, weights=amounts.sum(axis=1))
    of_sites = _spread(points - centre, amounts.sum(axis=1))
    of_species = _spread(scores[present] - centre, totals[present])
    ratio = np.divide(of_species, of_sites, out=np.ones_like(centre), where=of_sites > 0)
    if expand:
        if len(flat := conf.columns[ratio < 1e-10]):
            raise InputError(
                f"All columns of w have the same score on {listing(flat.tolist())}, so there is no "
                "spread to expand. Pass expand=False."
            )
        scores = centre + (scores - centre) / ratio
    return ScoresResult(
        _conf=conf,
        _points=pd.DataFrame(scores, table.columns, conf.columns),
        expanded=expand,
        _totals=table.sum().to_numpy(),
        _centre=centre,
        _shrinkage=ratio**2,
    )


def _spread(deviations: FloatArray, weights: FloatArray) -> FloatArray:
    """The weighted root mean square of each column."""
    return np.hypot.reduce(deviations * np.sqrt(weights / weights.sum())[:, None], initial=0.0)
