"""The public readers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy.errors import InputError
from smacofpy.proximities.files import arrays, assembly, contents, label_files, square
from smacofpy.proximities.files.arrays import Array
from smacofpy.proximities.files.contents import PathOrBuffer
from smacofpy.proximities.files.formats import read_sheets
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.numbers import naming_percentages
from smacofpy.proximities.files.options import Options, as_names
from smacofpy.proximities.files.rectangular import read_rectangle
from smacofpy.proximities.preferences import Voters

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
    label_column: str | int | None = None,
    pair_columns: Sequence[str | int] | None = None,
    labels: assembly.Labels | None = None,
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
        Return a list of pairs as a long table, with the columns ``first``, ``second`` and
        ``value``, so that it can be changed without a square. Other layouts, and several sources,
        are still square.

    Returns
    -------
    pandas.DataFrame
        Floats under text labels; objects without labels are numbered from ``"1"``. A single
        triangle is mirrored, an empty diagonal is 0, and a missing value is NaN. The values are
        not judged: that is left to the models. Stacked sources stay stacked, under a row index of
        source and object; `read_sources` gives them apart. For a sparse list of more than 2,000
        objects the square is built only when its cells are first used, which `mds` does not do.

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
    given = given.knowing(label_files.known_of(path_or_buffer))
    keep_pairs = _checks.flag("keep_pairs", keep_pairs)
    with contents.naming(path_or_buffer):
        tables = assembly.read_tables(
            assembly.one_sheet(read_sheets(path_or_buffer, given), given), given
        )
        if source is not None:
            tables = {"1": assembly.one_source(tables, source)}
        tables = assembly.with_names(tables, labels, path_or_buffer, given)
        if len(tables) == 1:
            return assembly.finished(next(iter(tables.values())), keep_pairs)
        return pd.concat(assembly.aligned(tables), names=["source", None])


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
    labels: assembly.Labels | None = None,
) -> dict[str, pd.DataFrame]:
    """Read three-way data: one table of dissimilarities for each source.

    The sources may be matrices one below the other, a list of pairs with a source column or with
    a column of values for each source, rows under headings that name the pairs (``tea_cola``), the
    sheets of a workbook, an R list or a 3-D array.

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
            tables = assembly.read_tables(assembly.one_sheet(sheets, given), given)
            return assembly.aligned(assembly.with_names(tables, labels, path_or_buffer, given))
        tables = {}
        for name, content in sheets.items():
            with contents.naming(f"sheet {name!r}"):
                tables[name], *others = assembly.read_tables(content, given).values()
            if others:
                assembly.one_sheet(sheets, given)
        return assembly.aligned(assembly.with_names(tables, labels, path_or_buffer, given))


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
    labels: assembly.Labels | None = None,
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
        For PrefLib's orders, ``attrs["voters"]`` is a dict of how many gave each row, which
        `unfolding` takes as `weightmat`.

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
        content, *others = assembly.one_sheet(read_sheets(path_or_buffer, given), given).values()
        if others:
            raise InputError(f"It holds {1 + len(others)} tables. Save one of them on its own.")
        if isinstance(content, Grid):
            with naming_percentages(content):
                table = read_rectangle(content, given, as_names(exclude), keep_text, transpose)
        else:
            assert isinstance(content, Array)
            assembly.refuse_column_choices(given)
            table = arrays.to_rectangle(content, given, as_names(exclude))
        if labels is not None:
            assembly.require_nameless(table)
            table.index = pd.Index(label_files.read_labels(labels, len(table), encoding))
            del table.attrs["numbered"]
        if isinstance(content, Array) and content.voters is not None:
            table.attrs["voters"] = Voters(zip(table.index, content.voters.tolist(), strict=True))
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
