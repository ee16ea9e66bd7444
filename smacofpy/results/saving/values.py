"""How labels, tables and other common values are taken apart, and put together again.

A form turns a value into parts, which are values themselves, and `build` takes them back.
"""

import datetime as dt
import uuid
import zoneinfo
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from smacofpy._memory import require_memory
from smacofpy.errors import InputError, OptionError

_GENERATORS = ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")
_NULLABLE = (
    *(f"{kind}{bits}" for kind in ("Int", "UInt") for bits in (8, 16, 32, 64)),
    *("Float32", "Float64", "boolean", "string"),
)
_zones = cache(zoneinfo.available_timezones)


class Form(NamedTuple):
    of: Any  # as for `isinstance`
    parts: Callable[[Any], list[Any]]
    build: Callable[..., Any]


def _zone_parts(zone: Any) -> list[Any]:
    """The name from zoneinfo, pytz or dateutil; or else the offset in seconds."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    name = name or getattr(zone, "_filename", "").rpartition("zoneinfo/")[2]
    if name in _zones():
        return [name]
    if (offset := zone.utcoffset(None)) is None:
        raise OptionError(f"The time zone {zone!r} has no name to save. Use zoneinfo's.")
    return [offset.total_seconds()]


def _zone(name: str | float) -> dt.tzinfo:
    if not isinstance(name, str):
        return dt.timezone(dt.timedelta(seconds=name))
    if name not in _zones():
        raise InputError(f"Its time zone {name[:80]!r} is unknown here. Install or upgrade tzdata.")
    return zoneinfo.ZoneInfo(name)


def _in_zone(moments: Any, zone: dt.tzinfo | None) -> Any:
    return moments if zone is None else moments.tz_localize("UTC").tz_convert(zone)


def _clock(value: Any) -> list[Any]:
    return [value.replace(tzinfo=None).isoformat(), value.tzinfo, value.fold]


def _from_clock(kind: Any) -> Callable[..., Any]:
    return lambda text, zone, fold: kind.fromisoformat(text).replace(tzinfo=zone, fold=fold)


def _scalar_parts(value: Any) -> list[Any]:
    kind = value.dtype.kind
    plain = int(value.view(np.int64)) if kind in "Mm" else float(value) if kind == "f" else None
    return [value.dtype.str[1:], value.item() if plain is None else plain]


def _scalar(name: str, value: Any) -> Any:
    if name[0] not in "biufcMm" or (dtype := np.dtype(name)).kind not in "biufcMm":
        raise ValueError(f"{name} is no type of number")
    return np.int64(value).view(dtype) if dtype.kind in "Mm" else dtype.type(value)


def _generator(state: dict[str, Any]) -> np.random.Generator:
    # NumPy would take a position outside its buffer on trust.
    inside = 0 <= state["state"].get("pos", 0) <= 624 and 0 <= state.get("buffer_pos", 0) <= 4
    if state["bit_generator"] not in _GENERATORS or not inside:
        raise ValueError("the state of rng is impossible")
    bits = getattr(np.random, state["bit_generator"])(0)
    bits.state = state
    return np.random.Generator(bits)


def _generator_parts(source: Any) -> list[Any]:
    state = np.random.default_rng(getattr(source, "_bit_generator", source)).bit_generator.state
    if state["bit_generator"] not in _GENERATORS:
        raise OptionError(f"Only NumPy's own generators can be saved, not {source!r}. Use a seed.")
    return [state]


def _objects(items: list[Any], shape: list[int]) -> Any:
    return np.fromiter(items, object, len(items)).reshape(shape)


def _cells(labelled: pd.Index | pd.Series) -> Any:
    return labelled.to_numpy() if isinstance(labelled.dtype, np.dtype) else labelled.array


def _index_parts(index: Any) -> list[Any]:
    step = getattr(index, "freq", None) if index.dtype.kind in "Mm" else None
    return [_cells(index), index.name, None if step is None else step.freqstr]


def _index(cells: Any, name: Any, step: str | None) -> pd.Index:
    index: Any = pd.Index(cells, dtype=cells.dtype, name=name, tupleize_cols=False, copy=False)
    try:
        return index if step is None else type(index)(index, freq=step)
    except ValueError:  # a calendar of the user's own; the dates are the same without it
        return index  # type: ignore[no-any-return]


def _series(cells: Any, index: pd.Index | None = None, name: Any = None) -> pd.Series:
    if not isinstance(cells, np.ndarray | pd.api.extensions.ExtensionArray):
        raise ValueError("a column has no cells")
    return pd.Series(cells, index, cells.dtype, name, copy=False)


def _table_parts(table: pd.DataFrame) -> list[Any]:
    kinds = set(table.dtypes)
    if len(kinds) == 1 and isinstance(kind := kinds.pop(), np.dtype) and kind.kind in "biuf":
        return [table.to_numpy(), table.index, table.columns]
    return [[_cells(column) for _, column in table.items()], table.index, table.columns]


def _table(cells: Any, index: pd.Index, columns: pd.Index) -> pd.DataFrame:
    if isinstance(cells, np.ndarray) or not cells:
        return pd.DataFrame(cells if len(columns) else None, index, columns, copy=False)
    table = pd.DataFrame(dict(enumerate(map(_series, cells))))
    return table.set_axis(index).set_axis(columns, axis=1)


def _nullable_parts(cells: Any) -> list[Any]:
    name = cells.dtype.name if cells.dtype.name in (*_NULLABLE, "str") else None
    return [cells.to_numpy(object, na_value=None).tolist(), name]


def _nullable(items: list[Any], name: Any) -> Any:
    if name in _NULLABLE:
        return pd.array(items, name)
    cells = pd.Series(items, dtype=None if items else object)  # text, as this pandas keeps it
    return _cells(cells.fillna(np.nan) if name == "str" else cells)


def _sparse_parts(matrix: Any) -> list[Any]:
    cells = matrix.tocoo()
    return [cells.data, list(cells.coords), list(cells.shape), matrix.format == "csr"]


def _sparse(cells: Any, places: list[Any], shape: list[int], by_row: bool) -> Any:
    matrix = sparse.coo_array((cells, tuple(places)), tuple(shape))
    if not by_row:
        return matrix
    require_memory(8.0 * shape[0], "A sparse table in it")
    return matrix.tocsr()


_RANDOM = np.random.Generator, np.random.BitGenerator, np.random.SeedSequence, np.random.RandomState

# By stable name. The first that fits a value is taken, so subclasses come before their bases.
FORMS = {
    "scalar": Form((np.number, np.bool_, np.datetime64), _scalar_parts, _scalar),
    "float": Form(float, lambda v: [repr(float(v))], float),
    "complex": Form(complex, lambda v: [v.real, v.imag], complex),
    "tuple": Form(tuple, list, lambda *items: items),
    "mapping": Form(Mapping, lambda v: list(map(list, v.items())), lambda *pairs: dict(pairs)),
    "set": Form(set, list, lambda *items: set(items)),
    "frozenset": Form(frozenset, list, lambda *items: frozenset(items)),
    "range": Form(range, lambda v: [v.start, v.stop, v.step], range),
    "bytes": Form(bytes, lambda v: [v.hex()], bytes.fromhex),
    "decimal": Form(Decimal, lambda v: [str(v)], Decimal),
    "fraction": Form(Fraction, lambda v: [v.numerator, v.denominator], lambda a, b: Fraction(a, b)),
    "uuid": Form(uuid.UUID, lambda v: [v.hex], uuid.UUID),
    "NA": Form(type(pd.NA), lambda _: [], lambda: pd.NA),
    "NaT": Form(type(pd.NaT), lambda _: [], lambda: pd.NaT),
    "zone": Form(dt.tzinfo, _zone_parts, _zone),
    "timestamp": Form(
        pd.Timestamp, lambda v: [v.asm8, v.tz], lambda at, zone: _in_zone(pd.Timestamp(at), zone)
    ),
    "datetime": Form(dt.datetime, _clock, _from_clock(dt.datetime)),
    "date": Form(dt.date, lambda v: [v.isoformat()], dt.date.fromisoformat),
    "time": Form(dt.time, _clock, _from_clock(dt.time)),
    "duration": Form(pd.Timedelta, lambda v: [v.asm8], pd.Timedelta),
    "timedelta": Form(dt.timedelta, lambda v: [v.days, v.seconds, v.microseconds], dt.timedelta),
    "period": Form(
        pd.Period,
        lambda v: [v.ordinal, v.freqstr],
        lambda ordinal, step: pd.Period(ordinal=ordinal, freq=step),
    ),
    "interval": Form(pd.Interval, lambda v: [v.left, v.right, v.closed], pd.Interval),
    "generator": Form(_RANDOM, _generator_parts, _generator),
    "masked array": Form(
        np.ma.MaskedArray,
        lambda v: [v.data, np.ma.getmaskarray(v)],
        lambda cells, mask: np.ma.MaskedArray(cells, mask),
    ),
    "objects": Form(np.ndarray, lambda v: [v.ravel().tolist(), list(v.shape)], _objects),
    "sparse": Form((sparse.sparray, sparse.spmatrix), _sparse_parts, _sparse),
    "categorical": Form(
        pd.Categorical, lambda v: [v.codes, v.categories, v.ordered], pd.Categorical.from_codes
    ),
    "timestamps": Form(
        pd.arrays.DatetimeArray,
        lambda v: [v.to_numpy(f"M8[{v.unit}]"), v.tz],
        lambda cells, zone: _in_zone(pd.DatetimeIndex(cells), zone).array,
    ),
    "periods": Form(
        pd.arrays.PeriodArray,
        lambda v: [v.asi8, v.freqstr],
        lambda cells, step: pd.arrays.PeriodArray(cells, pd.PeriodDtype(step)),
    ),
    "intervals": Form(
        pd.arrays.IntervalArray,
        lambda v: [v.left, v.right, v.closed],
        pd.arrays.IntervalArray.from_arrays,
    ),
    "nullable": Form(pd.api.extensions.ExtensionArray, _nullable_parts, _nullable),
    "range index": Form(
        pd.RangeIndex,
        lambda v: [v.start, v.stop, v.step, v.name],
        lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    ),
    "multi-index": Form(
        pd.MultiIndex,
        lambda v: [list(v.levels), list(v.codes), list(v.names)],
        lambda levels, codes, names: pd.MultiIndex(levels, codes, names=names),
    ),
    "index": Form(pd.Index, _index_parts, _index),
    "series": Form(pd.Series, lambda v: [_cells(v), v.index, v.name], _series),
    "table": Form(pd.DataFrame, _table_parts, _table),
}
