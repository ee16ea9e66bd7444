"""Scale the dissimilarities of several sources in one common space."""

from argparse import ArgumentParser, Namespace
from typing import Any

import smacofpy
from smacofpy.cli import arguments, inputs
from smacofpy.cli.arguments import InputPath
from smacofpy.cli.report import Report, fit_fields, loss_fields

CONSTRAINTS = ("indscal", "idioscal", "identity", "reduced_rank", "diagonal_reduced_rank")
PLOT_KINDS = (
    *("confplot", "saliences", "Shepard", "resplot"),
    *("stressplot", "sourcestress", "bubbleplot", "history"),
)


def configure(parser: ArgumentParser) -> None:
    arguments.add_file(
        parser, "stacked matrices, pairs with a source column, a workbook, an R list or a 3-D array"
    )
    data = parser.add_argument_group("data")
    arguments.add_similarities(data)
    arguments.add_weights(data)
    data.add_argument(
        "--external",
        type=InputPath,
        metavar="FILE",
        help="variables of the objects, whose combinations the dimensions must be",
    )
    data.add_argument(
        "--symmetrize",
        choices=("mean", "lower", "upper", "min", "max"),
        help="how to merge two triangles that differ",
    )
    model = arguments.add_model(parser)
    arguments.add_loss(model)
    model.add_argument(
        "--spline-intercept", action="store_true", help="give the splines an intercept, as in mds"
    )
    model.add_argument(
        "--constraint",
        choices=CONSTRAINTS,
        metavar="NAME",
        help=f"how the sources may differ: {', '.join(CONSTRAINTS)} (default: indscal)",
    )
    model.add_argument(
        "--rank", type=int, metavar="N", help="dimensions of a source in a reduced rank model"
    )
    model.add_argument(
        "--normalize", action="store_true", help="give the source weights a mean square of 1"
    )
    arguments.add_starts(arguments.add_iteration(parser))
    output = arguments.add_output(parser, PLOT_KINDS, assess=True)
    output.add_argument(
        "--table",
        choices=("gspace", "saliences", "conf"),
        default="gspace",
        help="write the common space, the source weights or every source's map (default: gspace)",
    )
    arguments.add_reader(parser)


def run(args: Namespace) -> Report:
    import pandas as pd

    from smacofpy.proximities.files import read_table

    data = inputs.sources(args)
    objects = next(iter(data.values()))
    options = inputs.fit_options(Namespace(**{**vars(args), "weightmat": None}), objects)
    if args.weightmat is not None:
        options["weightmat"] = source_weights(args, objects)
    if args.external is not None:
        options["external"] = inputs.companion(args.external, read_table, args, objects)
    options |= inputs.given(args, "constraint", "rank", "normalize", "spline_intercept")
    options |= inputs.given(args, "loss", "loss_scale")
    fit = smacofpy.smacof_ind_diff(data, **options)

    def fields() -> dict[str, object]:
        names = ("constraint", "gspace", "cweights", "saliences", "external_coef", "sps", "spp")
        own = {name: getattr(fit, name) for name in names if name != args.table}
        return fit_fields(fit) | loss_fields(fit) | own

    if args.table == "conf":
        return Report(pd.concat(fit.conf, names=["source", "object"]), fit, fields)
    return Report(getattr(fit, args.table), fit, fields, args.table)


def source_weights(args: Namespace, objects: Any) -> Any:
    """One table for all sources, or one for each: by name, unless the file gives none."""
    import pandas as pd

    from smacofpy.proximities.files import read_sources

    tables: dict[str, pd.DataFrame] = {}

    def first_table(stream: Any, **options: Any) -> pd.DataFrame:
        tables.clear()
        tables.update(read_sources(stream, **options))
        return next(iter(tables.values()))

    first = inputs.companion(args.weightmat, first_table, args, objects)
    if len(tables) == 1:
        return first
    labelled = isinstance(first, pd.DataFrame)
    each = {name: table if labelled else table.to_numpy() for name, table in tables.items()}
    return list(each.values()) if list(each) == [str(k + 1) for k in range(len(each))] else each
