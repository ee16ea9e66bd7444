"""From a fit to a tree of JSON values and back, without knowing any family."""

import dataclasses
import inspect
import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smacofpy.errors import OptionError
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.distributed import is_dask_array
from smacofpy.results.saving import catalogue
from smacofpy.results.saving.absent import Absent
from smacofpy.results.saving.archive import PLAIN_KINDS, Arrays, altered
from smacofpy.results.saving.values import FORMS

_REQUIRED = dataclasses.MISSING


def _fields(cls: Any, name: str) -> dict[str, Any]:
    """What a record holds, each with a function that gives its default, or `_REQUIRED`."""

    def constant(value: Any) -> Any:
        return value if value is _REQUIRED else lambda: value

    if issubclass(cls, tuple):
        record: Any = cls
        return {key: constant(record._field_defaults.get(key, _REQUIRED)) for key in record._fields}
    fields = {
        field.name: field.default_factory if field.default is _REQUIRED else constant(field.default)
        for field in dataclasses.fields(cls)
        if not isinstance(inspect.getattr_static(cls, field.name, None), cached_property | property)
    }
    undeclared = catalogue.UNDECLARED.get(name, ())
    return fields | {key: constant(getattr(cls, key, _REQUIRED)) for key in undeclared}


def _holds_function(value: Any) -> bool:
    if isinstance(value, Mapping):
        value = list(value.values())
    return any(map(_holds_function, value)) if isinstance(value, list | tuple) else callable(value)


class Encoder:
    def __init__(self, options: Mapping[str, Any]) -> None:
        self.arrays = Arrays()
        self._absent = {id(v): name for name, v in options.items() if _holds_function(v)}

    def __call__(self, value: Any) -> Any:
        if value is None or type(value) in (str, int, bool):
            return value
        if type(value) is float and math.isfinite(value):
            return value
        if id(value) in self._absent:
            return {"absent": self._absent[id(value)]}
        if isinstance(value, str | int):  # NumPy's text, and enumerations, equal their values
            return str.__str__(value) if isinstance(value, str) else int(value)
        if isinstance(value, list):
            return [self(item) for item in value]
        if _is_plain_array(value):
            return {"array": self.arrays.add(np.asarray(value))}
        is_record = dataclasses.is_dataclass(value) or hasattr(type(value), "_fields")
        if is_record and (name := catalogue.name_of(type(value))):
            return self._record(name, value)
        for name, form in FORMS.items():
            if isinstance(value, form.of):
                return {"value": name, "parts": self(form.parts(value))}
        if callable(value):
            return {"absent": getattr(value, "option", None) if type(value) is Absent else None}
        if any(map(is_dask_array, [value, *getattr(value, "__dict__", {}).values()])):
            raise OptionError(
                "This fit cannot be saved, because its data are a Dask array, which stays on its "
                "workers. Keep conf as a table; or, if the data fit in memory, save "
                "fit.refit(delta.compute(), init=fit)."
            )
        if type(table := familiar(value)) is not type(value):
            return self(table)
        raise OptionError(
            f"This fit cannot be saved, because a label or option is of the type "
            f"{type(value).__name__}: {value!r:.80}. Use text, numbers, dates, tuples or tables."
        )

    def _record(self, name: str, record: Any) -> Any:
        fields = {}
        for key in _fields(type(record), name):
            value = getattr(record, key)
            if key == "_fitter":
                fields[key] = _model(value, record._options)
            else:
                fields[key] = self(value)
        return {"record": name, "fields": fields}


def _keywords(fitter: Callable[..., Any]) -> list[inspect.Parameter]:
    return list(inspect.signature(fitter).parameters.values())[1:]


def _model(fitter: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    if (name := catalogue.name_of(fitter)) is None:
        return {"absent": None}
    return {"model": name, "unset": [p.name for p in _keywords(fitter) if p.name not in options]}


def _is_plain_array(value: Any) -> bool:
    if not isinstance(value, np.ndarray) or isinstance(value, np.ma.MaskedArray):
        return False
    return value.dtype.kind in PLAIN_KINDS


class Decoder:
    def __init__(self, arrays: Mapping[str, NDArray[Any]], functions: Mapping[str, Any]) -> None:
        self._arrays, self._functions = arrays, functions
        self.absent: set[str] = set()

    def __call__(self, node: Any) -> Any:
        match node:
            case list():
                return [self(item) for item in node]
            case {"array": str(member)}:
                return self._arrays[member]
            case {"value": str(name), "parts": list(parts)}:
                if name not in FORMS:
                    raise catalogue.newer(f"a value of the kind {name[:80]!r}")
                return FORMS[name].build(*self(parts))
            case {"record": str(name), "fields": dict(fields)}:
                return self._record(name, fields)
            case {"model": str(name)}:
                return catalogue.model(name)
            case {"absent": None}:
                return Absent(None)
            case {"absent": str(option)}:
                self.absent.add(option)
                return self._functions.get(option, Absent(option))
            case dict():
                raise catalogue.newer(f"an entry with the keys {list(node)!r:.80}")
        return node

    def _record(self, name: str, saved: dict[str, Any]) -> Any:
        """Built field by field, so that no constructor runs on what the file says."""
        cls = catalogue.record(name)
        defaults, fields = _fields(cls, name), {}
        for key in sorted(saved.keys() - defaults.keys()):
            raise catalogue.newer(f"the field {key[:80]!r} in its {name}")
        for key, default in defaults.items():
            if key not in saved and default is _REQUIRED:
                raise altered(f"its {name} lacks {key}")
            fields[key] = self(saved[key]) if key in saved else default()
        if "_fitter" in fields:
            unset = saved["_fitter"].get("unset", [])
            fields["_options"] = _completed(fields["_options"], fields["_fitter"], unset)
        if issubclass(cls, tuple):
            return tuple.__new__(cls, fields.values())
        record = object.__new__(cls)
        for key, value in fields.items():
            object.__setattr__(record, key, value)
        if name == "dissimilarities" and record.values.shape != (record.n_pairs,):
            raise altered("its data do not have one value for each pair")
        return record


def _completed(options: dict[str, Any], fitter: Any, unset: list[str]) -> dict[str, Any]:
    """With the defaults of the options that the model has gained since."""
    if isinstance(fitter, Absent):
        return dict(options)
    parameters, known = _keywords(fitter), {*options, *unset}
    if catalogue.name_of(fitter) in catalogue.MODELS:
        for name in sorted(options.keys() - {each.name for each in parameters}):
            raise catalogue.newer(f"the option {name!r:.80}")
    gained = [p for p in parameters if p.name not in known and p.default is not p.empty]
    return options | {each.name: each.default for each in gained}
