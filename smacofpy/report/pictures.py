"""The fixed pictures of a page."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from smacofpy import plots
from smacofpy.errors import OptionError
from smacofpy.report.metadata import Column
from smacofpy.report.scene import Scene
from smacofpy.results.base import Result

SHEPARD = "Shepard diagram: the closer the dots lie to their disparities, the better the fit."
_BESIDE_THE_MAP = {
    "Shepard": SHEPARD,
    "saliences": "How much each source stretches each dimension.",
    "eigenvalues": "The eigenvalues: how much of the data each axis holds.",
}


def pictures_of(
    result: Result, scene: Scene | None, colour: Column | None, explored: bool
) -> dict[str, bytes]:
    """PNG by caption. If the map can be `explored`, only those that it leaves something to."""
    try:
        first, *others = result._plots()
    except (OptionError, NotImplementedError):
        return {}
    drawings: dict[str, Callable[..., Any]] = {}
    if not explored:
        drawings[""] = partial(result.plot, first)
        if scene and colour:
            drawings[""] = partial(_coloured, scene, colour)
    for kind in others:
        slow = kind == "eigenvalues" and scene and not scene.axis_notes
        if kind in _BESIDE_THE_MAP and not slow and not (explored and kind == "Shepard"):
            drawings[_BESIDE_THE_MAP[kind]] = partial(result.plot, kind)
    return {caption: _png(draw) for caption, draw in drawings.items()}


def _png(draw: Callable[..., Any]) -> bytes:
    figure = Figure((6.4, 4.8), layout="constrained")  # not pyplot's, which a notebook would show
    ax = figure.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    draw(ax=ax)
    figure.savefig(picture := io.BytesIO(), format="png", dpi=150)
    return picture.getvalue()


def _coloured(scene: Scene, colour: Column, ax: Any) -> None:
    for k, points in enumerate(scene.sets):
        values: Any = colour.values[scene.start(k) :][: len(points.conf)]
        options: dict[str, Any] = {"name": points.name} if len(scene.sets) > 1 else {}
        if np.isfinite(values).any():
            values = np.where(np.isfinite(values), values, np.nan)
            if colour.levels is not None:
                codes = np.nan_to_num(values, nan=-1).astype(int)
                values = pd.Categorical.from_codes(codes, pd.Index(colour.levels))
            known = pd.Series(values, points.conf.index, name=colour.name)
            options = {"color" if colour.levels is None else "groups": known}
        plots.draw_map(points.conf * scene.unit, ax, **options)
