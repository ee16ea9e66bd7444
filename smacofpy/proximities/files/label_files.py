"""Names that come apart from the values: a list, a file of labels, or PLINK's .id file."""

import csv
import os
import re
from collections.abc import Iterable

from smacofpy.errors import InputError, OptionError
from smacofpy.proximities.files import contents, square
from smacofpy.proximities.files.cells import label
from smacofpy.proximities.files.contents import PathOrBuffer
from smacofpy.proximities.files.rectangular import IDENTIFIER

_PLINK_MATRIX = re.compile(r"(.*\.(mibs|mdist|dist|rel|king))(\.gz)?", re.DOTALL)


def beside(source: object) -> str | None:
    """The file of names that PLINK writes next to a matrix."""
    if isinstance(source, str | os.PathLike):
        found = _PLINK_MATRIX.fullmatch(os.path.expanduser(os.fsdecode(source)))
        if found and os.path.isfile(f"{found[1]}.id"):
            return f"{found[1]}.id"
    return None


def known_of(source: object) -> dict[str, bool]:
    """PLINK's triangles of similarities have their diagonal, which need not be constant."""
    ids = beside(source)
    return {"diagonal": True} if ids and ids.endswith((".mibs.id", ".rel.id")) else {}


def read_labels(source: PathOrBuffer | Iterable[object], n: int, encoding: str | None) -> list[str]:
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        file: PathOrBuffer = source  # type: ignore[assignment]
        with contents.naming(file):
            text = contents.decode(contents.load(file), encoding)
            with contents.parsing("file of labels"):
                return _checked(_names(text, n, contents.name_of(file).endswith(".id")), n)
    if not isinstance(source, Iterable) or isinstance(source, set | frozenset):
        raise OptionError(f"labels must be a file or a list of names, not {type(source).__name__}.")
    return _checked([str(name) for name in source], n)


def _names(text: str, n: int, plink: bool) -> list[str]:
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if len(lines) == 1 and (mark := next((m for m in "\t;, " if m in lines[0]), None)):
        cells = next(csv.reader(lines, delimiter=mark, skipinitialspace=True))
        return [label(cell.strip()) for cell in cells]
    if len(lines) == n + 1 and (lines[0][0] == "#" or IDENTIFIER.fullmatch(lines[0].strip('"'))):
        del lines[0]
    rows = [line.split(None if plink else "\t") for line in lines]
    if (widths := {len(row) for row in rows}) == {2}:  # PLINK's family and individual
        people = [person.strip() for _, person in rows]
        if not plink and len({family for family, _ in rows}) == len(rows) > len(set(people)):
            people = [name.strip() for name, _ in rows]  # or else a name and its group
        lines = people if len(set(people)) == len(people) else ["_".join(row) for row in rows]
    elif widths - {1}:
        raise InputError("It must have one name a row, or PLINK's family and individual.")
    quoted = (re.fullmatch(r'"(.*)"', line) for line in lines)
    return [label(q[1].replace('""', '"') if q else x) for q, x in zip(quoted, lines, strict=True)]


def _checked(names: list[str], n: int) -> list[str]:
    if len(names) != n:
        raise InputError(f"There are {len(names):,} labels for {n:,} objects. Give one for each.")
    square.check_distinct(names, "object")
    return names
