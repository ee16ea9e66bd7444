"""Groups of arguments that subcommands share.

An option that is not given stays None, so the Python function's own default applies. Each `dest`
is the Python keyword, which is how messages come to name the flag. The functions return their
group, for a subcommand to add to.
"""

import os
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from argparse import _ArgumentGroup as Group
from collections.abc import Sequence


class InputPath(str):
    """The `type` of every argument that names a file to read: no output may replace it."""


class OutputPath(str):
    """The `type` of every argument that names a file to write: it is checked before the fit."""


def add_file(parser: ArgumentParser, holding: str) -> None:
    parser.add_argument(
        "file", type=InputPath, metavar="FILE", help=f"{holding}; - is standard input"
    )


def add_dissimilarities(parser: ArgumentParser, weights: bool = True) -> Group:
    add_file(parser, "a matrix, triangle or list of pairs, as text or as a program saved it")
    group = parser.add_argument_group("data")
    group.add_argument(
        "--metric",
        metavar="NAME",
        help="FILE holds raw observations; compare its rows by this metric, such as "
        "euclidean, braycurtis or gower",
    )
    group.add_argument(
        "--standardize",
        choices=("total", "max", "wisconsin", "hellinger", "pa", "sqrt", "log", "clr", "rclr"),
        metavar="METHOD",
        help="standardize the observations before --metric: %(choices)s",
    )
    group.add_argument(
        "--negative", choices=("error", "zero"), help="negative dissimilarities (default: error)"
    )
    add_exclude(group)
    add_similarities(group)
    if weights:
        add_weights(group)
    group.add_argument(
        "--symmetrize",
        choices=("mean", "lower", "upper", "min", "max"),
        help="how to merge two triangles that differ",
    )
    group.add_argument(
        "--source", metavar="NAME", help="one of several stacked sources, by name or number"
    )
    return group


def _conversion(value: str) -> str | float:
    try:
        return float(value)
    except ValueError:
        return value


def add_similarities(group: Group) -> None:
    group.add_argument(
        "--sim2diss",
        type=_conversion,
        metavar="METHOD",
        help="FILE holds similarities; subtract them from this number, or convert them by a "
        "method of sim2diss, such as corr, reverse or ranks",
    )


def add_metadata(parser: ArgumentParser, envfit: bool = True) -> None:
    """Without `envfit`, only the page of --report shows it."""
    group = parser.add_argument_group("metadata")
    group.add_argument(
        "--metadata",
        type=InputPath,
        metavar="FILE",
        help="a table about the objects, matched by the labels in its first column",
    )
    group.add_argument("--color", metavar="COLUMN", help="colour the map by this column of it")
    if envfit:
        group.add_argument(
            "--envfit", action="store_true", help="fit all its columns to the map, and test them"
        )


def add_exclude(group: Group) -> None:
    group.add_argument(
        "--exclude", action="append", metavar="COLUMN", help="a column to leave out; repeatable"
    )


def add_weights(group: Group) -> None:
    group.add_argument(
        "--weights",
        dest="weightmat",
        type=InputPath,
        metavar="FILE",
        help="a weight for each pair, matched by label",
    )


def add_model(
    parser: ArgumentParser,
    types: Sequence[str] = ("ratio", "interval", "ordinal", "mspline", "power"),
    ndim: bool = True,
    ties: Sequence[str] = ("primary", "secondary", "tertiary"),
) -> Group:
    group = parser.add_argument_group("model")
    if ndim:
        group.add_argument(
            "--ndim", type=int, metavar="N", help="dimensions of the map (default: 2)"
        )
    if types:
        group.add_argument(
            "--type", choices=types, help=f"transformation of the data (default: {types[0]})"
        )
    if "ordinal" in types:
        group.add_argument(
            "--ties",
            choices=ties,
            help="treatment of ties in an ordinal fit (default: primary)",
        )
    if "mspline" in types:
        group.add_argument("--spline-degree", type=int, metavar="N", help="(default: 2)")
        group.add_argument(
            "--spline-int-knots", type=int, metavar="N", help="interior knots (default: 2)"
        )
    return group


def add_loss(group: Group, *others: str) -> None:
    """`others` are the model's losses beside stress and the robust ones."""
    losses = ("stress", "huber", "tukey", "cauchy", *others)
    group.add_argument(
        "--loss",
        choices=losses,
        metavar="NAME",
        help=f"what to minimise: {', '.join(losses)}; tukey discounts wrong cells, "
        "which --json lists (default: stress)",
    )
    group.add_argument(
        "--loss-scale",
        type=float,
        metavar="X",
        help="tuning constant of a robust loss, in the data's units (default: from the residuals)",
    )


def _start(value: str) -> str:
    if value in ("torgerson", "auto", "random", "nmsems"):
        return value
    if value != "-" and not os.path.exists(os.path.expanduser(value)):
        raise ArgumentTypeError(f"{value!r} is neither torgerson, random nor a file")
    return InputPath(value)


