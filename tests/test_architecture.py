"""The shape of the package."""

from graphlib import TopologicalSorter

import pytest


def test_there_is_no_import_circle():
    # Imports inside functions, and those for type checking, count too.
    graph = pytest.importorskip("grimp").build_graph("smacofpy", cache_dir=None)
    imports = {
        name: graph.find_modules_directly_imported_by(name) - {name} for name in graph.modules
    }
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 100
