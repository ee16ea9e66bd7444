"""Puts the page together. Every text from a result or a user passes through `escape`."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

import smacofpy
from smacofpy._messages import overheard, warn
from smacofpy.errors import OptionError
from smacofpy.inference.assessment.result import AssessmentResult
from smacofpy.report import explorer, verdict
from smacofpy.report.metadata import Column, columns_of, first_colour
from smacofpy.report.methods import methods_of, settings_of
from smacofpy.report.overlays import arrows_of, regions_of
from smacofpy.report.pairs import pairs_of
from smacofpy.report.pictures import pictures_of
from smacofpy.report.scene import SHARE, Scene, scene_of
from smacofpy.report.spreadsheet import as_csv
from smacofpy.results.base import Result

_WORST_SHOWN, _ROWS_SHOWN, _COLUMNS_SHOWN = 10, 500, 30
_HEADLINE = ("Objects", "Rows", "Columns", "Sources", "Clusters", "Cases", "Dimensions", "Type")
# The browser itself then refuses every request. plotly's WebGL code needs eval.
_POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline' 'unsafe-eval'"
)
_NO_EXTRA = (
    '<p class="small">For a map to hover over, zoom, search and colour, install the extra: '
    "<code>pip install 'smacofpy[report]'</code></p>"
)


@dataclass(frozen=True)
class Extras:
    """What the command knows beside the fit."""

    warnings: Sequence[str] | None = None  # None if nobody listened to the fit
    color: str | None = None
    annotated: Result | None = None  # the fit with its fitted variables, for tables and pictures
    preparation: str = ""
    data_units: bool = False
    seed: int = 0


class Page:
    """Making one checks the metadata, so that a mistake shows before the long work begins."""

    def __init__(self, fit: Result, metadata: Any = None, extras: Extras | None = None) -> None:
        self.fit, self.extras = fit, extras or Extras()
        self.scene = scene_of(fit, self.extras.data_units)
        if self.scene is None and metadata is not None:
            raise OptionError(
                f"metadata describes the points of a fitted map, and this result "
                f"({fit._heading()}) is none. Leave it out."
            )
        with overheard() as heard:
            self.columns: list[Column] = columns_of(self.scene, metadata) if self.scene else []
        for warning in heard:
            warn(str(warning), type(warning))
        self.warnings = [*(self.extras.warnings or ()), *map(str, heard)]
        self.colour = first_colour(self.columns, self.extras.color)

    def whole(self, found: AssessmentResult | None) -> bytes:
        fit, shown = self.fit, self.extras.annotated or self.fit
        checks = None if found is None else found.table
        figures, scripts = self._figures(assessed := found is not None)
        paragraph, works = methods_of(fit, checks, self.extras.preparation)
        references = "".join(f"<li>{escape(work)}</li>" for work in works)
        tables = {caption: _table(table) for caption, table in shown._tables().items()}
        if settings := settings_of(fit):
            tables["All options"] = _facts(settings)
        folded = "".join(
            f'<details><summary>{escape(caption)}</summary><div class="scroll">{table}</div>'
            "</details>"
            for caption, table in tables.items()
        )
        body = f"""<header><h1>{escape(fit._heading())}</h1>{_headline(fit)}</header>
