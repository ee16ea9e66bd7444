"""Scale objects from paired comparisons."""

from argparse import ArgumentParser, Namespace

import smacofpy
from smacofpy._messages import listing
from smacofpy.cli import arguments, inputs
from smacofpy.cli.commands import _orthant
from smacofpy.cli.report import Report


def configure(parser: ArgumentParser) -> None:
    arguments.add_file(parser, "a square table of how often the row beat the column, or of signs")
    data = parser.add_argument_group("data")
    data.add_argument(
        "--tidy",
        action="store_true",
        help="FILE has the columns winner and loser, and optionally weight and source",
    )
    arguments.add_weights(data)
    _orthant.add_fit(parser, (*_orthant.METHODS, "guttman"))
    arguments.add_output(parser, ("scale", "history"))
    arguments.add_reader(parser, square=False)


def run(args: Namespace) -> Report:
    from smacofpy.errors import InputError
    from smacofpy.proximities.files import read_table

    data = _orthant.tidy(args) if args.tidy else _orthant.table(args)
    if args.tidy != ("loser" in data):
        raise InputError(
            "A list of answers needs the columns winner and loser, and --tidy. The file has the "
            f"columns {listing(data.columns)}."
        )
    options = inputs.given(args, *_orthant.OPTIONS)
    if args.weightmat:
        options["weightmat"] = inputs.companion(args.weightmat, read_table, args, data)
    fit = smacofpy.pcpom(data, **options)
    return _orthant.report(fit, explained=fit.explained)
