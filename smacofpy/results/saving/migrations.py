"""The version of the format, and the one place where older files are brought up to it.

A new field or option with a default needs nothing here, as long as the default is what older fits
did. Anything else (a field renamed, dropped or given another meaning) needs a step.
"""

from collections.abc import Callable
from typing import Any

# The step at position k turns the tree of version k + 1 into that of version k + 2.
STEPS: list[Callable[[Any], Any]] = []
VERSION = len(STEPS) + 1


def migrated(tree: Any, version: int) -> Any:
    for step in STEPS[version - 1 :]:
        tree = step(tree)
    return tree