def add_iteration(parser: ArgumentParser, itmax: int = 1000, eps: float = 1e-6) -> Group:
    """`itmax` and `eps` are the model's defaults, for the help text."""
    group = parser.add_argument_group("iteration")
    group.add_argument(
        "--init",
        type=_start,
        metavar="START",
        help="torgerson, auto, random, or a file of coordinates (default: torgerson)",
    )
    add_seed(group)
    group.add_argument("--itmax", type=int, metavar="N", help=f"most iterations (default: {itmax})")
    group.add_argument(
        "--eps", type=float, metavar="X", help=f"stop at a smaller gain (default: {eps:g})"
    )
    group.add_argument(
        "--threads",
        dest="n_threads",
        type=int,
        metavar="N",
        help="threads to use (default: chosen by size)",
    )
    return group


def add_seed(group: Group) -> None:
    group.add_argument("--seed", dest="rng", type=int, metavar="N", help="seed for random draws")


def add_starts(group: Group, jobs: bool = True, solver: str | None = "smacof") -> None:
    """`solver` is the model's default, or None if it leaves no choice."""
    group.add_argument(
        "--starts",
        dest="n_starts",
        type=int,
        metavar="N",
        help="keep the best of N starts: the usual one, then random ones (default: 1)",
    )
    if jobs:
        group.add_argument(
            "--jobs", dest="n_jobs", type=int, metavar="N", help="processes that share the starts"
        )
    if solver:
        group.add_argument(
            "--solver",
            choices=("smacof", "lbfgs"),
            help=f"smacof majorizes, lbfgs is faster (default: {solver})",
        )


def add_output(
    parser: ArgumentParser, plot_kinds: Sequence[str] = (), save: bool = True, assess: bool = False
) -> Group:
    """Every subcommand needs this group. `plot_kinds` are its result's, the default first."""
    group = parser.add_argument_group("output")
    group.add_argument(
        "-o",
        "--out",
        type=OutputPath,
        metavar="FILE",
        help="write here instead of to standard output; .json and .tsv set the format",
    )
    group.add_argument("--json", action="store_true", help="write the whole fit as JSON, not CSV")
    parser.set_defaults(plot=None, plot_kind=None, report=None, save=None, assess=False)
    if assess and "--metadata" not in parser._option_string_actions:
        add_metadata(parser, envfit=False)
    parser.set_defaults(metadata=None, color=None)
    if save:
        group.add_argument(
            "--save", type=OutputPath, metavar="FILE", help="keep the fit, for predict or load_fit"
        )
    if assess:
        group.add_argument(
            "--assess", action="store_true", help="say how far the map can be trusted"
        )
    if plot_kinds:
        spelled = {kind.lower(): kind for kind in plot_kinds}
        group.add_argument(
            "--plot", type=OutputPath, metavar="FILE", help="save a picture: .png, .svg, .pdf, ..."
        )
        group.add_argument(
            "--plot-kind",
            type=lambda kind: spelled.get(kind.lower(), kind),
            choices=plot_kinds,
            metavar="KIND",
            help=f"{', '.join(plot_kinds)} (default: {plot_kinds[0]})",
        )
        group.add_argument(
            "--report", type=OutputPath, metavar="FILE", help="save one HTML page to explore"
        )
    group.add_argument(
        "-q", "--quiet", action="store_true", help="no summary or progress; warnings remain"
    )
    return group


def _column(value: str) -> str | int:
    return int(value) if value.strip().isdecimal() else value


def add_reader(parser: ArgumentParser, square: bool = True) -> Group:
    """`square` is false for a subcommand that reads only rectangular tables."""
    group = parser.add_argument_group("reading", "Needed only where a message asks for one.")
    if square:
        group.add_argument(
            "--layout",
            choices=("matrix", "pairs", "condensed", "stacked"),
            help="how FILE is laid out",
        )
        group.add_argument(
            "--diagonal", action=BooleanOptionalAction, help="a triangle includes its diagonal"
        )
        group.add_argument(
            "--pair-columns",
            type=lambda value: [_column(part) for part in value.split(",")],
            metavar="A,B,VALUE",
            help="the columns of a list of pairs, by heading or number; a fourth is the source",
        )
    group.add_argument(
        "--transpose",
        action=BooleanOptionalAction,
        help="swap the rows and columns of a rectangular table",
    )
    group.add_argument(
        "--label-column",
        type=_column,
        metavar="COLUMN",
        help="the column that holds labels: heading or number",
    )
    group.add_argument(
        "--labels", type=InputPath, metavar="FILE", help="names for unlabelled objects, one a row"
    )
    group.add_argument("--header", action=BooleanOptionalAction, help="the first row holds labels")
    group.add_argument(
        "--row-labels", action=BooleanOptionalAction, help="the first column holds labels"
    )
    group.add_argument("--delimiter", metavar="MARK", help="one character, tab or space")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    group.add_argument("--encoding", metavar="NAME", help="a code page, such as cp1250")
    group.add_argument(
        "--missing", action="append", metavar="CODE", help="a code for missing values; repeatable"
    )
    group.add_argument("--skip-rows", type=int, metavar="N", help="rows to ignore at the top")
    group.add_argument("--sheet", metavar="NAME", help="the worksheet, variable or array")
    return group
