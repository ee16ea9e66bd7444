"""From a file's sheets to finished tables: chooses among them, names them and aligns them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias, TypeVar

import pandas as pd

from smacofpy._messages import listing
from smacofpy.errors import InputError, OptionError, ProblemSizeError
from smacofpy.proximities.files import arrays, label_files
from smacofpy.proximities.files.arrays import Array
from smacofpy.proximities.files.contents import PathOrBuffer
from smacofpy.proximities.files.formats import Sheet
from smacofpy.proximities.files.layouts import read_layout
from smacofpy.proximities.files.numbers import naming_percentages
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.pair_lists import Listed

_Item = TypeVar("_Item")
Labels: TypeAlias = PathOrBuffer | Iterable[object]
Found: TypeAlias = pd.DataFrame | Listed


def refuse_column_choices(given: Options) -> None:
    for name in ("label_column", "pair_columns"):
        if getattr(given, name) is not None:
            raise OptionError(f"{name}= is for tables of cells, and this file is none.")


def _is_nameless(table: Found) -> bool:
    return table.numbered if isinstance(table, Listed) else bool(table.attrs.get("numbered"))


def require_nameless(table: Found) -> None:
    if not _is_nameless(table):
        own = table.names if isinstance(table, Listed) else table.index
        raise InputError(f"It has labels of its own ({listing(own, 3)}), so leave out labels=.")


def with_names(
    tables: dict[str, Found], labels: Labels | None, source: PathOrBuffer, given: Options
) -> dict[str, Found]:
    if labels is None and all(map(_is_nameless, tables.values())):
        labels = label_files.beside(source)
    if labels is None:
        return tables
    named: dict[str, Found] = {}
    for key, table in tables.items():
        require_nameless(table)
        n = len(table.names if isinstance(table, Listed) else table)
        labels = names = label_files.read_labels(labels, n, given.encoding)
        if isinstance(table, Listed):
            named[key] = replace(table, names=names, numbered=False)
        else:
            named[key] = pd.DataFrame(table.to_numpy(), names, names)
    return named


def finished(
    table: Found, keep_pairs: bool = False, labels: pd.Index | None = None
) -> pd.DataFrame:
    """`labels` are those of an earlier source with the same names."""
    if not isinstance(table, Listed):
        return table
    if len(table.names) < 2:
        raise InputError("It holds fewer than two objects.")
    try:
        finished = table.as_list() if keep_pairs else table.as_table(labels)
    except ProblemSizeError as problem:
        raise ProblemSizeError(f"{problem} One list needs no square: keep_pairs=True.") from None
    table.warn_of_gaps(hint=labels is None)
    return finished


def one_sheet(sheets: Mapping[str, _Item], given: Options) -> _Item:
    if given.sheet is not None:
        if list(sheets) == ["1"] and given.sheet != "1":
            raise InputError(f"sheet={given.sheet!r} was given, but this file has no sheets.")
        if given.sheet not in sheets:
            raise InputError(f"sheet={given.sheet!r} is not among {listing(sheets, 12)}.")
        return sheets[given.sheet]
    if len(sheets) != 1:
        raise InputError(
            f"It holds {len(sheets)} tables: {listing(sheets, 12)}. Choose one with sheet=."
        )
    return next(iter(sheets.values()))


def read_tables(sheet: Sheet, given: Options) -> dict[str, Found]:
    tables: dict[str, Found] = {}
    for name, content in sheet.items():
        if isinstance(content, Listed):
            tables[name] = content
            continue
        if isinstance(content, Array):
            refuse_column_choices(given)
            tables[name] = arrays.to_square(content, given)
            continue
        with naming_percentages(content):
            found = read_layout(content, given)
        if len(sheet) == 1:
            return dict(found)
        tables.update({name if len(found) == 1 else f"{name} {k}": t for k, t in found.items()})
    return tables


def one_source(tables: dict[str, Found], source: str | int) -> Found:
    by_position = {str(k): table for k, table in enumerate(tables.values(), 1)}
    choices = by_position | tables if isinstance(source, str) else by_position
    if str(source) not in choices:
        raise InputError(f"source={source!r} is not among {listing(tables, 12)}.")
    return choices[str(source)]


def aligned(found: dict[str, Found]) -> dict[str, pd.DataFrame]:
    (first, one), *others = found.items()
    tables = {first: finished(one)}
    objects = tables[first].index
    for name, other in others:
        same = isinstance(one, Listed) and isinstance(other, Listed) and one.names is other.names
        tables[name] = finished(other, labels=objects if same else None)
    for name, table in tables.items():
        if table.index.equals(objects):
            continue
        if len(odd := objects.symmetric_difference(table.index)):
            raise InputError(
                f"The sources {first!r} and {name!r} differ in their objects: {listing(odd)}. "
                "Give each the same objects, with NA for missing values."
            )
        tables[name] = table.reindex(index=objects, columns=objects)
    return tables
