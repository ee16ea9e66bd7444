"""Data frames of other programs: Parquet, Arrow, SPSS, Stata and SAS."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy.errors import InputError
from smacofpy.proximities.files import contents, isolation, square
from smacofpy.proximities.files.cells import as_text
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.options import Options

# The signature, the file's kind, and the reader's name for it
_FORMATS = (
    (rb"PAR1\x15|PAR1.*PAR1\Z", "Parquet file", "parquet"),
    (rb"ARROW1\0\0|FEA1.*FEA1\Z", "Arrow file", "feather"),
    (rb"\xff\xff\xff\xff..\0\0", "Arrow stream", "stream"),
    (rb"\$FL[23]@\(#\)", "SPSS file", "sav"),
    (rb".{40}ASCII SPSS PORT FILE", "SPSS portable file", "por"),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\0", "Stata file", "dta"),
    (rb"\0{12}\xc2\xea\x81\x60", "SAS file", "sas7bdat"),
    (rb"HEADER RECORD\*{7}LIB", "SAS transport file", "xport"),
)
_BATCH_CELLS = 2**20


def read_frame(data: bytes, given: Options) -> Grid | None:
    """None if the file is of none of these kinds."""
    for signature, kind, reader in _FORMATS:
        if re.match(signature, data, re.DOTALL):
            with contents.parsing(kind):
                if reader in ("parquet", "feather", "stream"):
                    frame = _arrow(data, kind, reader)
                else:
                    arguments = data, reader, given.encoding
                    frame = pd.DataFrame(
                        isolation.call("statistics", "pyreadstat", kind, *arguments)
                    )
                return _as_grid(_without_spss_markers(frame), given)
    return None


def _arrow(data: bytes, kind: str, reader: str) -> pd.DataFrame:
    isolation.require("pyarrow", kind)
    import pyarrow
    from pyarrow import feather, ipc, parquet

    stream = pyarrow.BufferReader(data)
    if reader == "parquet":
        file = parquet.ParquetFile(stream)
        square.check_shape(file.metadata.num_rows, file.metadata.num_columns)
        contents.check_size(8 * file.metadata.num_rows * file.metadata.num_columns, len(data))
        table = file.read()
    else:
        table = (
            ipc.open_stream(stream).read_all() if reader == "stream" else feather.read_table(stream)
        )
    table.validate(full=True)
    contents.check_size(table.nbytes, len(data))
    return _with_vectors_spread(table.to_pandas(), len(data))


def _with_vectors_spread(frame: pd.DataFrame, file_size: int) -> pd.DataFrame:
    """A column of equally long lists of numbers, as embeddings are stored, as so many columns."""
    columns = [column for _, column in frame.reset_index(drop=True).items()]
    lengths = list(map(_vector_length, columns))
    if not any(lengths):
        return frame
    contents.check_size(8 * len(frame) * sum(lengths), file_size)
    parts = [_spread(c, n) if n else c for c, n in zip(columns, lengths, strict=True)]
    return pd.concat(parts, axis=1).set_axis(frame.index)


def _vector_length(column: pd.Series) -> int:
    """0 unless all cells that are filled hold equally many numbers."""
    cells = column.dropna().tolist() if column.dtype == object else []
    if not all(isinstance(cell, np.ndarray) and cell.dtype.kind in "fiu" for cell in cells):
        return 0
    lengths = set(map(len, cells))
    return lengths.pop() if len(lengths) == 1 else 0


def _spread(column: pd.Series, length: int) -> pd.DataFrame:
    rows = [cell if isinstance(cell, np.ndarray) else np.full(length, np.nan) for cell in column]
    titles = [f"{column.name}_{k}" for k in square.numbered(length)]
    return pd.DataFrame(np.stack(rows), columns=titles)


def _without_spss_markers(frame: pd.DataFrame) -> pd.DataFrame:
    """SPSS writes a matrix with rows of means and counts, and columns that tell them apart."""
    if not {"ROWTYPE_", "VARNAME_"} <= set(frame):
        return frame
    rows = frame[frame["ROWTYPE_"].str.strip().isin(["PROX", "CORR", "COV", "MAT"])]
    names = rows["VARNAME_"].str.strip().tolist()
    if not names or len(set(names)) < len(names):
        raise InputError("This SPSS matrix file holds no matrix, or several. Save one alone.")
    captions = [name for name in rows.columns if name not in names and name[-1] != "_"]
    labels = rows[captions[0]].tolist() if captions else names
    labels = labels if len(set(labels)) == len(labels) else names
    return pd.DataFrame(rows[names].to_numpy(), labels, labels)


def _as_grid(frame: pd.DataFrame, given: Options) -> Grid:
    """As text, so that layouts and labels are found as in any other file."""
    square.check_shape(*frame.shape)
    require_memory(50 * frame.size, f"A table of {frame.size:,} cells")
    titles, known = [as_text(name) for name in frame.columns], {"header": True}
    numbers = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    if not numbers and not (frame.index.nlevels == 1 == len(titles) - 2 and _is_list(frame)):
        titles = [*map(as_text, frame.index.names), *titles]
        known |= {"row_labels": True} if frame.index.nlevels == 1 else {}
        frame = frame.set_axis(range(frame.shape[1]), axis=1).reset_index(allow_duplicates=True)

    def records() -> Iterator[list[str]]:
        yield titles
        step = 1 + _BATCH_CELLS // (1 + len(titles))
        for start in range(0, len(frame), step):
            part = frame.iloc[start : start + step]
            for row in part.astype(object).where(part.notna(), None).to_numpy().tolist():
                yield [as_text(value) for value in row]

    return replace(Grid.of(enumerate(records(), 1), ",", given.missing_codes), known=known)


def _is_list(frame: pd.DataFrame) -> bool:
    """Whether these are pairs of names, whose index only recalls the rows of a longer list."""
    return frame.index.dtype.kind == "i" and not any(
        map(pd.api.types.is_numeric_dtype, frame.dtypes.iloc[:2])
    )
