"""What the drawings on one map share: its unit, its legend and the layout of its labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation
from matplotlib.transforms import IdentityTransform
from mpl_toolkits.mplot3d.proj3d import proj_transform

from smacofpy._typing import FloatArray
from smacofpy.errors import OptionError
from smacofpy.plots import _style, _tables
from smacofpy.plots._placement import Ink, place, place_in_row
from smacofpy.proximities.containers import familiar

_FEW_LABELS = 50
_MOST_LABELS = 500
_MOST_NAMES_UNASKED = 300
_MOST_NUMBERS_UNASKED = 100
# Matplotlib cannot keep axes equal below a range of 1e-30, nor project extreme ones in 3-D.
_MOST_DIGITS = 9


class Sheet(Artist):
    """Lays out all labels of an Axes each time it is drawn.

    Only then are the sizes known, so labels stay apart after a resize, a zoom, a turn in 3-D or
    another layer. Coordinates handed to its methods are in the Axes' unit: see `scaled`.
    """

    zorder = 2.5  # drawn before the labels that it moves

    def __init__(self, ax: Axes, ndim: int, unit: float) -> None:
        super().__init__()
        self.ax, self.ndim, self.unit = ax, ndim, unit
        self.n_sets = 0
        self._entries: list[tuple[Artist, str]] = []
        self._legend_title: str | None = None
        self._marks = np.empty((0, max(ndim, 2) + 1))  # coordinates, then radius
        self._anchors = self._marks.copy()
        self._labels: list[Annotation] = []
        self._optional: list[bool] = []
        self._n_wanted = 0
        self._leaders = LineCollection([], colors=_style.GREY, linewidths=0.6)
        self._leaders.set_transform(IdentityTransform())
        self._laid_out_for: object = None
        self.set_in_layout(False)
        ax.add_artist(self)

    def scaled(self, coordinates: FloatArray) -> FloatArray:
        """Data coordinates in the Axes' unit; those of a line get a height of zero."""
        values = coordinates / self.unit
        return np.column_stack([values, np.zeros(len(values))]) if self.ndim == 1 else values

    def keep_clear(self, at: FloatArray, radii: FloatArray | float) -> None:
        """Bring marks into view, and tell labels to keep off them."""
        marks = np.column_stack([at, np.broadcast_to(radii, len(at))])
        self._marks = np.concatenate([self._marks, marks])
        low, high = self._marks[:, :-1].min(axis=0), self._marks[:, :-1].max(axis=0)
        if self.ndim == 2:
            # Equal axes may crop the margins, but never the data limits.
            border = (0.05 + self._marks[:, -1].max() / 600) * (high - low).max()
            self.ax.update_datalim([low - border, high + border])
            self.ax.autoscale_view()
        elif self.ndim == 3:
            half = 0.55 * (high - low).max() or 1.0
            x, y, z = ((middle - half, middle + half) for middle in (low + high) / 2)
            self.ax.set(xlim=x, ylim=y, zlim=z)

    def label(
        self, at: FloatArray, radii: FloatArray | float, texts: pd.Series, color: Any
    ) -> None:
        """Label the points that have a text."""
        wanted = np.flatnonzero(texts.notna())
        self._n_wanted += len(wanted)
        if len(wanted) > _MOST_LABELS:
            wanted = wanted[np.linspace(0, len(wanted) - 1, _MOST_LABELS).astype(int)]
        anchors = np.column_stack([at, np.broadcast_to(radii, len(at))])[wanted]
        self._anchors = np.concatenate([self._anchors, anchors])
        many = len(wanted) > _FEW_LABELS
        self._optional += [many] * len(wanted)
        size = "x-small" if many else "small"
        for anchor, text in zip(anchors, texts.iloc[wanted], strict=True):
            label = self.ax.annotate(
                _style.shortened(text), tuple(anchor[:2]), (0, 8), textcoords="offset points"
            )
            label.set(ha="center", va="center", fontsize=size, color=color, gid="label")
            label.set(in_layout=False, zorder=1000, rotation=90 if self.ndim == 1 else 0)
            _style.verbatim(label)
            self._labels.append(label)
        if len(wanted):
            _style.note(self.ax)

    def explain(self, entries: Sequence[tuple[Artist, str]], title: str | None = None) -> None:
        """Add to the legend."""
        self._entries += entries
        self._legend_title = self._legend_title or title
        x, y = self._marks[:, :2].T
        across, up = ((v - v.min()) / (np.ptp(v) or 1) for v in (x, y))
        taken = {
            "upper right": np.sum((across > 0.7) & (up > 0.7)),
            "upper left": np.sum((across < 0.3) & (up > 0.7)),
            "lower left": np.sum((across < 0.3) & (up < 0.3)),
        }
        corner = min(taken, key=taken.__getitem__)
        _style.legend(self.ax, self._entries, self._legend_title, corner, beside=True)

    def clear_legend(self) -> None:
        self._entries, self._legend_title = [], None
        if legend := self.ax.get_legend():
            legend.remove()

    def draw(self, renderer: RendererBase) -> None:
        if not self._labels:
            return
        box = self.ax.bbox
        pixels = float(np.asarray(renderer.points_to_pixels(1.0)))
        anchors = (self._on_screen(self._anchors) - box.p0) / pixels
        legend = self.ax.get_legend()
        fixed = [legend.get_window_extent(renderer)] if legend and legend.get_visible() else []
        state = (
            (type(renderer), pixels, box.bounds, anchors.tobytes(), len(self._marks)),
            [extent.bounds for extent in fixed],
            [(t.get_text(), hash(t.get_fontproperties()), t.get_rotation()) for t in self._labels],
            len(self.ax.texts),
        )
        if state != self._laid_out_for:
            reserved = np.reshape([extent.get_points() for extent in fixed], (-1, 2, 2))
            self._lay_out(renderer, pixels, anchors, (reserved - box.p0) / pixels)
            self._laid_out_for = state
        self._leaders.set_figure(self.ax.figure)
        self._leaders.draw(renderer)

    def _on_screen(self, marks: FloatArray) -> FloatArray:
        return self.ax.transData.transform(self._projected(marks))

    def _projected(self, marks: FloatArray) -> FloatArray:
        if self.ndim < 3:
            return marks[:, :2]
        solid: Any = self.ax
        return np.column_stack(proj_transform(*marks[:, :3].T, solid.get_proj())[:2])

    def _lay_out(
        self, renderer: RendererBase, pixels: float, anchors: FloatArray, reserved: FloatArray
    ) -> None:
        box = self.ax.bbox
        frame = np.asarray(box.size) / pixels
        present = np.array([label.axes is not None for label in self._labels])
        seen = np.flatnonzero(present & ((anchors >= 0) & (anchors <= frame)).all(axis=1))
        for label, xy in zip(self._labels, self._projected(self._anchors), strict=True):
            label.xy = tuple(xy)
            label.set_visible(False)
        sizes = np.empty((len(seen), 2))
        for row, k in enumerate(seen):
            self._labels[k].set_visible(True)
            sizes[row] = np.asarray(self._labels[k].get_window_extent(renderer).size) / pixels
        note = _style.note(self.ax)
        lines = [line for line in note.get_text().splitlines() if "labels shown" not in line]
        n_wanted = len(seen) + self._n_wanted - len(self._labels)

        def say(n_shown: int) -> None:
            count = [f"{n_shown:,} of {n_wanted:,} labels shown"] * (n_shown < n_wanted)
            note.set_text("\n".join(lines + count))

        # The note keeps its room even if it turns out to have nothing to say.
        say(0)
        corner = (note.get_window_extent(renderer).get_points() - box.p0) / pixels
        radii = self._anchors[seen, -1]
        if self.ndim == 1:
            centres, leaders = place_in_row(anchors[seen], radii, sizes, frame)
        else:
            ink = Ink(frame, (self._on_screen(self._marks) - box.p0) / pixels, self._marks[:, -1])
            taken, optional = np.concatenate([reserved, [corner]]), np.array(self._optional)[seen]
            centres, leaders = place(anchors[seen], radii, sizes, frame, ink, taken, optional)
        placed = ~np.isnan(centres[:, 0])
        say(int(placed.sum()))
        for k, centre, shown in zip(seen, centres, placed, strict=True):
            self._labels[k].set_visible(bool(shown))
            if shown:
                self._labels[k].set_position(tuple(centre - anchors[k]))
        self._leaders.set_segments(list(leaders[~np.isnan(leaders[:, 0, 0])] * pixels + box.p0))


