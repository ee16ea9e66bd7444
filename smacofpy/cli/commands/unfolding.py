"""Map judges and items together, from a rectangular table of preferences."""

from __future__ import annotations

import io
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import TYPE_CHECKING

import smacofpy
from smacofpy.cli import arguments, inputs
from smacofpy.cli.report import Report, fit_fields, loss_fields
from smacofpy.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PLOT_KINDS = ("confplot", "Shepard", "stressplot", "resplot", "history")
SIDES = ("row", "column")
_BOUNDS = ("lower", "upper")

_OPTIONS = (
    *("ndim", "type", "ties", "spline_degree", "spline_int_knots", "conditionality", "lambda_"),
    *("omega", "scale_free", "circle", "fixed", "init", "itmax", "eps", "relax"),
    *("loss", "loss_scale", "n_threads", *_BOUNDS, *inputs.STARTS),
)


def configure(parser: ArgumentParser) -> None:
    arguments.add_file(parser, "rows by columns, such as judges by items; small is preferred")
    data = parser.add_argument_group("data")
    arguments.add_exclude(data)
    arguments.add_weights(data)
    for side in _BOUNDS:
        data.add_argument(
            f"--{side}",
            type=_bound,
            metavar="FILE|X",
            help=f"{side} bounds for censored cells: a table like the data, or one number",
        )
    model = arguments.add_model(parser, ties=("primary", "secondary"))
    arguments.add_loss(model)
    model.add_argument(
        "--conditionality",
        choices=("unconditional", "row"),
        help="one transformation, or one for each row (default: unconditional)",
    )
    model.add_argument(
        "--lambda",
        dest="lambda_",
        type=float,
        metavar="X",
        help="up to 1; smaller makes the penalty stronger (default: 0.5)",
    )
    model.add_argument(
        "--omega", type=float, metavar="X", help="larger asks for more variation (default: 1)"
    )
    model.add_argument(
        "--scale-free", action="store_true", help="use the loss that cannot gain by shrinking"
    )
    model.add_argument("--circle", choices=SIDES, help="keep this set on a circle")
    model.add_argument("--fixed", choices=SIDES, help="keep this set at --fixed-coord")
    model.add_argument(
        "--fixed-coord",
        type=arguments.InputPath,
        metavar="FILE",
        help="the points of the fixed set, matched by label",
    )
    search = arguments.add_iteration(parser, itmax=10000)
    arguments.add_starts(search)
    search.add_argument(
        "--relax", action=BooleanOptionalAction, help="double the steps after 100 (default: yes)"
    )
    output = arguments.add_output(parser, PLOT_KINDS, assess=True)
    output.add_argument(
        "--what", choices=("both", "rows", "columns"), help="whose points to write (default: both)"
    )
    output.add_argument(
        "--data-units", action="store_true", help="give coordinates in the data's own units"
    )
    arguments.add_reader(parser, square=False)


def run(args: Namespace) -> Report:
    import pandas as pd

    from smacofpy.proximities.files import read_table

    data, voters = inputs.counted_table(args)
    options = inputs.given(args, *_OPTIONS)
    for name in inputs.given(args, "weightmat", "fixed_coord"):
        side = data.T if name == "fixed_coord" and args.fixed == "column" else data
        options[name] = inputs.companion(getattr(args, name), read_table, args, side)
    for name in _BOUNDS:
        if isinstance(path := options.get(name), arguments.InputPath):
            options[name] = inputs.companion(path, read_table, args, data)
    if voters is not None:
        options.setdefault("weightmat", voters)  # --weights replaces them
    if isinstance(args.init, arguments.InputPath):
        options["init"] = _both_sets(args.init, data)
    fit = smacofpy.unfolding(data, **options)

    maps = {
        "row": fit.conf_row_data_units if args.data_units else fit.conf_row,
        "column": fit.conf_col_data_units if args.data_units else fit.conf_col,
    }
    one = maps.get((args.what or "")[:-1])
    own = ("conditionality", "nind", "pstress", "spp_row", "spp_col", "congvec")
    return Report(
        table=pd.concat(maps, names=["set", "label"]) if one is None else one,
        result=fit,
        fields=lambda: {
            **fit_fields(fit),
            **loss_fields(fit, args.data_units),
            "data_units": args.data_units,
            **{name: getattr(fit, name) for name in own},
        },
    )


def _bound(text: str) -> float | arguments.InputPath:
    try:
        return float(text)
    except ValueError:
        return arguments.InputPath(text)


def _both_sets(path: str, data: pd.DataFrame) -> list[pd.DataFrame]:
    """Read a map back as this command writes it, with its labels as text."""
    import pandas as pd

    from smacofpy.proximities.files import cells, contents

    with contents.naming(path):
        content = contents.load(path)
        text = content if isinstance(content, str) else contents.decode(content, None)
    try:
        delimiter = "\t" if text.startswith("set\t") else ","
        table = pd.read_csv(io.StringIO(text), sep=delimiter, dtype=str, keep_default_na=False)
        sets = table.set_index(["set", "label"])
        return [
            sets.loc[[side]].droplevel(0).rename({cells.guarded(name): name for name in names})
            for side, names in zip(SIDES, data.axes, strict=True)
        ]
    except (KeyError, ValueError) as problem:
        raise InputError(
            "--init must be a map of both sets as this command writes it: columns set, label, "
            "D1, D2, ..., with row or column as the set."
        ) from problem
