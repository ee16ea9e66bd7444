"""The result of scaling on a sphere."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy.results.base import lazy
from smacofpy.results.mds import MdsResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class SphereResult(MdsResult):
    """A map on a sphere about the origin, with all the fields and plots of `MdsResult`.

    ``"confplot"`` and ``"bubbleplot"`` draw the sphere's outline, unless ``sphere=False``.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.smacof_sphere(smacofpy.datasets.load("ekman"))
    >>> bool(abs(fit.dummyvec - fit.radius).max() < 1e-12)
    True
    """

    _title = "Spherical SMACOF"

    @property
    def algorithm(self) -> str:
        """``"dual"`` or ``"primal"``."""
        return str(self._options["algorithm"])

    @property
    def radius(self) -> float:
        """The sphere's radius, in the units of `conf`."""
        return float(self.dummyvec.mean())

    @lazy
    def dummyvec(self) -> pd.Series:
        """Each point's distance from the centre."""
        return pd.Series(np.linalg.norm(self._solution.x, axis=1), self._data.labels, name="radius")

    def _new_radius(self) -> float:
        return self.radius

    def _facts(self) -> dict[str, object]:
        return {**super()._facts(), "Radius": self.radius}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        kinds = dict(super()._plots())
        return kinds | {
            kind: partial(_with_outline, kinds[kind]) for kind in ("confplot", "bubbleplot")
        }


def _with_outline(
    draw: Callable[..., Axes],
    fit: SphereResult,
    ax: Axes | None,
    *,
    sphere: bool = True,
    **options: Any,
) -> Axes:
    from smacofpy.plots import draw_circle

    sphere = _checks.flag("sphere", sphere)
    ax = draw(fit, ax, **options)
    if sphere and fit.ndim > 1 and np.size(options.get("plot_dim", (1, 2))) == 2:
        unit = fit._solution.data_unit if options.get("data_units") else 1.0
        draw_circle((0, 0), fit.radius * unit, ax)
    return ax
