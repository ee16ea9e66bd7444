"""The part of the page that moves: its controls, and the data that explorer.js reads."""

import base64
import json
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from smacofpy.report.metadata import Column
from smacofpy.report.overlays import Overlay
from smacofpy.report.pairs import Pairs
from smacofpy.report.pictures import SHEPARD
from smacofpy.report.scene import Scene


def plotly_script() -> str | None:
    """None without the extra."""
    try:
        from plotly.offline import get_plotlyjs
    except ImportError:
        return None
    return str(get_plotlyjs())


def asset(name: str) -> str:
    return files("smacofpy.report").joinpath(name).read_text("utf-8")


def markup(scene: Scene, pairs: Pairs | None, regions: Overlay, arrows: Overlay, link: str) -> str:
    """`link` downloads the coordinates."""
    switches, notes, reasons = "", "", ""
    for name, caption, overlay in (("regions", "Regions", regions), ("arrows", "Arrows", arrows)):
        state = title = ""
        if overlay.values is None:
            state, title = " disabled", f' title="{escape(overlay.note)}"'
            reasons += f"<p>No {name}. {escape(overlay.note)}</p>"
        doubts = "".join(f'<p class="doubt">{escape(doubt)}</p>' for doubt in overlay.doubts)
        notes += f'<div id="{name}-note" hidden><p>{escape(overlay.note)}</p>{doubts}</div>'
        switches += f'<label class="switch"{title}><input type="checkbox" id="{name}"{state}>'
        switches += f"{caption}</label>"
    shepard = ""
    if pairs is not None:
        ringed = " Rings mark the outliers that the loss discounts." * ("outlying" in pairs.table)
        shepard = f"""<figure class="card"><div id="shepard" role="img"
aria-label="Shepard diagram"></div><figcaption>{SHEPARD} {pairs.caption}{ringed}
<span id="lit"></span></figcaption></figure>"""
    return f"""<noscript><p class="doubt">The map needs JavaScript. Open this file in a browser.</p>
</noscript><div class="explorer"><figure class="card"><div class="controls">
<div class="finder"><input type="search" id="search" placeholder="Search by name"
aria-label="Search by name" autocomplete="off">
<div id="found" aria-live="polite" hidden></div></div>
<label>Colour <select id="colour"></select></label><span id="axes"></span></div>
<div class="controls"><label class="switch"><input type="checkbox" id="names" checked>Names</label>
{switches}<label class="switch" id="solid-switch"><input type="checkbox" id="solid">3-D</label>
{link}</div><div id="map" role="img" aria-label="The map"></div>
<figcaption><p><span id="view"></span> {escape(scene.note)}</p>{notes}
<details><summary>How to use the map</summary><p>Point at a dot to read about it, and click to pick
it. Drag to zoom, or to turn a 3-D map. Ctrl and the wheel zoom too, and the house button goes back.
Click in the legend to hide a group. Names show where they have room, so zoom in for more.</p>
{reasons}</details></figcaption></figure>
<div class="aside">{shepard}<div class="card" id="picked" aria-live="polite"></div></div></div>
<div id="tip" role="tooltip" hidden></div>"""


def scripts(
    plotly: str,
    fit: Any,
    scene: Scene,
    columns: list[Column],
    pairs: Pairs | None,
    regions: Overlay,
    arrows: Overlay,
    opening: dict[str, Any],
) -> str:
    """`opening` is how the map first looks."""
    notes = scene.axis_notes or [""] * scene.ndim
    data = {
        "labels": [str(label) for points in scene.sets for label in points.conf.index],
        "sets": [
            {"name": points.name, "start": scene.start(k), "count": len(points.conf)}
            for k, points in enumerate(scene.sets)
        ],
        "axes": [f"D{k}" + f" ({note})" * bool(note) for k, note in enumerate(notes, 1)],
        "coordinates": [_packed(axis, "f8") for axis in scene.x.T],
        "unit": scene.unit,
        "radius": scene.radius and scene.radius * scene.unit,
        "columns": [
            {**vars(column), "values": _packed(column.values, "f8"), "groups": column.groups}
            for column in columns
        ],
        "pairs": pairs and _pairs(fit, pairs, scene.unit),
        "regions": None if regions.values is None else _packed(regions.values, "f8"),
        "arrows": None
        if arrows.values is None
        else {"names": arrows.names, "vectors": arrows.values.tolist()},
        "fromOrigin": scene.vectors is not None,
        "opening": opening,
    }
    # With no "<" in it, no label can end the element.
    text = json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    return (
        f'<script type="application/json" id="data">{text}</script>\n'
        f"<script>{plotly}</script>\n<script>{asset('explorer.js')}</script>"
    )


def _pairs(fit: Any, pairs: Pairs, unit: float) -> dict[str, Any]:
    table = pairs.table
    codes = [name for name in ("first", "second", "source", "outlying") if name in table]
    return {
        **{name: _packed(table[name], "u4") for name in codes},
        "delta": _packed(table["delta"], "f4"),
        "dhat": _packed(table["dhat"] * unit, "f4"),
        "distance": _packed(table["confdist"] * unit, "f4"),
        "sources": [str(source) for source in getattr(fit, "sources", ())],
        "drawn": pairs.drawn,
        "complete": len(table) == pairs.total and not getattr(fit, "approximate", False),
        "steps": getattr(fit, "type", None) == "ordinal",
    }


def _packed(values: Any, kind: str) -> dict[str, Any]:
    """Single precision halves the page. With a scale it holds data of any size."""
    values = np.asarray(values)
    scale = float(np.abs(values).max() or 1) if kind == "f4" else 1
    content = (values / scale).astype(f"<{kind}").tobytes()
    return {"packed": kind, "scale": scale, "base64": base64.b64encode(content).decode()}
