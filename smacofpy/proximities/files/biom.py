"""BIOM tables, as JSON (version 1) and as HDF5 (version 2). Samples become the rows."""

import json
import re

import numpy as np

from smacofpy.errors import InputError
from smacofpy.proximities.files import contents, isolation, unread
from smacofpy.proximities.files.arrays import Array, as_floats, dense
from smacofpy.proximities.files.cells import label

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_HOLDS = "a BIOM table of samples by features"


def is_json(text: str) -> bool:
    return re.match(r'\s*\{\s*"', text) is not None and '"matrix_type"' in text


def from_json(text: str) -> Array:
    with contents.parsing("BIOM file"):
        table = json.loads(text)
        features, samples = ([label(str(x["id"])) for x in table[k]] for k in ("rows", "columns"))
        if table["shape"] != [len(features), len(samples)]:
            raise InputError(f"Its shape, {table['shape']}, is not that of its rows and columns.")
        cells = np.array(table["data"], dtype=float)
        if table["matrix_type"].lower() == "dense":
            if list(cells.shape) != table["shape"]:
                raise InputError(f"Its shape, {table['shape']}, is not that of its values.")
            return Array(cells.T, samples, features, _HOLDS)
        cells = cells.reshape(len(cells), 3)
        counts = dense(cells[:, 1::-1], cells[:, 2], (len(samples), len(features)))
    return Array(counts, samples, features, _HOLDS)


def from_hdf5(data: bytes) -> Array:
    parts = isolation.call("biom", "h5py", "HDF5 file", data, contents.most_unpacked(len(data)))
    if parts is None:
        raise unread.refusal("an HDF5 file other than a BIOM table")
    with contents.parsing("BIOM file"):
        samples, features = ([label(name.decode()) for name in names] for names in parts[:2])
        values, columns, starts = parts[2:]
        lengths = np.diff(starts)
        if len(lengths) != len(samples) or lengths.sum() != len(values) or starts[0]:
            raise ValueError("its index does not match its samples")
        places = np.column_stack([np.repeat(np.arange(len(samples)), lengths), columns])
        counts = dense(places, as_floats(values), (len(samples), len(features)))
    return Array(counts, samples, features, _HOLDS)
