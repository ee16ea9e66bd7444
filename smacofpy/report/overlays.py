"""What can be switched on over the map: confidence regions and arrows."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import overheard
from smacofpy._typing import FloatArray
from smacofpy.errors import SmacofError
from smacofpy.inference.regions import conf_regions
from smacofpy.report.metadata import Column
from smacofpy.report.scene import Scene
from smacofpy.results.mds import MdsResult
from smacofpy.tools.environment import envfit

_REGIONS_UP_TO, _REGIONS_IF_ASSESSED = 100, 500  # objects; regions take a hundred fits
_MOST_ARROWS = 10


@dataclass(frozen=True)
class Overlay:
    """Without `values` it cannot be drawn, and `note` says why."""

    note: str
    values: FloatArray | None = None
    names: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def regions_of(fit: Any, scene: Scene, assessed: bool, seed: int) -> Overlay:
    """For each point, the S of its region (x − point)ᵀ S⁻¹ (x − point) ≤ 1."""
    if not isinstance(fit, MdsResult) or len(scene.sets) > 1:
        return Overlay("They need a fit of one square table. For other models, see bootmds.")
    if scene.size > (most := _REGIONS_IF_ASSESSED if assessed else _REGIONS_UP_TO):
        return Overlay(
            f"The page computes them for up to {most} objects"
            + f", or {_REGIONS_IF_ASSESSED} if the fit is assessed" * (not assessed)
            + ". See conf_regions."
        )
    try:
        with overheard() as heard:
            regions = conf_regions(fit, rng=seed)
    except SmacofError as refusal:
        return Overlay(str(refusal))
    return Overlay(
        f"Each region holds its point's true place with a chance of {regions.level:.0%}, judged "
        f"from {regions.method}.",
        np.array([shape.to_numpy() for shape in regions.shapes.values()]),
        doubts=list(dict.fromkeys(map(str, heard))),
    )


def arrows_of(scene: Scene, columns: list[Column]) -> Overlay:
    """Vectors on one scale, the longest of length 1."""
    if scene.ndim < 2:
        return Overlay("A line has only one direction.")
    if scene.vectors is not None:
        return Overlay("", _scaled(scene.vectors.to_numpy()), list(map(str, scene.vectors.index)))
    numbers = {
        k: np.where(np.isfinite(column.values), column.values, np.nan)
        for k, column in enumerate(columns)
        if column.given and column.kind == "number"
    }
    if not numbers:
        return Overlay("They need metadata with numbers.")
    try:
        with overheard():
            fitted = envfit(pd.DataFrame(scene.x), pd.DataFrame(numbers), nrep=0)
    except SmacofError:
        return Overlay("No column of the metadata has enough different numbers.")
    r2 = fitted.table["r2"].nlargest(_MOST_ARROWS)
    names = [columns[k].name for k in r2.index]
    fits = ", ".join(f"{name} {value:.2f}" for name, value in zip(names, r2, strict=True))
    best = f" of the best {len(r2)} of {len(numbers):,}" * (len(r2) < len(numbers))
    return Overlay(
        "An arrow points where its variable rises fastest, and is longer the better it fits. It "
        f"is no test. R²{best}: {fits}.",
        _scaled(fitted.arrows.loc[r2.index].to_numpy() * np.sqrt(r2.to_numpy())[:, None]),
        names,
    )


def _scaled(vectors: FloatArray) -> FloatArray:
    vectors = vectors / (np.abs(vectors).max() or 1)
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1).max() or 1))
