"""Map objects from triads or pairs of pairs."""

from argparse import ArgumentParser, Namespace

import smacofpy
from smacofpy.cli import arguments, inputs
from smacofpy.cli.commands import _orthant
from smacofpy.cli.report import Report, fit_fields


def _start(value: str) -> str:
    return value if value in ("nmsems", "random") else arguments.InputPath(value)


def configure(parser: ArgumentParser) -> None:
    arguments.add_file(
        parser,
        "answers with the columns anchor, near, far; or near_1, near_2, far_1, far_2; or near_1, "
        "near_2, odd; and optionally weight, tied and source",
    )
    arguments.add_model(parser, types=())
    fit = _orthant.add_fit(parser, (), q=0.5)
    fit.add_argument(
        "--init",
        type=_start,
        metavar="START",
        help="nmsems, random, or a file of coordinates (default: nmsems)",
    )
    arguments.add_output(parser, ("confplot", "histogram", "history"), assess=True)
    arguments.add_reader(parser, square=False)


def run(args: Namespace) -> Report:
    from smacofpy.proximities.files import read_table

    options = inputs.given(args, "ndim", "init", *_orthant.OPTIONS)
    if isinstance(args.init, arguments.InputPath):
        options["init"] = read_table(args.init)
    fit = smacofpy.pom_mds(_orthant.tidy(args), **options)
    names = ("phi", "agreement", "phi_by_source")
    return Report(
        fit.conf, fit, lambda: {**fit_fields(fit), **{name: getattr(fit, name) for name in names}}
    )
