"""Map objects so that their distances match their dissimilarities."""

from argparse import ArgumentParser, Namespace

import smacofpy
from smacofpy.cli import arguments, inputs
from smacofpy.cli.report import Report, fit_fields, loss_fields
from smacofpy.errors import OptionError

PLOT_KINDS = ("confplot", "Shepard", "resplot", "stressplot", "bubbleplot", "histogram", "history")


def configure(parser: ArgumentParser) -> None:
    arguments.add_dissimilarities(parser)
    arguments.add_metadata(parser)
    model = arguments.add_model(parser)
    arguments.add_loss(model, "sammon", "elastic", "sstress", "log")
    model.add_argument(
        "--principal", action="store_true", help="rotate the map to its principal axes"
    )
    model.add_argument(
        "--minkowski",
        type=float,
        metavar="Q",
        help="exponent of the map's distances: 1 is city-block, inf dominance (default: 2)",
    )
    search = arguments.add_iteration(parser)
    arguments.add_starts(search)
    search.add_argument("--relax", action="store_true", help="take over-relaxed steps")
    search.add_argument(
        "--modulus", type=int, metavar="N", help="steps for each transformation (default: 1)"
    )
    search.add_argument(
        "--landmarks", type=int, metavar="N", help="approximate a huge map through N objects"
    )
    output = arguments.add_output(parser, (*PLOT_KINDS, "minima"), assess=True)
    output.add_argument(
        "--data-units", action="store_true", help="give coordinates in the data's own units"
    )
    arguments.add_reader(parser)


def run(args: Namespace) -> Report:
    from smacofpy.cli import annotated

    if args.plot_kind == "minima" and (args.n_starts or 1) < 2:
        raise OptionError("The plot of minima needs several starts. Add --starts.")
    if (args.metadata is not None) != (args.color is not None or args.envfit):
        raise OptionError("--metadata goes with --color or --envfit. Give both parts, or neither.")
    if args.color is not None and not (args.plot or args.report):
        raise OptionError("--color needs --plot or --report, which names the file to draw in.")
    data = inputs.dissimilarities(args)
    metadata = None if args.metadata is None else annotated.read_metadata(args, data)
    fit = smacofpy.mds(
        data,
        **inputs.fit_options(args, data),
        **inputs.given(args, "principal", "relax", "modulus", "landmarks", "minkowski"),
        **inputs.given(args, "loss", "loss_scale"),
    )
    shown = None if metadata is None else annotated.Annotated.of(fit, metadata, args)
    return Report(
        table=fit.conf_data_units if args.data_units else fit.conf,
        result=shown or fit,
        fields=lambda: {
            **fit_fields(fit),
            **loss_fields(fit, args.data_units),
            "data_units": args.data_units,
            "spp": fit.spp,
            **(shown.fields(args.data_units) if shown else {}),
        },
    )
