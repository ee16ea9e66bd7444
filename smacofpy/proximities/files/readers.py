"""The public readers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias, TypeVar

import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing, warn
from smacofpy.errors import InputError, InputWarning, OptionError, ProblemSizeError
from smacofpy.proximities.files import arrays, contents, label_files, square
from smacofpy.proximities.files.arrays import Array
from smacofpy.proximities.files.contents import PathOrBuffer
from smacofpy.proximities.files.formats import Sheet, read_sheets
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.layouts import read_layout
from smacofpy.proximities.files.numbers import naming_percentages
from smacofpy.proximities.files.options import Options, as_names
from smacofpy.proximities.files.pair_lists import Listed
from smacofpy.proximities.files.rectangular import read_rectangle

_Item = TypeVar("_Item")
_Codes: TypeAlias = str | float | Iterable[str | float]
_Labels: TypeAlias = PathOrBuffer | Iterable[object]
_Found: TypeAlias = pd.DataFrame | Listed


def read_dissimilarities(
    path_or_buffer: PathOrBuffer,
    *,
    layout: str | None = None,
    header: bool | None = None,
    row_labels: bool | None = None,
    diagonal: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: _Codes = (),
    skip_rows: int = 0,
    sheet: str | None = None,
    source: str | int | None = None,
    label_column: str | int | None = None,
    pair_columns: Sequence[str | int] | None = None,
    labels: _Labels | None = None,
    keep_pairs: bool = False,
) -> pd.DataFrame:
    """Read a file of dissimilarities into a labelled square table.

    The file may hold a square matrix, a triangle, a list of pairs, a condensed vector or stacked
    sources. It may be delimited text, a workbook, a file of R, NumPy, MATLAB, SPSS, Stata, SAS or
    Arrow, or in a format such as PHYLIP, NEXUS or MEGA, and compressed. All that is recognised from
    the contents. The options are for files that can be read in two ways, and the error then names
    the one to give.

    Parameters
    ----------
    path_or_buffer : str, path or open file
        ``"-"`` is standard input.
    layout : {"matrix", "pairs", "condensed", "stacked"}, optional
        ``"matrix"`` covers squares and triangles.
    header, row_labels : bool, optional
        Whether the first row, and the first column, hold labels.
    diagonal : bool, optional
        Whether a triangle includes the diagonal, where its labels do not show it.
    delimiter : str, optional
        One character, ``"tab"``, or ``"space"`` for any run of blanks.
    decimal : {".", ","}, optional
        The decimal mark. The other mark may group thousands.
    encoding : str, optional
        The code page of text without a byte-order mark. By default UTF-8, or failing that
        Windows-1252 with a warning.
    missing : str, number or list of them
        Codes for a missing value, beside empty cells, ``NA``, ``NaN`` and the like.
    skip_rows : int, default 0
        Rows to ignore at the top. Plain titles are skipped without it.
    sheet : str, optional
        The worksheet, R object, MATLAB variable or ``.npz`` array, where the file has several.
    source : str or int, optional
        One of several stacked sources, by name or by position from 1.
    label_column : str or int, optional
        The column that names the rows of a matrix, by heading or by position from 1.
    pair_columns : list of str or int, optional
        The columns of a list of pairs, by heading or by position from 1: the two objects, the
        value, and optionally the source. Other columns are ignored.
    labels : path, open file or list, optional
        Names for the objects of a file that has none, one a row. The ``.id`` file beside a PLINK
        matrix is found without it.
    keep_pairs : bool, default False
        Return a list of pairs as a long table, which the models take as it is, with the columns
        ``first``, ``second`` and ``value``. Other layouts, and several sources, are still square.

    Returns
    -------
    pandas.DataFrame
        Floats under text labels; objects without labels are numbered from ``"1"``. A single
        triangle is mirrored, an empty diagonal is 0, and a missing value is NaN. The values are
        not judged: that is left to the models. Stacked sources stay stacked, under a row index of
        source and object; `read_sources` gives them apart.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous, or has a bad cell.
    ProblemSizeError
        Past 4 GiB unpacked, 50,000 objects, or the available memory.

    Examples
    --------
    >>> import io, smacofpy
    >>> smacofpy.read_dissimilarities(io.StringIO("007\\nNA;1,5\\nRome;2;2,5"))
          007   NA  Rome
    007   0.0  1.5   2.0
    NA    1.5  0.0   2.5
    Rome  2.0  2.5   0.0
    """
    given = Options(
        layout,
        header,
        row_labels,
        diagonal,
        delimiter,
        decimal,
        encoding,
        missing,
        skip_rows,
        sheet,
        label_column,
        pair_columns,
    )
    keep_pairs = _checks.flag("keep_pairs", keep_pairs)
    with contents.naming(path_or_buffer):
        tables = _tables(_one_sheet(read_sheets(path_or_buffer, given), given), given)
        if source is not None:
            tables = {"1": _one_source(tables, source)}
        tables = _named(tables, labels, path_or_buffer, given)
        if len(tables) == 1:
            return _finished(next(iter(tables.values())), keep_pairs)
        return pd.concat(_aligned(tables), names=["source", None])


def read_sources(
    path_or_buffer: PathOrBuffer,
    *,
    layout: str | None = None,
    header: bool | None = None,
    row_labels: bool | None = None,
    diagonal: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: _Codes = (),
    skip_rows: int = 0,
    sheet: str | None = None,
    label_column: str | int | None = None,
    pair_columns: Sequence[str | int] | None = None,
    labels: _Labels | None = None,
) -> dict[str, pd.DataFrame]:
    """Read three-way data: one table of dissimilarities for each source.

    The sources may be matrices one below the other, a list of pairs with a source column or with
    a column of values for each source, the sheets of a workbook, an R list or a 3-D array.

    Parameters
    ----------
    path_or_buffer : str, path or open file
    layout, header, row_labels, diagonal, delimiter, decimal, encoding, missing, skip_rows, sheet
        As in `read_dissimilarities`.
    label_column, pair_columns, labels
        Likewise.

    Returns
    -------
    dict of pandas.DataFrame
        Square tables with the same labels in the same order, by the source's name. Sources
        without names are numbered from ``"1"``.

    Examples
    --------
    >>> import io
    >>> from smacofpy.proximities.files import read_sources
    >>> text = "a,b,c\\n0\\n1,0\\n2,3,0\\n0\\n4,0\\n5,6,0"
    >>> sources = read_sources(io.StringIO(text))
    >>> {name: float(table.loc["a", "c"]) for name, table in sources.items()}
    {'1': 2.0, '2': 5.0}
    """
    given = Options(
        layout,
        header,
        row_labels,
        diagonal,
        delimiter,
        decimal,
        encoding,
        missing,
        skip_rows,
        sheet,
        label_column,
        pair_columns,
    )
    with contents.naming(path_or_buffer):
        sheets = read_sheets(path_or_buffer, given)
        if sheet is not None or len(sheets) == 1:
            tables = _tables(_one_sheet(sheets, given), given)
            return _aligned(_named(tables, labels, path_or_buffer, given))
        tables = {}
        for name, content in sheets.items():
            with contents.naming(f"sheet {name!r}"):
                tables[name], *others = _tables(content, given).values()
            if others:
                _one_sheet(sheets, given)
        return _aligned(_named(tables, labels, path_or_buffer, given))


def read_table(
    path_or_buffer: PathOrBuffer,
    *,
    header: bool | None = None,
    row_labels: bool | None = None,
    exclude: str | Iterable[str] = (),
    keep_text: bool = False,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: _Codes = (),
    skip_rows: int = 0,
    sheet: str | None = None,
    transpose: bool | None = None,
    label_column: str | int | None = None,
    labels: _Labels | None = None,
) -> pd.DataFrame:
    """Read a rectangular table, such as raw observations or preferences.

    Parameters
    ----------
    path_or_buffer : str, path or open file
        In any format that `read_dissimilarities` takes, or a table of BIOM, QIIME 2, mothur,
        PLINK, PrefLib or Qualtrics.
    header, row_labels : bool, optional
        Whether the first row, and the first column, hold labels. By default the first column
        does if it is text, or if its heading is empty or a word like ``id`` or ``site``.
    exclude : str or list of str
        Columns to leave out.
    keep_text : bool, default False
        Return columns of text, such as groups, instead of refusing them.
    delimiter, decimal, encoding, missing, skip_rows, sheet
        As in `read_dissimilarities`.
    transpose : bool, optional
        Swap rows and columns, after the other options have been applied. By default they stay,
        with a warning if the header says that the rows are features. BIOM, ``.qza`` and
        ``.shared`` files have their samples in rows without it.
    label_column : str or int, optional
        The column that names the rows, by heading or by position from 1.
    labels : path, open file or list, optional
        Names for the rows of a file that has none, one a row.

    Returns
    -------
    pandas.DataFrame
        Floats under text labels; rows and columns without labels are numbered from ``"1"``.

    Examples
    --------
    >>> import io
    >>> from smacofpy.proximities.files import read_table
    >>> read_table(io.StringIO("site;pH;soil\\n01;6,5;clay\\n02;NA;sand"), exclude="soil")
         pH
    01  6.5
    02  NaN
    """
    # PHYLIP's count line means nothing in a rectangle, so the layout rules it out.
    given = Options(
        "pairs", header, row_labels, None, delimiter, decimal, encoding, missing, skip_rows, sheet
    )
    given = replace(given, label_column=label_column, rectangle=True)
    keep_text = _checks.flag("keep_text", keep_text)
    transpose = None if transpose is None else _checks.flag("transpose", transpose)
    with contents.naming(path_or_buffer):
        content, *others = _one_sheet(read_sheets(path_or_buffer, given), given).values()
        if others:
            raise InputError(f"It holds {1 + len(others)} tables. Save one of them on its own.")
        if isinstance(content, Grid):
            with naming_percentages(content):
                table = read_rectangle(content, given, as_names(exclude), keep_text, transpose)
        else:
            assert isinstance(content, Array)
            _refuse_column_choices(given)
            table = arrays.to_rectangle(content, given, as_names(exclude))
        if labels is not None:
            _require_nameless(table)
            table.index = pd.Index(label_files.read_labels(labels, len(table), encoding))
            del table.attrs["numbered"]
        if (weights := table.attrs.get("row_weights")) and not keep_text:
            warn(
                f"The column {weights!r} is no item: it counts those who gave each order. Take it "
                f"out with pop({weights!r}) and weight the rows by it. keep_text=True returns it "
                "without this warning.",
                InputWarning,
            )
        return _transposed(table) if transpose else table


def _transposed(table: pd.DataFrame) -> pd.DataFrame:
    if len(words := table.select_dtypes(exclude="number").columns):
        raise InputError(
            f"Columns of text cannot become rows: {listing(words)}. Leave them out with exclude=."
        )
    turned = table.T
    turned.attrs.pop("numbered", None)
    if list(turned.index) == square.numbered(len(turned)):
        turned.attrs["numbered"] = True
    return turned


def _refuse_column_choices(given: Options) -> None:
    for name in ("label_column", "pair_columns"):
        if getattr(given, name) is not None:
            raise OptionError(f"{name}= is for tables of cells, and this file is none.")


def _is_nameless(table: _Found) -> bool:
    return table.numbered if isinstance(table, Listed) else bool(table.attrs.get("numbered"))


def _require_nameless(table: _Found) -> None:
    if not _is_nameless(table):
        own = table.names if isinstance(table, Listed) else table.index
        raise InputError(f"It has labels of its own ({listing(own, 3)}), so leave out labels=.")


def _named(
    tables: dict[str, _Found], labels: _Labels | None, source: PathOrBuffer, given: Options
) -> dict[str, _Found]:
    if labels is None and all(map(_is_nameless, tables.values())):
        labels = label_files.beside(source)
    if labels is None:
        return tables
    named: dict[str, _Found] = {}
    for key, table in tables.items():
        _require_nameless(table)
        n = len(table.names if isinstance(table, Listed) else table)
        labels = names = label_files.read_labels(labels, n, given.encoding)
        if isinstance(table, Listed):
            named[key] = replace(table, names=names, numbered=False)
        else:
            named[key] = pd.DataFrame(table.to_numpy(), names, names)
    return named


def _finished(table: _Found, keep_pairs: bool = False) -> pd.DataFrame:
    if not isinstance(table, Listed):
        return table
    if len(table.names) < 2:
        raise InputError("It holds fewer than two objects.")
    try:
        finished = table.as_list() if keep_pairs else table.as_square()
    except ProblemSizeError as problem:
        raise ProblemSizeError(f"{problem} One list needs no square: keep_pairs=True.") from None
    table.warn_of_gaps(keep_pairs)
    return finished


def _one_sheet(sheets: Mapping[str, _Item], given: Options) -> _Item:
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


def _tables(sheet: Sheet, given: Options) -> dict[str, _Found]:
    tables: dict[str, _Found] = {}
    for name, content in sheet.items():
        if isinstance(content, Listed):
            tables[name] = content
            continue
        if isinstance(content, Array):
            _refuse_column_choices(given)
            tables[name] = arrays.to_square(content, given)
            continue
        with naming_percentages(content):
            found = read_layout(content, given)
        if len(sheet) == 1:
            return dict(found)
        tables.update({name if len(found) == 1 else f"{name} {k}": t for k, t in found.items()})
    return tables


def _one_source(tables: dict[str, _Found], source: str | int) -> _Found:
    by_position = {str(k): table for k, table in enumerate(tables.values(), 1)}
    choices = by_position | tables if isinstance(source, str) else by_position
    if str(source) not in choices:
        raise InputError(f"source={source!r} is not among {listing(tables, 12)}.")
    return choices[str(source)]


def _aligned(found: dict[str, _Found]) -> dict[str, pd.DataFrame]:
    tables = {name: _finished(table) for name, table in found.items()}
    first, objects = next((name, table.index) for name, table in tables.items())
    for name, table in tables.items():
        if len(odd := objects.symmetric_difference(table.index)):
            raise InputError(
                f"The sources {first!r} and {name!r} differ in their objects: {listing(odd)}. "
                "Give each the same objects, with NA for missing values."
            )
    return {name: table.reindex(index=objects, columns=objects) for name, table in tables.items()}
