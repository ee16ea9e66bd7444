"""Parses the command line, runs a subcommand and delivers its report."""

import importlib
import io
import os
import pkgutil
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

import smacofpy
from smacofpy.cli import commands, destinations, interrupts, page, report, terminal
from smacofpy.cli.arguments import InputPath, OutputPath
from smacofpy.errors import OptionError, SmacofError
from smacofpy.report.spreadsheet import as_csv

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141

_PICTURES = ("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff", "webp")
_NOT_TEXT = (*_PICTURES, "xlsx", "xls", "rds", "rda", "npy", "npz", "parquet", "gz", "zip")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        args = build_parser().parse_args(argv)
        with interrupts.immediate():
            return _run(args)
    except SystemExit as done:
        return int(done.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="smacofpy",
        description="Multidimensional scaling by majorization.",
        epilog="Each command has its own --help.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"smacofpy {smacofpy.__version__}")
    subcommands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        if found.name.startswith("_"):
            continue
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        subparser = subcommands.add_parser(
            found.name.replace("_", "-"),
            help=(module.__doc__ or "").partition("\n")[0],
            description=module.__doc__,
            allow_abbrev=False,
        )
        module.configure(subparser)
        subparser.usage = _short_usage(subparser)
        subparser.set_defaults(run=module.run, parser=subparser)
    return parser


def _short_usage(parser: ArgumentParser) -> str:
    """Thirty flags above an error would hide it."""
    positional = (action for action in parser._actions if not action.option_strings)
    return " ".join(["%(prog)s", *(str(a.metavar or a.dest) for a in positional), "[options]"])


def _run(args: Namespace) -> int:
    warnings: list[str] = []
    failure = summary = found = None
    complete = False
    try:
        _check_paths(args)
        with terminal.collected_warnings(args.parser) as warnings:
            metadata, own = page.take_metadata(args)
            with terminal.progress(not args.quiet):
                outcome = args.run(own)
            begun = page.begun(outcome.result, metadata, args, warnings) if args.report else None
            summary = outcome.result.summary() if outcome.is_new and not args.quiet else None
            if args.assess:
                found = smacofpy.assess(
                    getattr(outcome.result, "fit", outcome.result), args.rng or 0
                )
                outcome, summary = (
                    report.assessed(outcome, found),
                    f"{summary or ''}\n\n{found!r}".strip(),
                )
            pages = {args.report: begun.whole(found)} if begun else {}
            files, printed = _rendered(outcome, args, warnings)
        complete = destinations.write(files | pages, printed)
    except SmacofError as problem:
        failure = terminal.reworded(str(problem), args.parser)
    except MemoryError:
        failure = "The memory ran out. Use fewer objects."
    if summary and not failure:
        terminal.say(summary)
    for message in warnings:
        terminal.say(f"smacofpy: warning: {message}")
    if failure:
        terminal.say(f"smacofpy: error: {failure}")
        return BAD_INPUT
    return 0 if complete else PIPE_CLOSED


def _extension(path: str | None) -> str:
    return os.path.splitext(path or "")[1][1:].lower()


def _check_paths(args: Namespace) -> None:
    values = [
        v for given in vars(args).values() for v in (given if type(given) is list else [given])
    ]
    inputs = [value for value in values if isinstance(value, InputPath)]
    if inputs.count(InputPath("-")) > 1:
        raise OptionError("Only one file can come from standard input.")
    if args.plot is not None and _extension(args.plot) not in _PICTURES:
        raise OptionError(f"--plot needs a file name that ends in .{', .'.join(_PICTURES)}.")
    if args.plot_kind and args.plot is None:
        raise OptionError("--plot-kind needs --plot, which names the file to draw in.")
    if args.report is not None and _extension(args.report) not in ("html", "htm"):
        raise OptionError("--report needs a file name that ends in .html.")
    if args.save == "-":
        raise OptionError("--save needs a file name, since standard output takes the table.")
    if _extension(args.out) in _NOT_TEXT:
        raise OptionError(
            f"--out writes CSV, TSV or JSON, not .{_extension(args.out)}. Use another file name."
        )
    destinations.check((v for v in values if isinstance(v, OutputPath) and v != "-"), inputs)


def _rendered(
    outcome: report.Report, args: Namespace, warnings: list[str]
) -> tuple[dict[str, bytes], bytes]:
    """The files by path, and standard output. Nothing is written until all of it exists."""
    files = {}
    if args.plot:
        files[args.plot] = report.as_picture(outcome.result, args.plot_kind, _extension(args.plot))
    if args.save is not None:
        if getattr(args, "sim2diss", None) is not None:
            warnings.append(
                "The saved fit holds the converted dissimilarities. Convert new similarities in "
                "the same way before predict."
            )
        outcome.result.save(kept := io.BytesIO())
        files[args.save] = kept.getvalue()
    if args.json or _extension(args.out) == "json":
        content = report.as_json(outcome, warnings)
    else:
        content = as_csv(outcome.table, "\t" if _extension(args.out) == "tsv" else ",")
    if args.out in (None, "-"):
        return files, content
    return {**files, args.out: content}, b""