<main>{verdict.section(fit, checks)}{self._warnings(assessed)}
<section id="figures">{figures}</section>
<section><h2>Fit</h2><div class="columns"><div class="card"><h3>Summary</h3>
{_facts(fit._facts())}</div>{"".join(_worst(fit, self.scene))}</div>{folded}</section>
<section id="methods"><h2>Methods</h2><p class="paragraph">{escape(paragraph)}</p>
<ul class="references">{references}</ul></section></main>
<footer>Made with smacofpy {smacofpy.__version__}.</footer>"""
        return self._document(body + scripts, "whole").encode(errors="backslashreplace")

    def map_only(self) -> str:
        figures, scripts = self._figures(assessed=False)
        body = f"<main>{self._warnings(assessed=False)}{figures}</main>"
        return self._document(body + scripts, "embedded")

    def _document(self, body: str, kind: str) -> str:
        return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(self.fit._heading())}</title><link rel="icon" href="data:,">
<style>{explorer.asset("page.css")}</style></head>
<body class="{kind}">{body}</body></html>
"""

    def _warnings(self, assessed: bool) -> str:
        notes = list(self.warnings)
        if not assessed and self.extras.warnings is None:
            notes += verdict.degeneracy(self.fit)
        if not getattr(self.fit, "converged", True) and not any("converge" in n for n in notes):
            notes.append("The fit has not converged, so its numbers may still change.")
        if getattr(self.fit, "approximate", False):
            notes.append("The map is approximate, and its stress is estimated from some pairs.")
        items = "".join(f"<li>{escape(note)}</li>" for note in dict.fromkeys(notes))
        return items and f'<section class="warnings"><h2>Warnings</h2><ul>{items}</ul></section>'

    def _figures(self, assessed: bool) -> tuple[str, str]:
        """The map and the pictures, and the scripts that they need."""
        fit, scene, extras = self.fit, self.scene, self.extras
        plotly = explorer.plotly_script() if scene else None
        plain = self.colour is None or extras.annotated is not None
        colour = None if plain else self.columns[self.colour or 0]
        pictures = "".join(
            f'<figure class="card"><img alt="{caption or escape(fit._heading())}" '
            f'src="{_inline(picture, "image/png")}"><figcaption>{caption}</figcaption></figure>'
            for caption, picture in pictures_of(
                extras.annotated or fit, scene, colour, explored=bool(plotly)
            ).items()
        )
        pictures = pictures and f'<div class="columns pictures">{pictures}</div>'
        if scene is None:
            return pictures, ""
        # The mark in front tells Excel that this is UTF-8.
        table = _inline(b"\xef\xbb\xbf" + as_csv(scene.table()), "text/csv")
        link = f'<a id="download" download="coordinates.csv" href="{table}">Download CSV</a>'
        if plotly is None:
            return f'{pictures}<p class="small">{escape(scene.note)}</p>{link}{_NO_EXTRA}', ""
        pairs = pairs_of(fit, scene.size)
        overlays = regions_of(fit, scene, assessed, extras.seed), arrows_of(scene, self.columns)
        arrows = scene.vectors is not None or getattr(extras.annotated, "fitted", None) is not None
        opening = {"colour": self.colour, "arrows": arrows}
        return (
            explorer.markup(scene, pairs, *overlays, link) + pictures,
            explorer.scripts(plotly, fit, scene, self.columns, pairs, *overlays, opening),
        )


def _inline(content: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _figure(value: object, digits: int = 6) -> str:
    return escape(f"{value:.{digits}g}" if isinstance(value, float) else str(value))


def _headline(fit: Result) -> str:
    facts = fit._facts()
    chosen = [name for name in facts if name in _HEADLINE or name.startswith(("Stress-1", "Phi"))]
    items = (f"<div><dt>{escape(k)}</dt><dd>{_figure(facts[k], 3)}</dd></div>" for k in chosen)
    return f"<dl>{''.join(items)}</dl>"


def _facts(facts: Mapping[str, object]) -> str:
    rows = (f"<tr><th>{escape(k)}</th><td>{_figure(fact)}</td></tr>" for k, fact in facts.items())
    return f"<table>{''.join(rows)}</table>"


def _worst(fit: Result, scene: Scene | None) -> Iterator[str]:
    for k, points in enumerate(scene.sets if scene else ()):
        if scene and points.shares is not None:
            what = points.name.lower().replace("objects", "points")
            yield _ranking(what, points.shares.set_axis(points.conf.index), scene.start(k))
    if scene and (shares := getattr(fit, "sps", None)) is not None:
        yield _ranking("sources", shares, None)


def _ranking(what: str, shares: pd.Series, start: int | None) -> str:
    """`start` is the number of the first, if they are points of the map."""
    values, rows = np.nan_to_num(shares.to_numpy()), ""
    for k in np.argsort(-values, kind="stable")[:_WORST_SHOWN]:
        point = "" if start is None else f' data-point="{start + k}"'
        width = 70 * values[k] / (values.max() or 1)
        rows += f"""<tr{point}><th>{escape(str(shares.index[k]))}</th>
<td><span class="bar" style="width:{width:.1f}%"></span>{values[k]:.3g}</td></tr>\n"""
    return f"""<div class="card"><h3>Worst {what}</h3><table class="ranking">
<thead><tr><td></td><th>{SHARE}</th></tr></thead>\n{rows}</table>
<p class="small">An equal share would be {100 / len(shares):.3g}%.</p></div>"""


def _table(table: pd.DataFrame | pd.Series) -> str:
    return pd.DataFrame(table).to_html(
        border=0, max_rows=_ROWS_SHOWN, max_cols=_COLUMNS_SHOWN, float_format="{:.6g}".format
    )
