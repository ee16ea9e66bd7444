"""The only classes and models that a file can call for, under names that never change.

When a class moves or is renamed, change its address here and leave its name. Addresses are text,
so that opening a fit imports only its own family.
"""

import importlib
from collections.abc import Callable, Iterator
from typing import Any

from smacofpy.errors import InputError

RECORDS = {
    "mds result": "results.mds:MdsResult",
    "multistart result": "results.search:MultistartResult",
    "streamed result": "models.large.result:StreamedResult",
    "binned result": "models.large.result:BinnedResult",
    "landmark result": "models.large.result:LandmarkResult",
    "global result": "search.result:GlobalMdsResult",
    "full result": "models.full_dimensional.result:FullMdsResult",
    "constraint result": "models.constrained.result:ConstraintResult",
    "sphere result": "models.constrained.sphere.result:SphereResult",
    "two-set result": "models.two_sets.result:TwoSetResult",
    "moving frame result": "models.two_sets.result:MovingFrameResult",
    "uniscale result": "unidimensional.result:UniscaleResult",
    "line unfolding result": "unidimensional.result:LineUnfoldingResult",
    "unfolding result": "models.unfolding.result:UnfoldingResult",
    "three-way result": "models.three_way.result:ThreeWayResult",
    "three-way unfolding result": "models.three_way.unfolding.result:ThreeWayUnfoldingResult",
    "cluster result": "models.clusters.result:ClusterResult",
    "orthant map result": "order.orthant.map_result:PomMdsResult",
    "linpom result": "order.orthant.result:LinpomResult",
    "binpom result": "order.orthant.result:BinpomResult",
    "pcpom result": "order.orthant.result:PcpomResult",
    # Data
    "inequalities": "order.orthant.system:System",
    "listed inequalities": "order.orthant.system:Listed",
    "ranked inequalities": "order.orthant.system:Ranked",
    "dissimilarities": "proximities.dissimilarities:Dissimilarities",
    "table rows": "proximities.dissimilarities:TableRows",
    "directed dissimilarities": "proximities.directed:DirectedDissimilarities",
    "stream of a table": "proximities.streams:InPlace",
    "stream of observations": "proximities.streams:Observed",
    "preferences": "proximities.preferences:Preferences",
    "sources": "proximities.sources:Sources",
    "rectangular sources": "proximities.rectangular_sources:RectangularSources",
    "rectangle": "unidimensional.result:Rectangle",
    # Solutions
    "solution": "engine.symmetric:Solution",
    "binned curve": "engine.bins:Curve",
    "minimum": "engine.minima:Minimum",
    "run": "engine.loop:Run",
    "scaling": "engine.transformations:Scaling",
    "unfolding model": "models.unfolding.problem:UnfoldingModel",
    "unfolding penalty": "models.unfolding.penalised:Penalty",
    "unfolding solution": "models.unfolding.problem:UnfoldingSolution",
    "three-way solution": "models.three_way.problem:ThreeWaySolution",
    "spaces": "models.three_way.spaces:Spaces",
    "clustering": "models.clusters.problem:Clustering",
    "cluster sums": "models.clusters.problem:Sums",
    "orthant estimate": "order.orthant.steps:Estimate",
    "orthant outcome": "order.orthant.result:Outcome",
    "seriation": "unidimensional.result:Seriation",
}
# Attributes that a class keeps beside its declared fields.
UNDECLARED = {
    "stream of a table": ("_array",),
    "stream of observations": ("_observations", "_metric", "_unit"),
}
MODELS = {
    "mds": "models.mds.fit:mds",
    "stress0": "models.mds.zero_step:stress0",
    "global_mds": "search.best_map:global_mds",
    "full_mds": "models.full_dimensional.fit:full_mds",
    "smacof_constraint": "models.constrained.fit:smacof_constraint",
    "smacof_sphere": "models.constrained.sphere.fit:smacof_sphere",
    "two_set_mds": "models.two_sets.fit:two_set_mds",
    "moving_frame_mds": "models.two_sets.moving_frame:moving_frame_mds",
    "uniscale": "unidimensional.scaling:uniscale",
    "line_unfolding": "unidimensional.unfolding:line_unfolding",
    "unfolding": "models.unfolding.fit:unfolding",
    "smacof_ind_diff": "models.three_way.fit:smacof_ind_diff",
    "three_way_unfolding": "models.three_way.unfolding.fit:three_way_unfolding",
    "cluster_mds": "models.clusters.fit:cluster_mds",
    "pom_mds": "order.orthant.triads:pom_mds",
}
USERS = "user:"  # opens the name of a model or result from outside the package

_NAMES = {f"smacofpy.{address}": name for name, address in (*RECORDS.items(), *MODELS.items())}


def _at(address: str) -> Any:
    module, _, name = address.partition(":")
    return getattr(importlib.import_module(f"smacofpy.{module}"), name)


def _descendants(cls: type) -> Iterator[type]:
    child: type
    for child in cls.__subclasses__():
        yield child
        yield from _descendants(child)


def _users() -> dict[str, Any]:
    """The marked models and the classes of fits that the user has imported."""
    classes = _descendants(_at("results.iterative:IterativeResult"))
    found = [*_at("models.registry:MODELS").values(), *classes]
    return {USERS + each.__name__: each for each in found if _listed(each) is None}


def _listed(thing: Any) -> str | None:
    return _NAMES.get(f"{getattr(thing, '__module__', '')}:{getattr(thing, '__qualname__', '')}")


def name_of(thing: Any) -> str | None:
    """Of a class or a fitting function, if a file may call for it."""
    if name := _listed(thing):
        return name
    name = USERS + getattr(thing, "__name__", "")
    known = _users().get(name)
    # A notebook's cell that runs again makes a new object under the old name.
    return name if known and known.__module__ == getattr(thing, "__module__", None) else None


def _found(name: str, listed: dict[str, str], is_class: bool) -> Any:
    if name in listed:
        return _at(listed[name])
    if not name.startswith(USERS):
        raise newer(repr(name[:80]))
    found = _users().get(name)
    if found is None or isinstance(found, type) != is_class:
        raise InputError(
            f"It was made by {name.removeprefix(USERS)[:80]!r}, which is not part of smacofpy. "
            "Import the module that defines it, and then load the file."
        )
    return found


def record(name: str) -> Any:
    return _found(name, RECORDS, is_class=True)


def model(name: str) -> Callable[..., Any]:
    fitter: Callable[..., Any] = _found(name, MODELS, is_class=False)
    return fitter


def newer(what: str) -> InputError:
    return InputError(
        f"It holds {what}, which this version of smacofpy does not know. If a newer version "
        "wrote it, upgrade smacofpy."
    )
