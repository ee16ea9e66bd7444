"""Turns parsed arguments into tables and keyword arguments."""

from __future__ import annotations

import io
import warnings
from argparse import Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from smacofpy._messages import listing, warn
from smacofpy.cli.arguments import InputPath
from smacofpy.errors import InputError, InputWarning, OptionError

if TYPE_CHECKING:
    import pandas as pd

_READER = (
    *("header", "row_labels", "delimiter", "decimal"),
    *("encoding", "missing", "skip_rows", "sheet"),
)
_NAMING = ("label_column", "labels")  # of FILE alone, not of the files that go with it
_RECTANGLE = (*_READER, *_NAMING, "exclude", "transpose")
_LAYOUT = ("layout", "diagonal", "pair_columns")
_SQUARE_ONLY = (*_LAYOUT, "source")
STARTS = ("n_starts", "n_jobs", "solver", "rng")
_FIT = (
    *("ndim", "type", "ties", "spline_degree", "spline_int_knots", "metric", "symmetrize"),
    *("init", "itmax", "eps", "n_threads", *STARTS),
)


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Those of the named options that the user gave."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def table(args: Namespace, keep_text: bool = False, **defaults: Any) -> pd.DataFrame:
    """FILE as a rectangular table, for a model that cannot weight its rows."""
    data, counts = counted_table(args, keep_text, **defaults)
    if counts is not None and len(set(counts.values())) > 1:
        warn("Each order counts once here, however many voters gave it.", InputWarning)
    return data


def counted_table(
    args: Namespace, keep_text: bool = False, **defaults: Any
) -> tuple[pd.DataFrame, Any]:
    """FILE as a rectangular table, and the number of voters behind each order, if it gives one."""
    from smacofpy.proximities.files import read_table

    data = read_table(args.file, keep_text=keep_text, **defaults | given(args, *_RECTANGLE))
    return data, data.attrs.pop("voters", None)


def _refuse_transpose(args: Namespace) -> None:
    if getattr(args, "transpose", None):
        raise OptionError("--transpose turns a table of raw observations, so it needs --metric.")


def sources(args: Namespace) -> dict[str, pd.DataFrame]:
    """FILE as three-way data."""
    from smacofpy.proximities.files import read_sources

    _refuse_transpose(args)
    tables = read_sources(args.file, **given(args, *_READER, *_NAMING, *_LAYOUT))
    return {name: _converted(table, args) for name, table in tables.items()}


def dissimilarities(args: Namespace) -> pd.DataFrame:
    """FILE as one square table or a long sparse list, or with --metric as observations."""
    from smacofpy.proximities.files import contents, pair_lists, read_dissimilarities
    from smacofpy.proximities.negatives import settled

    if given(args, "metric"):
        for name in given(args, *_SQUARE_ONLY, "sim2diss", "negative"):
            flag = name.replace("_", "-")
            raise OptionError(f"--{flag} describes a square table, so it cannot go with --metric.")
        return _observations(args)
    if given(args, "standardize"):
        raise OptionError("--standardize changes raw observations, so it needs --metric.")
    if given(args, "exclude"):
        raise OptionError("--exclude drops columns of raw observations, so it needs --metric.")
    _refuse_transpose(args)
    options = given(args, *_READER, *_NAMING, *_SQUARE_ONLY)
    data = read_dissimilarities(args.file, keep_pairs=True, **options)
    if data.index.nlevels > 1:
        raise InputError(
            f"{contents.name_of(args.file)}: It holds several sources: "
            f"{listing(data.index.unique(0))}. Choose one with --source, or fit all with "
            "smacofpy indscal."
        )
    # These speak of the whole table or of its triangles, which a list does not have.
    whole = isinstance(getattr(args, "sim2diss", None), str) or getattr(
        args, "symmetrize", None
    ) in ("lower", "upper")
    converted = _converted(pair_lists.squared(data, whole), args)
    data = settled(converted, getattr(args, "negative", None) or "error", None)
    data.attrs = converted.attrs
    return data


def _observations(args: Namespace) -> pd.DataFrame:
    from smacofpy.proximities.standardization import standardize

    if not given(args, "standardize"):
        return table(args, keep_text=args.metric.lower() == "gower")
    raw = table(args)
    standardized = standardize(raw, args.standardize)
    standardized.attrs = raw.attrs
    if args.save is not None:
        warn(
            "The saved fit holds the standardized table. Standardize new observations in the same "
            "way before predict.",
            InputWarning,
        )
    return standardized


def _converted(table: pd.DataFrame, args: Namespace) -> pd.DataFrame:
    """Dissimilarities, if --sim2diss says that the table holds similarities."""
    import numpy as np

    from smacofpy.proximities.files import pair_lists
    from smacofpy.proximities.similarities import sim2diss

    if not given(args, "sim2diss"):
        return table
    if pair_lists.is_list(table):
        apart = table["first"] != table["second"]
        return table.assign(value=(args.sim2diss - table["value"]).where(apart, 0.0))
    # The readers put 0 on an empty diagonal, which is no similarity.
    own = np.eye(len(table), dtype=bool)
    converted = sim2diss(table.mask(own & (table == 0)), args.sim2diss).mask(own, 0.0)
    converted.attrs = table.attrs
    return converted


def fit_options(args: Namespace, data: pd.DataFrame) -> dict[str, Any]:
    """The keywords that the shared groups stand for, with weights and start read from file."""
    from smacofpy.proximities.files import pair_lists, read_dissimilarities, read_table

    def read_weights(stream: Any, **options: Any) -> pd.DataFrame:
        return read_dissimilarities(stream, keep_pairs=pair_lists.is_list(data), **options)

    options = given(args, *_FIT)
    if given(args, "weightmat"):
        options["weightmat"] = companion(args.weightmat, read_weights, args, data)
    if isinstance(options.get("init"), InputPath):
        options["init"] = companion(args.init, read_table, args, data)
    return options


def companion(
    path: str, read: Callable[..., pd.DataFrame], args: Namespace, data: pd.DataFrame
) -> Any:
    """Read a file that goes with the data: by its own evidence, or else by the reading options.

    The result is a plain array, to be matched by position, if either file lacks labels.
    """
    from smacofpy.proximities.files import contents, pair_lists

    with contents.naming(path):
        content = contents.load(path)

    def attempt(**options: Any) -> pd.DataFrame:
        stream: Any = io.BytesIO(content) if isinstance(content, bytes) else io.StringIO(content)
        stream.name = contents.name_of(path)
        return read(stream, **options)

    options = given(args, *_READER, *["layout", "diagonal"] * (read.__name__ != "read_table"))
    try:
        with warnings.catch_warnings():
            if "encoding" in options:
                warnings.filterwarnings("error", "The file is not UTF-8", InputWarning)
            found = attempt()
    except (InputError, InputWarning) as problem:
        if not options:
            raise
        if "sheet=" not in str(problem):
            options.pop("sheet", None)
        found = attempt(**options)
    if found.attrs.get("numbered") or (
        data.attrs.get("numbered")
        and set(pair_lists.objects(found)) != set(pair_lists.objects(data))
    ):
        return pair_lists.squared(found, True).to_numpy()
    return found
