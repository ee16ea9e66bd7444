"""Tells a file's format from its contents, and hands it to that format's reader."""

import io
import zipfile
from collections.abc import Mapping
from typing import TypeAlias

from smacofpy.errors import InputError
from smacofpy.proximities.files import (
    arrays,
    biom,
    columnar,
    contents,
    delimited,
    excel,
    exports,
    long_files,
    matlab,
    r_data,
    unread,
)
from smacofpy.proximities.files.arrays import Array
from smacofpy.proximities.files.contents import PathOrBuffer
from smacofpy.proximities.files.grammars import (
    matrix_market,
    mega,
    nexus,
    orange,
    ordination,
    preflib,
    tsplib,
)
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.pair_lists import Listed

Sheet: TypeAlias = Mapping[str, Array | Grid | Listed]  # a worksheet or variable, by source

_GRAMMARS = (nexus, mega, matrix_market, tsplib, preflib, ordination, orange)
_OPENING = 20_000  # characters in which a format must show itself


def read_sheets(source: PathOrBuffer, given: Options) -> Mapping[str, Sheet]:
    data = contents.load(source)
    if isinstance(data, bytes) and (sheets := _binary(data, given)) is not None:
        return sheets
    text = contents.decode(data, given.encoding)
    del data
    if biom.is_json(text):
        return {"1": {"1": biom.from_json(text)}}
    if given.skip_rows:
        rest = text.split("\n", given.skip_rows)
        text = "\n" * (len(rest) - 1) + (rest[-1] if len(rest) > given.skip_rows else "")
        del rest
    for grammar in _GRAMMARS:
        if grammar.SIGNATURE.search(text, 0, _OPENING):
            try:
                return {name: {"1": found} for name, found in grammar.read(text, given).items()}
            except InputError as problem:
                raise InputError(f"{problem} (It was read in the {grammar.NAME} format.)") from None
    unread.refuse_text(text)
    if (lists := long_files.read_list(text, given)) is not None:
        return {"1": lists}
    lines = delimited.as_lines(text)
    del text
    grid = delimited.split(lines, given)
    return {
        name: {"1": part} for name, part in (exports.mothur_levels(grid) or {"1": grid}).items()
    }


def _binary(data: bytes, given: Options) -> Mapping[str, Sheet] | None:
    if data.startswith(arrays.NPY_SIGNATURE):
        return {"1": arrays.from_npy(data)}
    if r_data.SIGNATURE.match(data):
        return r_data.read_objects(data, given)
    if matlab.SIGNATURE.match(data):
        return matlab.read_variables(data, given)
    if data.startswith(biom.HDF5_SIGNATURE):
        return {"1": {"1": biom.from_hdf5(data)}}
    if data.startswith(b"PK\x03\x04"):
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
        if not {"[Content_Types].xml", "content.xml"} & set(names):
            return arrays.from_npz(data)
        if any(name.startswith(("word/", "ppt/")) for name in names):
            raise unread.refusal("a Word or PowerPoint document")
        plain = "content.xml" not in names and "xl/workbook.bin" not in names
        read = excel.read_sheets if plain else excel.read_other_sheets
        return {name: {"1": grid} for name, grid in read(data, given).items()}
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        if not any(name.encode("utf-16-le") in data for name in ("Workbook", "Book", "WORKBOOK")):
            raise unread.refusal("an old or password-protected Office document")
        return {name: {"1": grid} for name, grid in excel.read_other_sheets(data, given).items()}
    if (grid := columnar.read_frame(data, given)) is not None:
        return {"1": {"1": grid}}
    unread.refuse_binary(data)
    return None
