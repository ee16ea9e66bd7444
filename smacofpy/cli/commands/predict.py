"""Apply a saved fit to new objects, judges, sources or cases."""

import inspect
import io
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

import smacofpy
from smacofpy.cli import arguments, inputs
from smacofpy.cli.commands import _orthant, indscal
from smacofpy.cli.report import Report
from smacofpy.errors import OptionError


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("fit", type=arguments.InputPath, metavar="FIT", help="a file from --save")
    parser.add_argument(
        "file",
        type=arguments.InputPath,
        metavar="NEW",
        help="new rows of the kind that was fitted: dissimilarities to the fitted objects, "
        "observations, preferences, sources, triads or cases; - is standard input",
    )
    data = parser.add_argument_group("data")
    arguments.add_exclude(data)
    arguments.add_weights(data)
    data.add_argument(
        "--what", choices=("rows", "columns"), help="what is new in an unfolding (default: rows)"
    )
    data.add_argument(
        "--observations",
        action=BooleanOptionalAction,
        help="NEW holds observations, not dissimilarities (default: as the fitted data did)",
    )
    arguments.add_output(parser, save=False).add_argument(
        "--data-units",
        action="store_true",
        default=None,
        help="give coordinates in the data's own units",
    )
    arguments.add_reader(parser, square=False)


def run(args: Namespace) -> Report:
    import pandas as pd

    from smacofpy.proximities.files import contents, read_table

    if args.fit == "-":
        with contents.naming(args.fit):
            piped = contents.load(args.fit)
        fit = smacofpy.load_fit(io.BytesIO(piped if isinstance(piped, bytes) else piped.encode()))
    else:
        fit = smacofpy.load_fit(args.fit)
    name = fit._heading()
    if not hasattr(fit, "predict"):
        raise OptionError(f"This fit ({name}) has nothing to predict.")
    options = inputs.given(args, "weightmat", "what", "data_units", "observations")
    for keyword in sorted(options.keys() - inspect.signature(fit.predict).parameters.keys()):
        raise OptionError(f"{keyword}= has no meaning for this fit ({name}). Leave it out.")
    new = _new(fit, args)
    first = next(iter(new.values())) if isinstance(new, dict) else new
    if args.weightmat is not None and hasattr(fit, "gspace"):
        options["weightmat"] = indscal.source_weights(args, first)
    elif args.weightmat is not None:
        options["weightmat"] = inputs.companion(args.weightmat, read_table, args, first)
    table = pd.DataFrame(fit.predict(new, **options))
    return Report(table, fit, lambda: {"model": name}, "predicted", is_new=False)


def _new(fit: Any, args: Namespace) -> Any:
    """NEW, read as the subcommand that made such a fit reads its FILE."""
    if hasattr(fit, "gspace"):
        return inputs.sources(args)
    if hasattr(fit, "gspace_col"):
        return {"1": inputs.table(args)}
    if isinstance(fit, smacofpy.PomMdsResult | smacofpy.PcpomResult):
        return _orthant.tidy(args)
    if str(getattr(fit, "options", {}).get("metric")).lower() == "gower":
        return _by_position(inputs.table(args, keep_text=True), args)
    return _by_position(_orthant.table(args) if hasattr(fit, "phi") else inputs.table(args), args)


def _by_position(table: Any, args: Namespace) -> Any:
    """Without the numbers that the reader gave in place of labels, lest they match the fit's."""
    bare = table.attrs.get("numbered")
    if args.what == "columns":
        return table.reset_index(drop=True) if bare else table
    numbered = list(table) == [str(k + 1) for k in range(table.shape[1])]
    if args.header is False or (args.header is None and bare and numbered):
        return table.set_axis(range(table.shape[1]), axis=1)
    return table