def sheet(ax: Axes | None, coordinates: FloatArray, dims: Sequence[int]) -> Sheet:
    """The sheet of `ax`. The first drawing sets it up, with equal axes that name `dims`."""
    ndim = len(dims)
    ax = _style.axes(ax, _figure_size(coordinates), solid=ndim == 3)
    if (ax.name == "3d") != (ndim == 3):
        raise OptionError(
            "Three dimensions need an Axes made with projection='3d', and fewer need a flat one. "
            "Change plot_dim or ax."
        )
    for artist in ax.artists:
        if isinstance(artist, Sheet):
            if artist.ndim != ndim:
                raise OptionError(
                    f"ax holds a map in {artist.ndim}-D, so plot_dim cannot ask for {ndim}-D."
                )
            return artist
    power = int(np.floor(np.log10(np.abs(coordinates).max() or 1.0)))
    power = max(power, -307) if abs(power) > _MOST_DIGITS else 0
    for axis, k in zip("xyz", dims, strict=False):
        ax.set(**{f"{axis}label": f"Dimension {k + 1}" + f" (× 1e{power})" * (power != 0)})
    if ndim == 1:
        ax.axhline(0, color=_style.GREY, linewidth=0.6, zorder=0)
        ax.set(ylim=(-0.15, 1), yticks=[], xmargin=0.08)
        ax.spines[["left", "right", "top"]].set_visible(False)
    elif ndim == 2:
        shared = ax.get_shared_x_axes().joined(ax, ax) and ax.get_shared_y_axes().joined(ax, ax)
        ax.set_aspect("equal", adjustable="box" if shared else "datalim")
        ax.margins(0.03)
    else:
        solid: Any = ax
        solid.set_box_aspect((1, 1, 1), zoom=0.86)
        ax.locator_params(nbins=5)
    return Sheet(ax, ndim, 10.0**power)


def _figure_size(coordinates: FloatArray) -> tuple[float, float]:
    """Inches that suit the map's shape."""
    spans = np.ptp(coordinates, axis=0)
    if len(spans) == 1:
        return 7.0, 3.2
    flat = len(spans) == 2 and spans[1] < spans[0]
    return 7.0, float(np.clip(1.5 + 5.5 * spans[1] / spans[0], 4.6, 6.0)) if flat else 6.0


def label_texts(index: pd.Index, labels: Any) -> pd.Series:
    """What the `labels` option of `draw_map` makes of each object: a text, or a missing value."""
    if labels is None:
        labels = len(index) <= _MOST_NUMBERS_UNASKED or (
            len(index) <= _MOST_NAMES_UNASKED and not all(str(x).isdigit() for x in index)
        )
    if isinstance(labels, bool | np.bool_):
        return pd.Series(list(index) if labels else [], dtype=object)
    if isinstance(labels := familiar(labels), pd.Series):
        labels = labels.astype(object)  # so that gaps don't turn 7 into 7.0
    return _tables.per_object(labels, index, "labels", complete=False)
