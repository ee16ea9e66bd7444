"""What the subcommands of the positive orthant method share."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from argparse import _ArgumentGroup as Group
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from smacofpy._messages import listing
from smacofpy.cli import arguments, inputs
from smacofpy.cli.report import Report, fit_fields
from smacofpy.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("majorization", "exact", "als", "gradient")
OPTIONS = ("method", "q", "aeps", "itmax", "eps", *inputs.STARTS)


def add_cases(parser: ArgumentParser, response: str) -> Group:
    arguments.add_file(parser, "a table with a row for each case")
    group = parser.add_argument_group("data")
    group.add_argument(
        "--response",
        action="append",
        required=True,
        metavar="COLUMN",
        help=f"{response}; repeat it for several sources. The other columns are the predictors",
    )
    group.add_argument("--weight-column", metavar="COLUMN", help="a weight for each case")
    arguments.add_exclude(group)
    return group


def add_fit(parser: ArgumentParser, methods: Sequence[str], q: float = 1) -> Group:
    group = parser.add_argument_group("fit")
    if methods:
        group.add_argument("--method", choices=methods, help="(default: majorization)")
    group.add_argument(
        "--power", dest="q", type=float, metavar="Q", help=f"the q of phi_q (default: {q})"
    )
    group.add_argument("--aeps", type=float, metavar="X", help="smoothing of the absolute value")
    group.add_argument("--itmax", type=int, metavar="N", help="most iterations")
    group.add_argument("--eps", type=float, metavar="X", help="stop at a smaller gain in phi")
    # A model has either methods, or the solvers and processes of the maps.
    arguments.add_starts(group, jobs=not methods, solver=None if methods else "lbfgs")
    arguments.add_seed(group)
    return group


def add_output(parser: ArgumentParser, scores: str) -> None:
    output = arguments.add_output(parser, ("fit", "history"))
    output.add_argument("--scores", action="store_true", help=f"write {scores}, not coefficients")
    arguments.add_reader(parser, square=False)


def table(args: Namespace, **options: Any) -> pd.DataFrame:
    """FILE with its columns of text."""
    return inputs.table(args, keep_text=True, **options)


def cases(args: Namespace) -> dict[str, Any]:
    """The arguments x, y and weights."""
    data = table(args)
    responses = list(dict.fromkeys(args.response))
    taken = [*responses, *inputs.given(args, "weight_column").values()]
    if absent := [name for name in taken if name not in data]:
        raise InputError(
            f"The table has no column {listing(absent)}. Its columns are {listing(data, 12)}. "
            "If the first one was taken for labels, pass row_labels=False."
        )
    weights = data.get(args.weight_column)
    return {"x": data.drop(columns=taken), "y": dict(data[responses].items()), "weights": weights}


def report(fit: Any, scores: pd.DataFrame | None = None, **more: object) -> Report:
    def fields() -> dict[str, object]:
        names = ("method", "phi", "phi_bound", "phi_by_source", "coef")
        return {**fit_fields(fit), **{name: getattr(fit, name) for name in names}, **more}

    if scores is None:
        return Report(fit.coef.to_frame(), fit, fields, "coef")
    return Report(scores, fit, fields, "scores")


def tidy(args: Namespace) -> pd.DataFrame:
    """FILE as a list of answers. Objects that were read as whole numbers lose their '.0'."""
    data = table(args, header=True, row_labels=False)
    for name in data.columns.difference(["weight", "tied"]):
        if data[name].dtype.kind == "f":
            data[name] = data[name].map(lambda v: repr(v).removesuffix(".0"), na_action="ignore")
    if "tied" in data and data["tied"].dtype.kind != "f":
        flags = {"true": "1", "false": "0"}
        data["tied"] = data["tied"].map(lambda cell: flags.get(str(cell).lower(), cell))
    return data
