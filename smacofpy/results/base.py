"""What every result shares: it is read-only, prints a summary, plots by kind and pickles."""

from __future__ import annotations

import copy
import html
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, overload

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Value = TypeVar("_Value")
_COPY_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3
_ROWS_SHOWN = 30
# The page needs the layers above this one, so it is a plug-in, found by name when it is wanted.
_PAGE = "smacofpy.report.delivery"


def _protected(value: Any) -> Any:
    """A stand-in for `value` through which the result's own copy cannot be changed."""
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.copy(deep=not _COPY_ON_WRITE)
    if isinstance(value, pd.Index):
        return value.copy()
    if isinstance(value, np.ndarray):
        view = value.view()
        view.flags.writeable = False
        return view
    if isinstance(value, np.random.Generator):
        return copy.deepcopy(value)
    if isinstance(value, dict):
        return {key: _protected(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_protected(item) for item in value]
    return value


def _figure_size(size: Any) -> tuple[float, float] | None:
    if size is None:
        return None
    if np.shape(size) != (2,):
        raise OptionError(f"figsize must be a width and a height in inches, not {size!r}.")
    width, height = (_checks.number("Each of figsize", side, 1, 100) for side in size)
    return width, height


class lazy(Generic[_Value]):
    """A field that is built on first use, kept, and handed out so that it cannot be changed."""

    def __init__(self, build: Callable[[Any], _Value]) -> None:
        self._build = build
        self.__doc__ = build.__doc__

    @overload
    def __get__(self, result: None, owner: type) -> Self: ...
    @overload
    def __get__(self, result: Result, owner: type) -> _Value: ...
    def __get__(self, result: Result | None, owner: type) -> Self | _Value:
        if result is None:
            return self
        built = result.__dict__.setdefault("_built", {})
        if self not in built:
            built[self] = self._build(result)
        return _protected(built[self])


class Summary(str):
    """Text that shows as itself at a prompt and in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self)}</pre>"


class Result:
    """Base of all results.

    A subclass is a ``@dataclass(frozen=True, repr=False, eq=False)``. Its tables and arrays are
    `lazy` fields over private attributes. It describes itself through `_title`, `_facts`,
    `_tables` and `_plots`.
    """

    _title: ClassVar[str]

    def _heading(self) -> str:
        return self._title

    def _facts(self) -> Mapping[str, object]:
        """The headline figures, by caption."""
        raise NotImplementedError

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        """The tables of the summary, by caption."""
        return {}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        """Functions ``(result, ax, **options)`` by kind, the default first. Import them here."""
        raise NotImplementedError

    def summary(self) -> Summary:
        """Describe the result.

        Returns
        -------
        str
            The headline figures and the main tables; long tables are abridged.

        Examples
        --------
        >>> import smacofpy
        >>> "Stress-1" in smacofpy.mds(smacofpy.datasets.load("cola")).summary()
        True
        """
        parts = [repr(self)]
        for caption, table in self._tables().items():
            text = table.to_string(max_rows=_ROWS_SHOWN, float_format=_figure)
            parts.append(f"{caption}\n{text}")
        return Summary("\n\n".join(parts))

    def plot(self, kind: str | None = None, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw the result.

        Parameters
        ----------
        kind : str, optional
            One of the kinds that the result's class lists; its first by default.
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.
        **options
            Options of that kind of plot. Every kind takes `figsize`, in inches, and R's name
            `plot_type` for `kind`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import smacofpy
        >>> ax = smacofpy.mds(smacofpy.datasets.load("cola")).plot("Shepard")
        """
        plots, size = self._plots(), _figure_size(options.pop("figsize", None))
        if kind is None:
            kind = options.pop("plot_type", next(iter(plots)))
        spelled = {name.lower(): name for name in plots}.get(str(kind).lower(), kind)
        try:
            ax = plots[_checks.choice("kind", spelled, plots)](self, ax, **options)
        except TypeError as problem:
            unknown = re.search(r"unexpected keyword argument '(\w+)'", str(problem))
            if not (unknown and unknown[1] in options):
                raise
            raise OptionError(
                f"The plot {spelled!r} has no option {unknown[1]}=. For a caption use title=, and "
                "restyle the Axes that plot returns, as in ax.set(xlabel=...)."
            ) from None
        if size:
            ax.figure.figure.set_size_inches(size)
        return ax

    def save(self, path: Any) -> None:
        """Keep the whole fit, its data included, in a file that `smacofpy.load_fit` opens.

        An option that is a function is saved as absent, and `refit` then asks for it. The results
        of tools, such as `procrustes` and `bootmds`, are no fits, and refuse.

        Parameters
        ----------
        path : str, path or binary stream
            Where to write. An existing file is replaced only once the new one is complete.

        Examples
        --------
        >>> import io, smacofpy
        >>> fit, file = smacofpy.mds(smacofpy.datasets.load("ekman")), io.BytesIO()
        >>> fit.save(file)
        >>> smacofpy.load_fit(file).stress == fit.stress
        True
        """
        from smacofpy.results.saving.files import save

        save(self, path)

    def report(self, path: Any, metadata: Any = None, assess: bool = True) -> None:
        """Write one HTML page: the verdict, a map to explore, and a methods paragraph.

        The page works offline. Without the extra ``report`` its pictures are fixed.

        Parameters
        ----------
        path : str or path
            A name that ends in ``.html``. An existing file is replaced only once the new one is
            complete.
        metadata : DataFrame, optional
            A row for each point, matched by label. For an unfolding it may describe rows, columns
            or both, or be ``{"rows": table, "columns": table}``.
        assess : bool, default True
            Open with the verdict of ``assess(fit, rng=0)``, which may take two minutes.

        Examples
        --------
        >>> import pathlib, smacofpy, tempfile
        >>> fit = smacofpy.mds(smacofpy.datasets.load("eec_roads"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.report(pathlib.Path(folder, "roads.html"), assess=False)
        """
        import_module(_PAGE).report(self, path, metadata, assess)

    def explore(self, metadata: Any = None) -> Any:
        """Show the map of `report` in a notebook, to hover over, zoom, search and colour.

        Parameters
        ----------
        metadata : DataFrame, optional
            As in `report`.

        Returns
        -------
        An object that shows as the map when it ends a cell.

        Examples
        --------
        >>> import smacofpy
        >>> shown = smacofpy.mds(smacofpy.datasets.load("eec_roads")).explore()
        """
        return import_module(_PAGE).explore(self, metadata)

    def __repr__(self) -> str:
        facts = self._facts()
        width = max(map(len, facts), default=0)
        lines = (f"  {caption:<{width}}  {_figure(fact)}" for caption, fact in facts.items())
        return "\n".join([self._heading(), *lines])

    def _facts_as_html(self) -> str:
        rows = "".join(
            f"<tr><th>{html.escape(caption)}</th><td>{html.escape(_figure(fact))}</td></tr>"
            for caption, fact in self._facts().items()
        )
        return f"<table>{rows}</table>"

    def _repr_html_(self) -> str:
        tables = "".join(
            f"<details><summary>{html.escape(caption)}</summary>"
            f"{pd.DataFrame(table).to_html(max_rows=_ROWS_SHOWN, float_format=_figure)}</details>"
            for caption, table in self._tables().items()
        )
        return f"<div><b>{html.escape(self._heading())}</b>{self._facts_as_html()}{tables}</div>"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"Results are read-only: {name!r} cannot be set.")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_built"}


def dimension_names(ndim: int) -> pd.Index:
    return _dimension_names(ndim).view()


@lru_cache(16)
def _dimension_names(ndim: int) -> pd.Index:
    """Kept, since an index of text takes as long to make as ten iterations of a small fit."""
    return pd.Index([f"D{k}" for k in range(1, ndim + 1)])


def _figure(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
