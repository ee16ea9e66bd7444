"""Runs as a script: a file's bytes come in, and what a compiled reader made of them goes out.

A damaged file can crash these readers, or make them ask for any amount of memory, so they get a
process of their own. Nothing of smacofpy is imported here, which keeps the start short.
"""

import io
import pickle
import sys
import warnings
from contextlib import suppress
from typing import Any


def workbook(stream: io.BytesIO, most_cells: int) -> dict[str, tuple[bool, list[list[Any]]]]:
    """Whether each sheet is visible, and its rows."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, sheets = CalamineWorkbook.from_filelike(stream), {}
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            if (last_row + 1) * (last_column + 1) > most_cells:
                raise MemoryError(f"a sheet spans more than the limit of {most_cells:,} cells")
            visible = about.visible == SheetVisibleEnum.Visible
            sheets[about.name] = visible, sheet.to_python(skip_empty_area=False)
    return sheets


def statistics(stream: io.BytesIO, kind: str, encoding: str | None) -> dict[str, Any]:
    import pyreadstat

    more = {"encoding": encoding} if encoding else {}
    return dict(getattr(pyreadstat, f"read_{kind}")(stream, output_format="dict", **more)[0])


def matlab(stream: Any) -> dict[str, Any]:
    from scipy.io import loadmat

    found = loadmat(stream, simplify_cells=True)
    for name, value in found.items():
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)
            found[name] = value.tocoo()
    return found


def biom(stream: io.BytesIO, most_bytes: int) -> list[Any] | None:
    """The samples, the features, and the counts in compressed rows; None if it is not BIOM."""
    import h5py

    names = ["sample/ids", "observation/ids"]
    names += [f"sample/matrix/{part}" for part in ("data", "indices", "indptr")]
    with h5py.File(stream, "r") as file:
        if not all(name in file for name in names):
            return None
        parts = [file[name] for name in names]
        if any(part.external or part.is_virtual for part in parts):
            raise ValueError("its values are kept in other files")
        if sum(part.nbytes for part in parts) > most_bytes:
            raise MemoryError(f"it unpacks to more than the limit of {most_bytes:,} bytes")
        return [part[()] for part in parts]


def main() -> None:
    reader, data, arguments, memory = pickle.load(sys.stdin.buffer)
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    warnings.simplefilter("ignore")
    try:
        answer = pickle.dumps((None, globals()[reader](io.BytesIO(data), *arguments)))
    except BaseException as problem:  # Rust's panics are no Exception
        kind = "memory" if isinstance(problem, MemoryError) else "damage"
        answer = pickle.dumps((kind, str(problem) or type(problem).__name__))
    sys.stdout.buffer.write(answer)


if __name__ == "__main__":
    main()
