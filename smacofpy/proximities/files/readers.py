"""The public readers."""

import io
import zipfile
from collections.abc import Iterable, Mapping
from typing import TypeAlias, TypeVar

import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy.errors import InputError
from smacofpy.proximities.files import arrays, contents, delimited, excel, r_data
from smacofpy.proximities.files.arrays import Array
from smacofpy.proximities.files.contents import PathOrBuffer
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.layouts import read_layout
from smacofpy.proximities.files.numbers import naming_percentages
from smacofpy.proximities.files.options import Options, as_names
from smacofpy.proximities.files.rectangular import read_rectangle

_Item = TypeVar("_Item")
_Sheet: TypeAlias = Mapping[str, Array | Grid]  # a worksheet, R object or array, by source
_Codes: TypeAlias = str | float | Iterable[str | float]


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
) -> pd.DataFrame:
    """Read a file of dissimilarities into a labelled square table.

    The file may hold a square matrix, a triangle, a list of pairs, a condensed vector or stacked
    sources. It may be delimited text, PHYLIP, Excel, ``.rds``, ``.rda``, ``.npy`` or ``.npz``, and
    compressed. All that is recognised from the contents. The options are for files that can be
    read in two ways, and the error then names the one to give.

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
        The worksheet, R object or ``.npz`` array, where the file has several.
    source : str or int, optional
        One of several stacked sources, by name or by position from 1.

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
    )
    with contents.naming(path_or_buffer):
        tables = _tables(_one_sheet(_sheets(path_or_buffer, given), given), given)
        if source is not None:
            return _one_source(tables, source)
        if len(tables) == 1:
            return next(iter(tables.values()))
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
) -> dict[str, pd.DataFrame]:
    """Read three-way data: one table of dissimilarities for each source.

    The sources may be matrices one below the other, a list of pairs with a source column or with
    a column of values for each source, the sheets of a workbook, an R list or a 3-D array.

    Parameters
    ----------
    path_or_buffer : str, path or open file
    layout, header, row_labels, diagonal, delimiter, decimal, encoding, missing, skip_rows, sheet
        As in `read_dissimilarities`.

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
    )
    with contents.naming(path_or_buffer):
        sheets = _sheets(path_or_buffer, given)
        if sheet is not None or len(sheets) == 1:
            return _aligned(_tables(_one_sheet(sheets, given), given))
        tables = {}
        for name, content in sheets.items():
            with contents.naming(f"sheet {name!r}"):
                tables[name], *others = _tables(content, given).values()
            if others:
                _one_sheet(sheets, given)
        return _aligned(tables)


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
) -> pd.DataFrame:
    """Read a rectangular table, such as raw observations or preferences.

    Parameters
    ----------
    path_or_buffer : str, path or open file
        In any format that `read_dissimilarities` takes.
    header, row_labels : bool, optional
        Whether the first row, and the first column, hold labels. By default the first column
        does if it is text, or if its heading is empty or a word like ``id`` or ``site``.
    exclude : str or list of str
        Columns to leave out.
    keep_text : bool, default False
        Return columns of text, such as groups, instead of refusing them.
    delimiter, decimal, encoding, missing, skip_rows, sheet
        As in `read_dissimilarities`.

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
    keep_text = _checks.flag("keep_text", keep_text)
    with contents.naming(path_or_buffer):
        content, *others = _one_sheet(_sheets(path_or_buffer, given), given).values()
        if others:
            raise InputError(f"It holds {1 + len(others)} tables. Save one of them on its own.")
        if isinstance(content, Array):
            return arrays.to_rectangle(content, given, as_names(exclude))
        with naming_percentages(content):
            return read_rectangle(content, given, as_names(exclude), keep_text)


def _sheets(source: PathOrBuffer, given: Options) -> Mapping[str, _Sheet]:
    data = contents.load(source)
    if isinstance(data, bytes):
        if data.startswith(arrays.NPY_SIGNATURE):
            return {"1": arrays.from_npy(data)}
        if r_data.SIGNATURE.match(data):
            return r_data.read_objects(data, given)
        if data.startswith(b"PK\x03\x04"):
            if "[Content_Types].xml" not in zipfile.ZipFile(io.BytesIO(data)).namelist():
                return arrays.from_npz(data)
            return {name: {"1": grid} for name, grid in excel.read_sheets(data, given).items()}
    text = contents.decode(data, given.encoding)
    del data
    return {"1": {"1": delimited.split(text, given)}}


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


def _tables(sheet: _Sheet, given: Options) -> dict[str, pd.DataFrame]:
    tables = {}
    for name, content in sheet.items():
        if isinstance(content, Array):
            tables[name] = arrays.to_square(content, given)
            continue
        with naming_percentages(content):
            found = read_layout(content, given)
        if len(sheet) == 1:
            return found
        tables.update({name if len(found) == 1 else f"{name} {k}": t for k, t in found.items()})
    return tables


def _one_source(tables: dict[str, pd.DataFrame], source: str | int) -> pd.DataFrame:
    by_position = {str(k): table for k, table in enumerate(tables.values(), 1)}
    choices = by_position | tables if isinstance(source, str) else by_position
    if str(source) not in choices:
        raise InputError(f"source={source!r} is not among {listing(tables, 12)}.")
    return choices[str(source)]


def _aligned(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    first, objects = next((name, table.index) for name, table in tables.items())
    for name, table in tables.items():
        if len(odd := objects.symmetric_difference(table.index)):
            raise InputError(
                f"The sources {first!r} and {name!r} differ in their objects: {listing(odd)}. "
                "Give each the same objects, with NA for missing values."
            )
    return {name: table.reindex(index=objects, columns=objects) for name, table in tables.items()}
