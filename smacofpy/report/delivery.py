"""What `Result.report` and `Result.explore` do."""

import os
from html import escape
from typing import Any

from smacofpy import _checks, _files
from smacofpy.errors import OptionError
from smacofpy.inference.assessment.run import assess as assessed
from smacofpy.report.page import Page
from smacofpy.report.verdict import can_be_assessed
from smacofpy.results.base import Result


def report(fit: Result, path: Any, metadata: Any, assess: bool) -> None:
    assess = _checks.flag("assess", assess)
    name = os.fsdecode(path) if isinstance(path, str | os.PathLike) else ""
    if not name.lower().endswith((".html", ".htm")) or "\0" in name:
        raise OptionError(f"path must be a file name that ends in .html, not {path!r:.80}.")
    _files.write(name, b"")  # a bad path is refused before the slow part
    page = Page(fit, metadata)
    content = page.whole(assessed(fit, rng=0) if assess and can_be_assessed(fit) else None)
    _files.write(name, content)


class Exploration:
    """A map that a notebook shows, in a frame that keeps its script and style to itself."""

    def __init__(self, document: str) -> None:
        self._document = document.encode(errors="backslashreplace").decode()

    def _repr_html_(self) -> str:
        return (
            '<iframe title="The map" sandbox="allow-scripts allow-downloads" '
            f'style="width:100%;height:780px;border:0" srcdoc="{escape(self._document)}"></iframe>'
        )

    def __repr__(self) -> str:
        return "A map to explore in a notebook. Elsewhere, write it with report('map.html')."


def explore(fit: Result, metadata: Any) -> Exploration:
    page = Page(fit, metadata)
    if page.scene is None:
        raise OptionError(
            f"This result ({fit._heading()}) is no fitted map, so there is none to explore. Use "
            "plot or report."
        )
    return Exploration(page.map_only())
