"""Starts R through rpy2, says what is missing if it cannot, and calls smacof."""

import os
import shutil
from collections.abc import Mapping
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import numpy as np

from smacofpy.errors import InputError, SmacofError
from smacofpy.r._values import NA_INTEGER, Call, RValue, decode, encode

_NA_REAL_BITS = 0x7FF00000000007A2
_GET_R = (
    "Install R (Debian and Ubuntu: apt install r-base-dev), and put it on the PATH or set R_HOME."
)
_GET_RPY2 = "Install it with: pip install 'smacofpy[r]'"

# The only R source here. Arguments reach it as objects, and are bound to their own names.
_RUN = """
function(name, arguments) {
    heard <- character()
    note <- function(w) { heard <<- c(heard, conditionMessage(w)); invokeRestart("muffleWarning") }
    call <- as.call(c(as.name(name), sapply(names(arguments), as.name)))
    scope <- list2env(arguments, parent = asNamespace("smacof"))
    tryCatch({
        utils::capture.output(value <- withCallingHandlers(eval(call, scope), warning = note))
        list(value, unique(heard), NULL)
    }, error = function(e) list(NULL, heard, conditionMessage(e)))
}
"""


class RUnavailableError(SmacofError, ImportError):
    """R, rpy2 or R's smacof package is missing or does not start. The message says which."""


class RError(SmacofError):
    """R stopped with an error, which the message quotes."""


@cache
def rinterface() -> Any:
    """rpy2's low level, with R running. Unlike `robjects`, it ignores the user's converters."""
    try:
        situation = import_module("rpy2.situation")
    except ImportError as problem:
        if os.environ.get("R_HOME") or shutil.which("R"):
            raise RUnavailableError(f"The rpy2 package is missing. {_GET_RPY2}") from problem
        raise RUnavailableError(
            f"R and the rpy2 package are both missing. {_GET_R} Then: pip install 'smacofpy[r]'"
        ) from problem
    home = situation.get_r_home()
    if not home:
        raise RUnavailableError(f"R is missing. {_GET_R}")
    if not Path(home, "library", "base").is_dir():  # starting it would end the interpreter
        raise RUnavailableError(f"R is missing from {home}, where R_HOME points. {_GET_R}")
    library_path = os.environ.get("LD_LIBRARY_PATH")
    try:
        module = import_module("rpy2.rinterface")
        import_module("rpy2.robjects")
    except Exception as problem:
        raise RUnavailableError(
            f"rpy2 {_rpy2_version()} does not work with the R in {home} ({str(problem)[:300]}). "
            "It must suit that R, and be built for it. Reinstall it with: pip install "
            "--force-reinstall --no-cache-dir, and then 'rpy2<3.6.7' 'rpy2-rinterface<3.6.6' for "
            "R before 4.5, or 'rpy2>=3.6.7' for later R."
        ) from problem
    finally:
        # rpy2 puts R's folders first. Too late for this process, but worker processes started
        # later would find the system's libpython there instead of their own.
        os.environ.pop("LD_LIBRARY_PATH", None)
        if library_path is not None:
            os.environ["LD_LIBRARY_PATH"] = library_path
    return module


def _rpy2_version() -> str:
    try:
        return metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        return "of unknown version"


def base(name: str, /, *arguments: Any, **named: Any) -> Any:
    return rinterface().baseenv[name](*arguments, **named)


def package_version(package: str = "smacof") -> str:
    if not base("requireNamespace", package, quietly=True)[0]:
        raise RUnavailableError(
            f"R runs, but its {package} package is missing or does not load. "
            f"Install it in R with: install.packages('{package}')"
        )
    return str(base("getNamespaceVersion", package)[0])


@cache
def _runner() -> Any:
    return base("eval", base("parse", text=_RUN), rinterface().baseenv)


def run(function: str, arguments: Mapping[str, Any]) -> tuple[RValue, list[str]]:
    """What a function of smacof returns, and its warnings."""
    package_version()
    value, heard, failure = pull(_runner()(function, push(encode(arguments)))).cells
    if failure.cells is not None:
        raise RError(f"R's {function} stopped with this error: {decode(failure).strip()}")
    return value, list(heard.cells)


def push(value: RValue) -> Any:
    """Build the value in R's memory."""
    r, cells = rinterface(), value.cells
    if cells is None:
        return r.NULL
    if isinstance(cells, Call):
        parts = [
            base("as.name", name) if item is None else push(encode(item))
            for name, item in cells.arguments.items()
        ]
        call = r.ListSexpVector([base("as.name", cells.function), *parts])
        return base("as.call", base("names<-", call, r.StrSexpVector(["", *cells.arguments])))
    if isinstance(cells, list):
        built = r.ListSexpVector([push(item) for item in cells])
    elif cells.dtype == object:
        built = r.StrSexpVector([r.NA_Character if cell is None else cell for cell in cells])
    elif cells.dtype.kind == "f":
        numbers = np.array(cells, np.float64)
        numbers.view(np.uint64)[np.isnan(numbers)] = _NA_REAL_BITS
        built = _vector(r.FloatSexpVector, numbers)
    else:
        built = _vector(r.IntSexpVector, np.ma.filled(cells.astype(np.int32), NA_INTEGER))
        built = base("as.logical", built) if cells.dtype == bool else built
    if not value.attributes:
        return built
    attributes = {name: push(item) for name, item in value.attributes.items()}
    return base("attributes<-", built, base("list", **attributes))


def _vector(kind: Any, cells: Any) -> Any:
    return kind.from_memoryview(memoryview(cells)) if len(cells) else kind([])


def pull(sexp: Any, strict: bool = True) -> RValue:
    """Copy a value out of R's memory. Code and environments inside a list become NULL."""
    r = rinterface()
    kind, types = sexp.typeof, r.RTYPES
    cells: Any
    if kind == types.NILSXP:
        return RValue(None)
    if kind == types.VECSXP:
        cells = [pull(r.ListSexpVector(sexp)[k], False) for k in range(len(sexp))]
    elif kind == types.STRSXP:
        words = base("enc2utf8", base("as.vector", sexp))
        gaps = base("is.na", words)
        cells = np.array([None if gaps[k] else word for k, word in enumerate(words)], object)
    elif kind == types.REALSXP:
        cells = _copied(sexp, np.float64)
        cells[np.isnan(cells)] = np.nan  # R's NA is a signalling NaN, on which NumPy warns
    elif kind in (types.INTSXP, types.LGLSXP):
        codes = _copied(sexp, np.int32)
        cells = np.ma.masked_array(codes if kind == types.INTSXP else codes != 0)
        cells.mask = codes == NA_INTEGER
    elif strict or kind in (types.CPLXSXP, types.RAWSXP):
        raise InputError(
            f"R's type {types(kind).name} has no counterpart here. Give a vector, matrix, dist "
            "object, data frame, fit or list."
        )
    else:
        return RValue(None)
    return RValue(cells, {name: pull(sexp.do_slot(name), False) for name in sexp.list_attrs()})


def _copied(sexp: Any, dtype: type) -> Any:
    if not len(sexp):
        return np.empty(0, dtype)
    # Not sexp.memoryview(): each call loses a reference to None, until Python 3.11 aborts.
    first: Any = np.frombuffer(sexp.__array_interface__["data"], dtype)  # sized for one cell
    return np.lib.stride_tricks.as_strided(first, (len(sexp),), (first.itemsize,)).copy()
