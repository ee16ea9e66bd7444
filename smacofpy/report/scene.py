"""The points that a result puts on a map, whatever its family."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.models.clusters.result import ClusterResult
from smacofpy.models.three_way.sources import SourcesResult
from smacofpy.models.unfolding.vector_model import VmuResult
from smacofpy.order.maps import OrderMap
from smacofpy.results.iterative import IterativeResult
from smacofpy.tools.principal_coordinates import PcoaResult

SHARE = "Share of stress, %"


@dataclass(frozen=True)
class Points:
    """One set of points. `facts` are what the fit knows of each, by caption."""

    name: str
    conf: pd.DataFrame
    shares: pd.Series | None = None
    facts: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Scene:
    """Points are numbered through the sets in turn. `unit` is the factor on the fit's own map."""

    sets: list[Points]
    note: str = ""
    unit: float = 1.0
    radius: float | None = None  # of a circle about the origin
    vectors: pd.DataFrame | None = None
    axis_notes: list[str] | None = None

    @property
    def x(self) -> FloatArray:
        return np.vstack([points.conf.to_numpy() for points in self.sets]) * self.unit

    @property
    def size(self) -> int:
        return sum(len(points.conf) for points in self.sets)

    @property
    def ndim(self) -> int:
        return self.sets[0].conf.shape[1]

    def start(self, k: int) -> int:
        """The number of the first point of the k-th set."""
        return sum(len(points.conf) for points in self.sets[:k])

    def table(self) -> pd.DataFrame:
        """The coordinates, laid out as the command writes them."""
        maps = {
            points.name.lower()[:-1]: points.conf.set_axis(points.conf.index.to_flat_index())
            for points in self.sets
        }
        if len(maps) == 1:
            return self.sets[0].conf * self.unit
        return pd.concat(maps, names=["set", "label"]) * self.unit


def scene_of(fit: Any, data_units: bool = False) -> Scene | None:
    """None for a result that is no map."""
    if not isinstance(fit, IterativeResult | OrderMap | PcoaResult | VmuResult):
        return None
    scene = _scene(fit)
    unit = getattr(getattr(fit, "_solution", None), "data_unit", 1.0) if data_units else 1.0
    return replace(scene, unit=unit)


def _scene(fit: Any) -> Scene:
    if isinstance(fit, ClusterResult):
        return _clusters(fit)
    if isinstance(fit, VmuResult):
        note = "An arrow is a row: the farther along it a point lies, the higher that row's value."
        return Scene([Points("Columns", fit.conf_col)], note, vectors=fit.conf_row)
    if isinstance(fit, PcoaResult):
        known = "Explained" in fit._facts()  # the shares of a large table take too long
        shares = [f"{share:.1%}" for share in fit.explained] if known else None
        return Scene([Points("Objects", fit.conf)], axis_notes=shares)
    if isinstance(fit, SourcesResult):
        return Scene(
            _sets(fit, "gspace"), "This is the common space. Each source has its own view of it."
        )
    sets = _sets(fit, "conf")
    if (own := getattr(fit, "uniqueness", None)) is not None:
        common = replace(sets[0], conf=fit.conf.iloc[:, : fit.ndim], facts={"Uniqueness": own})
        return Scene([common], "Each object also has a dimension of its own, which is not drawn.")
    if hasattr(fit, "sets"):
        sets = [replace(sets[0], facts={"Set": fit.sets})]
    note = ""
    if (q := getattr(getattr(fit, "_solution", None), "minkowski", 2)) != 2:
        note = f"Distances are Minkowski's with q = {q:g}, and not those that a ruler measures."
    return Scene(sets, note, radius=_radius(fit, sets))


def _sets(fit: Any, name: str) -> list[Points]:
    if not hasattr(fit, f"{name}_row"):
        return [Points("Objects", getattr(fit, name), getattr(fit, "spp", None))]
    rows, columns = getattr(fit, f"{name}_row"), getattr(fit, f"{name}_col")
    shares = [getattr(fit, "spp_row", None), getattr(fit, "spp_col", None)]
    if shares[0] is None and hasattr(fit, "spp"):
        parts = fit.spp.iloc[: len(rows)], fit.spp.iloc[len(rows) :]
        shares = [100 * part / (part.sum() or 1) for part in parts]
    return [Points("Rows", rows, shares[0]), Points("Columns", columns, shares[1])]


def _radius(fit: Any, sets: list[Points]) -> float | None:
    side = fit._options.get("circle", "none")
    if side == "none":
        return getattr(fit, "radius", None)
    return float(np.linalg.norm(sets[side == "column"].conf.iloc[0]))


def _clusters(fit: ClusterResult) -> Scene:
    names = pd.Index([f"Cluster {k}" for k in range(fit.n_clusters)])
    own = pd.Categorical.from_codes(fit.labels.to_numpy(), names)
    return Scene(
        [
            Points("Objects", fit.residual_analysis(), facts={"Cluster": own}),
            Points("Clusters", fit.conf.set_axis(names), facts={"Size": fit.sizes}),
        ],
        "The model fits the clusters' points. The objects were placed among them afterwards, and "
        "the Shepard diagram has each at the point of its cluster.",
    )
