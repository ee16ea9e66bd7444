"""The look that all plots share. Nothing here touches rcParams."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_rgb
from matplotlib.text import Text

from smacofpy.errors import OptionError

# Okabe and Ito's colour-blind-safe palette, without the yellow that is faint on white.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MORE_COLORS = ("#999933", "#332288", "#8C510A", "#882255")
CROWDED = 1000  # points, whose markers are too small to be told by their shape
MARKERS = ("o", "^", "s", "D", "v", "P", "X", "*")
BLUE, RED = COLORS[:2]
GREY = "#8C8C8C"
MOST_IN_LEGEND = 20
_LINE_LENGTH = 26
_LIGHTEST_TEXT = 0.47
_NOTE = "smacofpy-note"


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.8), solid: bool = False) -> Axes:
    """`ax` itself, or the Axes of a new figure."""
    if ax is not None:
        if not isinstance(ax, Axes):
            raise OptionError(f"ax must be one matplotlib Axes or None, not {type(ax).__name__}.")
        return ax
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=size, layout="constrained")
    new = figure.add_subplot(projection="3d" if solid else None)
    new.spines[["top", "right"]].set_visible(False)
    return new


def look(k: int, crowded: bool = False) -> tuple[str, str]:
    """Colour and marker of the k-th set; 56 sets differ, and neighbours do so in grey too."""
    colors = COLORS + _MORE_COLORS if crowded else COLORS
    return colors[k % len(colors)], MARKERS[k % len(MARKERS)]


def legible(shade: Any) -> Any:
    """`shade`, darkened if text in it would be faint on a light background."""
    red, green, blue = to_rgb(shade)
    lightness = 0.3 * red + 0.59 * green + 0.11 * blue
    if lightness <= _LIGHTEST_TEXT or sum(to_rgb(ink())) > 1.5:
        return shade
    return tuple(part * _LIGHTEST_TEXT / lightness for part in (red, green, blue))


def color(value: Any, default: str | None) -> Any:
    if value is not None and not is_color_like(value):
        raise OptionError(
            f"color must be one matplotlib colour, not {value!r:.60}. See also groups=."
        )
    return default if value is None else value


def dots(n: int, area: float = 30.0) -> dict[str, Any]:
    """Scatter options under which `n` points neither blot nor bloat a vector file."""
    return {
        "s": float(np.clip(area * np.sqrt(60 / max(n, 1)), 3.0, area)),
        "alpha": float(np.clip((300 / max(n, 1)) ** 0.25, 0.4, 1.0)),
        "linewidths": 0,
        "snap": False,  # rounded to whole pixels, a small cross has no area left
        "rasterized": n > 5000,
    }


def shortened(label: object, lines: int = 2) -> str:
    """A label on a few short lines. Its middle goes first, as names tend to differ at the ends."""
    text = " ".join(str(label).split())
    most = lines * _LINE_LENGTH
    if len(text) > most:
        text = f"{text[: most // 2].rstrip()}…{text[1 - most // 2 :].lstrip()}"
    if len(text) <= _LINE_LENGTH or lines == 1:
        return text
    middle = len(text) // 2
    spaces = [k for k, letter in enumerate(text) if letter == " " and abs(k - middle) < 9]
    cut = min(spaces, key=lambda k: abs(k - middle), default=middle)
    return f"{text[:cut]}\n{text[cut:].lstrip()}"


def verbatim(text: Text) -> None:
    """Show the text as it is, never as TeX, in fonts that have its letters."""
    text.set(parse_math=False, usetex=False)
    if not text.get_text().isascii():
        own = _letters(font_manager.findfont(text.get_fontproperties()))
        missing = {ord(letter) for letter in text.get_text() if letter.isprintable()} - own
        spare = {_family_with(code) for code in missing}
        text.set_fontfamily([*text.get_fontfamily(), *sorted(filter(None, spare))])


@lru_cache(maxsize=512)
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@lru_cache(maxsize=4096)
def _family_with(code: int) -> str | None:
    fonts = font_manager.fontManager.ttflist
    upright = (f for f in fonts if f.style == "normal" and f.weight in (400, "normal", "regular"))
    for font in sorted(upright, key=lambda f: ("Sans" not in f.name, f.name)):
        # The Last Resort font claims every letter and draws a box for it.
        if "Last Resort" not in font.name and code in _letters(font.fname):
            return font.name
    return None


def caption(ax: Axes, title: str | None, xlabel: str | None, ylabel: str | None) -> None:
    for write, text in ((ax.set_title, title), (ax.set_xlabel, xlabel), (ax.set_ylabel, ylabel)):
        if text is not None:
            verbatim(write(text))


def note(ax: Axes, line: str = "") -> Text:
    """Add a line to the small print in the corner, which says what a plot leaves out."""
    text = next((text for text in ax.texts if text.get_gid() == _NOTE), None)
    if text is None:
        text = ax.annotate(
            "", (1, 0), (-3, 3), "axes fraction", "offset points", ha="right", va="bottom"
        )
        backing = {"facecolor": ax.get_facecolor(), "alpha": 0.8, "linewidth": 0, "pad": 1}
        text.set(gid=_NOTE, fontsize="x-small", bbox=backing, in_layout=False, zorder=6)
    text.set_text(f"{text.get_text()}\n{line}".strip())
    return text


def ink() -> Any:
    """The colour of text, so that lines show on a dark style too."""
    return mpl.rcParams["text.color"]


def legend(
    ax: Axes,
    entries: Sequence[tuple[Artist, str]],
    title: str | None = None,
    corner: str = "upper left",
    beside: bool = False,
) -> None:
    """Draw a legend; beside the Axes if asked and if the figure will make room for it there."""
    place: dict[str, Any] = {"loc": corner, "framealpha": 0.85}
    if ax.name == "3d":
        place["loc"] = "upper left"  # the cube leaves this corner empty
    elif beside and ax.figure.figure.get_layout_engine() is not None:
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
    shown = entries[:MOST_IN_LEGEND]
    if len(entries) > len(shown):
        title = f"{title or 'Groups'} (first {len(shown)} of {len(entries):,})"
    # The names are set afterwards, as matplotlib may drop those that start with an underscore.
    box = ax.legend(
        [handle for handle, _ in shown], ["-"] * len(shown), title=title, fontsize="small", **place
    )
    for text, (_, name) in zip(box.get_texts(), shown, strict=True):
        text.set_text(shortened(name))
        verbatim(text)
    verbatim(box.get_title())
