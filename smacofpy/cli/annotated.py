"""A fit together with the metadata of its objects."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from smacofpy._messages import listing
from smacofpy.cli import inputs
from smacofpy.errors import InputError, OptionError
from smacofpy.proximities import files
from smacofpy.proximities.mixed import as_mixed, is_category
from smacofpy.results.base import Result
from smacofpy.results.mds import MdsResult
from smacofpy.tools.environment import envfit
from smacofpy.tools.environment_result import EnvfitResult
from smacofpy.tools.permutations import rows_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def read_metadata(args: Namespace, data: pd.DataFrame) -> pd.DataFrame:
    """The file of --metadata, whose first column holds labels and whose first row holds names."""

    def read_table(stream: Any, **options: Any) -> pd.DataFrame:
        options.update(row_labels=True, keep_text=True)
        try:
            return files.read_table(stream, **options)
        except InputError as problem:
            cause, advice, _ = str(problem).partition("Rename them, or give row_labels=False")
            if not advice:
                raise
            raise InputError(f"{cause}Its first column must name the objects.") from None

    table = inputs.companion(args.metadata, read_table, args, data)
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            "--metadata is matched by label, and the objects of FILE have none. Number the rows "
            "of --metadata from 1 in its first column, or name the objects with --labels."
        )
    if args.color is not None and args.color not in table.columns:
        raise OptionError(
            f"--color names {args.color!r}, but --metadata has {listing(table.columns, 12)}."
        )
    return table


@dataclass(frozen=True, repr=False, eq=False)
class Annotated(Result):
    """Stands for `fit` in the summary, the picture and the page."""

    fit: MdsResult
    color: pd.Series | None
    fitted: EnvfitResult | None

    @classmethod
    def of(cls, fit: MdsResult, metadata: pd.DataFrame, args: Namespace) -> Annotated:
        table, color, fitted = rows_for(metadata, fit.conf.index, "--metadata"), None, None
        table = as_mixed(table if args.envfit else table[args.color], "--metadata")
        if args.color is not None:
            color = table[args.color]
        if args.envfit:
            fitted = envfit(fit, table, rng=args.rng or 0)  # a command should repeat itself
        return cls(fit, color, fitted)

    @property
    def spp(self) -> pd.Series:
        return self.fit.spp

    def fields(self, data_units: bool) -> dict[str, object]:
        if self.fitted is None:
            return {}
        centroids = self.fitted.centroids * self.fit._unit(data_units)
        table, arrows = self.fitted.table, self.fitted.arrows
        return {"envfit": {"table": table, "arrows": arrows, "centroids": centroids}}

    def save(self, path: Any) -> None:
        self.fit.save(path)

    def _heading(self) -> str:
        return self.fit._heading()

    def _facts(self) -> Mapping[str, object]:
        return self.fit._facts()

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        more = {} if self.fitted is None else self.fitted._tables()
        return self.fit._tables() | {f"Metadata: {name.lower()}": more[name] for name in more}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {kind: partial(Annotated._drawn, kind=kind) for kind in self.fit._plots()}

    def _drawn(self, ax: Axes | None, kind: str) -> Axes:
        options: dict[str, Any] = {}
        if self.color is not None and kind in ("confplot", "bubbleplot"):
            options["groups" if is_category(self.color) else "color"] = self.color
        if self.fitted is not None and kind == "confplot":
            title = f"Configuration (Stress-1 = {self.fit.stress:.3g})"
            return self.fitted.plot(ax=ax, title=title, **options)
        return self.fit.plot(kind, ax, **options)
