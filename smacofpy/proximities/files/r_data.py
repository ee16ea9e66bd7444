"""R's .rds and .rda files, parsed by the rdata package; R itself is not needed."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from smacofpy._memory import require_memory
from smacofpy.errors import InputError
from smacofpy.proximities.files.arrays import Array, as_floats
from smacofpy.proximities.files.contents import parsing
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.square import numbered

SIGNATURE = re.compile(rb"(RD[XAB][23]\r?\n)?(X\n\0\0\0[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n)")


def read_objects(data: bytes, given: Options) -> dict[str, dict[str, Array | Grid]]:
    """The sources of each object that holds any, by the object's name."""
    try:
        import rdata
    except ImportError as problem:
        raise InputError(
            "Reading R's files needs the rdata package: pip install 'smacofpy[rdata]'"
        ) from problem

    workspace = data.startswith(b"RD")
    with parsing("R file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about classes that have no counterpart in Python
        altreps = dict(rdata.parser.DEFAULT_ALTREP_MAP)
        for name in (b"compact_intseq", b"compact_realseq"):
            altreps[name] = _within_memory(altreps[name])
        try:
            parsed = rdata.parser.parse_data(
                data, extension=".rda" if workspace else ".rds", altrep_constructor_dict=altreps
            )
        except NotImplementedError as problem:
            if not (kind := re.search(r"RAW|WEAKREF|PERSIST|PACKAGE", str(problem))):
                raise
            raise InputError(
                f"It holds an R object of type {kind[0]}, past which the rdata package cannot "
                "read. Save the table alone, with saveRDS."
            ) from problem
        encoding = given.encoding or "utf-8"
        objects = _tagged(parsed.object, encoding) if workspace else {"1": parsed.object}
        objects.pop(".Random.seed", None)  # which save.image adds
        found = {name: _sources(_Node(value, encoding), given) for name, value in objects.items()}
    if not any(found.values()):
        raise InputError("It holds no dist object, matrix, data frame or list of those.")
    return {name: sources for name, sources in found.items() if sources}


def _within_memory(expand: Any) -> Any:
    """R stores 1:n in a few bytes, whatever n is."""

    def checked(state: Any) -> Any:
        require_memory(64 * float(state.value[0]), "A sequence in it", "Save the table alone.")
        return expand(state)

    return checked


def _resolved(parsed: Any) -> Any:
    while parsed.info.type.name == "REF":
        parsed = parsed.referenced_object
    return parsed


def _text(parsed: Any, encoding: str) -> str:
    from rdata.conversion import convert_char

    text = convert_char(_resolved(parsed), default_encoding=encoding)
    if isinstance(text, bytes):
        raise InputError(f"The text {text[:40]!r} is not {encoding}. Give encoding=.")
    return "NA" if text is None else text


def _tagged(parsed: Any, encoding: str) -> dict[str, Any]:
    """The items of a pairlist, such as a workspace or an object's attributes."""
    items = {}
    while parsed is not None and parsed.info.type.name == "LIST":
        items[_text(_resolved(parsed.tag).value, encoding)] = parsed.value[0]
        parsed = parsed.value[1]
    return items


class _Node:
    """A parsed R object. Only what a table needs is converted, so the rest may be anything."""

    def __init__(self, parsed: Any, encoding: str) -> None:
        parsed = _resolved(parsed)
        self.kind, self.value, self._encoding = parsed.info.type.name, parsed.value, encoding
        self._attributes = _tagged(parsed.attributes, encoding)
        self.numeric = self.kind in ("LGL", "INT", "REAL") and "levels" not in self._attributes

    def attribute(self, name: str) -> "_Node | None":
        found = self._attributes.get(name)
        return None if found is None else _Node(found, self._encoding)

    def words(self, name: str) -> list[str] | None:
        return None if (found := self.attribute(name)) is None else found.cells()

    def items(self) -> list["_Node"]:
        return [_Node(item, self._encoding) for item in self.value]

    def cells(self) -> list[str] | None:
        """A vector's elements as text; None for anything else."""
        if self.kind == "STR":
            return [_text(item, self._encoding) for item in self.value]
        if self.numeric:
            return [
                "NA" if x != x else repr(x).removesuffix(".0")
                for x in as_floats(self.value).tolist()
            ]
        if self.kind == "INT" and (levels := self.words("levels")) is not None:
            return [levels[k - 1] if k > 0 else "NA" for k in np.ma.filled(self.value, 0)]
        return None


def _sources(node: _Node, given: Options, nested: bool = False) -> dict[str, Array | Grid]:
    classes = node.words("class") or []
    if node.kind == "VEC" and "data.frame" in classes:
        records = _records(node)
        return {"1": Grid.of(enumerate(records, 1), ",", given.missing_codes)} if records else {}
    if node.kind == "VEC":
        parts = [] if nested else [_sources(item, given, True) for item in node.items()]
        if not parts or any(len(part) != 1 for part in parts):
            return {}
        return _by_name([next(iter(part.values())) for part in parts], node.words("names"))
    if not node.numeric:
        return {}
    values = as_floats(node.value)
    if "dist" in classes:
        return {"1": Array(values, node.words("Labels"))}
    shape = node.attribute("dim")
    if shape is None or len(shape.value) == 1:
        return {"1": Array(values)} if values.size > 2 else {}
    values = values.reshape([int(size) for size in shape.value], order="F")
    axes = node.attribute("dimnames")
    names = [None] * values.ndim if axes is None else [axis.cells() for axis in axes.items()]
    if values.ndim == 3:
        tables = [Array(table, names[0], names[1]) for table in np.moveaxis(values, 2, 0)]
        return _by_name(tables, names[2])
    return {"1": Array(values, names[0], names[1])} if values.ndim == 2 else {}


def _by_name(tables: Sequence[Array | Grid], names: list[str] | None) -> dict[str, Array | Grid]:
    """R allows empty and repeated names, under which one table would replace another."""
    numbers = numbered(len(tables))
    names = [name or number for name, number in zip(names or numbers, numbers, strict=True)]
    return dict(zip(names if len(set(names)) == len(names) else numbers, tables, strict=True))


def _records(frame: _Node) -> list[Sequence[str]]:
    """A data frame as write.csv would give it, but without automatic row numbers."""
    items = frame.items()
    titles, columns = [], []
    for title, item in zip(frame.words("names") or numbered(len(items)), items, strict=True):
        cells, shape = item.cells(), item.attribute("dim")
        if cells is None:
            if item.kind != "VEC" or "data.frame" in (item.words("class") or []):
                return []
            cells = ["(list)"] * len(item.value)
        width = 1 if shape is None else int(np.prod(shape.value[1:]))  # a matrix as a column
        titles += [title] if width == 1 else [f"{title}.{k}" for k in numbered(width)]
        columns += np.array(cells, dtype=object).reshape(width, -1).tolist()
    rows = frame.words("row.names") or []
    compact = len(rows) == 2 and rows[0] == "NA" and rows[1].lstrip("-").isdigit()
    if not compact and rows != numbered(len(rows)):
        titles, columns = ["", *titles], [rows, *columns]
    return [titles, *zip(*columns, strict=True)]
