"""Place objects on a line, in the best order that can be found or proved."""

from argparse import ArgumentParser, Namespace

import smacofpy
from smacofpy.cli import arguments, inputs
from smacofpy.cli.commands.mds import PLOT_KINDS
from smacofpy.cli.report import Report, fit_fields

# Spelled out so that --help need not load the models.
METHODS = (
    *("auto", "enumerate", "dp", "branch_bound", "milp", "mm", "projection"),
    *("lopi1", "lopi2", "lopi3", "lopi4", "tabu", "anneal", "smooth", "penalty"),
)
_FIELDS = ("method", "optimal", "order", "n_starts", "npermscale", "npermtot", "additive_constant")


def configure(parser: ArgumentParser) -> None:
    arguments.add_dissimilarities(parser)
    model = arguments.add_model(parser, ndim=False)
    model.add_argument(
        "--method",
        choices=METHODS,
        metavar="NAME",
        help=f"{', '.join(METHODS)} (default: auto, which is exact where that is affordable)",
    )
    search = arguments.add_iteration(parser)
    search.add_argument(
        "--starts", dest="n_starts", type=int, metavar="N", help="starts of a heuristic"
    )
    search.add_argument(
        "--jobs", dest="n_jobs", type=int, metavar="N", help="processes that share the starts"
    )
    search.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="for branch_bound and milp"
    )
    output = arguments.add_output(parser, (*PLOT_KINDS, "matrix"), assess=True)
    output.add_argument(
        "--data-units", action="store_true", help="give coordinates in the data's own units"
    )
    output.add_argument("--sort", action="store_true", help="list the objects from left to right")
    arguments.add_reader(parser)


def run(args: Namespace) -> Report:
    data = inputs.dissimilarities(args)
    given = inputs.given(args, "method", "time_limit")
    fit = smacofpy.uniscale(data, **{**inputs.fit_options(args, data), **given})
    table = fit.conf_data_units if args.data_units else fit.conf
    return Report(
        table=table.loc[fit.order] if args.sort else table,
        result=fit,
        fields=lambda: {
            **fit_fields(fit),
            **{name: getattr(fit, name) for name in _FIELDS},
            "data_units": args.data_units,
            "spp": fit.spp,
        },
    )
