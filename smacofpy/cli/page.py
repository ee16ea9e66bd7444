"""Hands the page what only the command knows: its metadata, its warnings, and how it read."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from smacofpy.errors import OptionError

if TYPE_CHECKING:
    import pandas as pd

    from smacofpy.report.page import Page


def take_metadata(args: Namespace) -> tuple[pd.DataFrame | None, Namespace]:
    """The page's metadata, and the arguments less those that only the page needs."""
    if args.color is not None and args.metadata is None:
        raise OptionError("--color names a column of --metadata, so it needs that file.")
    annotates = hasattr(args, "envfit")  # the subcommand itself can colour a picture
    if args.metadata is not None and not (args.report or annotates):
        raise OptionError("--metadata needs --report, the page on which to show it.")
    if args.metadata is None or not args.report:
        return None, args
    import pandas as pd

    from smacofpy.cli.annotated import read_metadata

    table = read_metadata(args, pd.DataFrame())
    if annotates and (args.envfit or (args.plot and args.color is not None)):
        return table, args
    return table, Namespace(**{**vars(args), "metadata": None, "color": None})


def begun(
    result: Any, metadata: pd.DataFrame | None, args: Namespace, warnings: Sequence[str]
) -> Page:
    from smacofpy.cli.annotated import Annotated
    from smacofpy.report.page import Extras, Page

    steps = []
    if method := getattr(args, "standardize", None):
        steps.append(f"The observations were first standardized (method: {method}).")
    if (method := getattr(args, "sim2diss", None)) is not None:
        how = (
            f"the method {method!r}" if isinstance(method, str) else f"subtraction from {method:g}"
        )
        steps.append(f"Similarities were turned into dissimilarities by {how}.")
    annotated = result if isinstance(result, Annotated) else None
    extras = Extras(
        warnings=tuple(warnings),
        color=args.color,
        annotated=annotated,
        preparation=" ".join(steps),
        data_units=bool(getattr(args, "data_units", False)),
        seed=getattr(args, "rng", None) or 0,
    )
    return Page(result if annotated is None else annotated.fit, metadata, extras)
