"""The shape of the package."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
import pytest

import smacofpy
from smacofpy.engine.loop import Control, iterate
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.models.starts import starting_map
from smacofpy.proximities.dissimilarities import as_dissimilarities
from smacofpy.proximities.tables import as_configuration
from smacofpy.results.mds import MdsResult


def test_there_is_no_import_circle():
    # Imports inside functions, and those for type checking, count too.
    graph = pytest.importorskip("grimp").build_graph("smacofpy", cache_dir=None)
    imports = {
        name: graph.find_modules_directly_imported_by(name) - {name} for name in graph.modules
    }
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 100


def test_only_the_page_and_saved_classes_are_reached_by_name():
    # The checks of imports cannot see import_module, so each use of it is accounted for here.
    root = Path(smacofpy.__file__).parent
    uses = {
        (path.relative_to(root).as_posix(), name)
        for path in root.rglob("*.py")
        for name in re.findall(r"import_module\((.*?)\)", path.read_text("utf-8"))
    }
    assert {use for use in uses if not use[0].startswith(("cli/", "r/"))} == {  # the top layer
        ("results/base.py", "_PAGE"),
        ("results/saving/catalogue.py", 'f"smacofpy.{module}"'),
    }


def axis_mds(delta, scores, ndim=2, *, type="ratio"):
    # 1. Check and align the input.
    scaling = Scaling.checked(type, "primary", 2, 2)
    data = as_dissimilarities(delta)
    if data.has_gaps:
        raise smacofpy.InputError("axis_mds needs every pair.")
    axis = as_configuration(scores, data.labels, ndim=1, name="scores")[:, 0]
    axis -= axis.mean()
    problem = SymmetricProblem(data.n, data.values, None, scaling)

    # 2. The rule: a Guttman transform, then the projection.
    def projected(x):
        return np.column_stack([axis * (axis @ x[:, 0]) / (axis @ axis), x[:, 1:]])

    def step(point):
        return problem.stress.at(projected(point.x - problem.solver.solve(point.gradient)))

    # 3. Run the loop from a feasible start, and label the result.
    start, _ = starting_map("torgerson", data, ndim, rng=None, threads=1)
    run = iterate(step, problem.start(projected(start)), Control())
    run.warn_if_unfinished()
    options = {"scores": scores, "ndim": ndim, "type": type}
    return MdsResult(data, None, problem.solution(run), start, options, axis_mds)


def test_the_example_of_the_first_release_still_runs():
    ekman = smacofpy.datasets.load("ekman")
    fit = axis_mds(ekman, ekman.index.astype(float).to_numpy())
    assert np.diff(fit.history).max() <= 0 and fit.stress > smacofpy.mds(ekman).stress
    assert "Stress-1" in fit.summary() and fit.refit().stress == fit.stress
