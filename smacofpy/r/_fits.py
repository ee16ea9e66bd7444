"""Lays our results out as R smacof's classes, so that its methods accept them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from smacofpy.errors import InputError, OptionError
from smacofpy.models.constrained.result import ConstraintResult
from smacofpy.models.constrained.sphere.result import SphereResult
from smacofpy.models.three_way.result import ThreeWayResult
from smacofpy.models.unfolding.result import UnfoldingResult
from smacofpy.models.unfolding.vector_model import VmuResult
from smacofpy.r._calls import call_for
from smacofpy.r._results import RFit, python_name
from smacofpy.r._values import Call, RValue, encode, matrix, pair_table, text
from smacofpy.results.base import Result
from smacofpy.results.mds import MdsResult
from smacofpy.tools.asymmetry import DriftResult, SymdecompResult
from smacofpy.tools.circle import CircleResult
from smacofpy.tools.gravity import GravityResult
from smacofpy.tools.procrustes import ProcrustesResult
from smacofpy.unidimensional.result import UniscaleResult

Layout = tuple[dict[str, Any], list[str]]  # the fields, and R's classes


def encode_fit(fit: Result) -> RValue:
    if isinstance(fit, RFit):
        return fit._value
    for kind, layout in _LAYOUTS.items():
        if isinstance(fit, kind):
            fields, classes = layout(fit)
            if not classes:
                return encode(fields)
            return encode(fields | {"call": _call(fit)}).having({"class": classes})
    raise InputError(
        f"A {type(fit).__name__} cannot be sent to R whole. Send its tables one by one instead."
    )


def _call(fit: Result) -> Call:
    """R prints the call, and its resampling tools evaluate it again."""
    try:
        call = call_for(fit)
    except OptionError:
        return Call("smacofpy")
    shown = {k: v if np.isscalar(v) else None for k, v in call.arguments.items()}
    return Call(call.function, shown)


def _fields(fit: Any, names: str, pairs: str = "") -> dict[str, Any]:
    """R's fields of these names; those in `pairs` are dist objects there."""
    fields = {name: _each(getattr(fit, python_name(name)), pair_table) for name in pairs.split()}
    return fields | {name: _each(getattr(fit, python_name(name)), _plain) for name in names.split()}


def _each(value: Any, convert: Callable[[Any], Any]) -> Any:
    return {k: convert(v) for k, v in value.items()} if isinstance(value, dict) else convert(value)


def _plain(value: Any) -> Any:
    if isinstance(value, pd.Series):
        return encode(value.to_numpy()).having({"names": text(value.index)})
    return matrix(value, True) if isinstance(value, pd.DataFrame) else value


def _symmetric(fit: MdsResult) -> Layout:
    dhat = fit.dhat
    square = dhat.index.equals(dhat.columns) and len(dhat) == fit.nobj
    if not square or not np.array_equal(dhat, dhat.T, equal_nan=True):
        raise InputError(
            "R smacof has no class for a fit whose disparities are not one symmetric table. Send "
            "its conf and other tables one by one instead."
        )
    names = "conf stress spp ndim resmat rss init model niter nobj type"
    fields = _fields(fit, names, "delta dhat confdist weightmat")
    fields["iord"] = 1 + np.lexsort((fields["confdist"].cells, fields["delta"].cells))
    return fields, ["smacofB", "smacof"]


def _constrained(fit: ConstraintResult) -> Layout:
    fields, classes = _symmetric(fit)
    return fields | _fields(fit, "C external"), classes


def _sphere(fit: SphereResult) -> Layout:
    return _symmetric(fit)[0] | _fields(fit, "dummyvec algorithm"), ["smacofSP", "smacof"]


def _line(fit: UniscaleResult) -> Layout:
    fields = _symmetric(fit)[0] | {"conf": _plain(fit.conf["D1"])}
    counts = {"npermtot": fit.npermtot, "npermscale": fit.npermscale}
    return fields | {k: np.nan if v is None else v for k, v in counts.items()}, ["uniscale"]


def _three_way(fit: ThreeWayResult) -> Layout:
    names = "conf gspace cweights stress spp resmat rss spps sps ndim model niter nobj type"
    fields = _fields(fit, names, "delta dhat confdist weightmat")
    # R's plots sum over the sources, and count on a gap being 0.
    for name in ("delta", "dhat"):
        fields[name] = {k: pair_table(v.fillna(0.0)) for k, v in getattr(fit, name).items()}
    constraint = "diagonal" if fit.constraint == "indscal" else fit.constraint
    return fields | {"constraint": constraint}, ["smacofID"]


def _unfolding(fit: UnfoldingResult) -> Layout:
    fields = _fields(
        fit,
        "obsdiss confdist dhat conf.row conf.col stress pstress spp.row spp.col congvec weightmat "
        "ndim model niter nind nobj trans",
    )
    # R's Shepard plot takes the range of the disparities without skipping gaps.
    fields["dhat"] = _plain(fit.dhat.fillna(fit.confdist))
    by_row = fit.conditionality == "row"
    orders = fit.iord
    if not by_row:
        rows, columns = np.divmod(orders, fit.nobj)
        orders = columns * fit.nind + rows
    fields |= {"iord": list(orders + 1), "conditionality": "row" if by_row else "matrix"}
    return fields, ["smacofR"]


def _procrustes(fit: ProcrustesResult) -> Layout:
    names = "X Y Yhat translation dilation rotation congcoef aliencoef r pairdist"
    return _fields(fit, names, "confdistX confdistY confdistYhat"), ["procr"]


def _drift(fit: DriftResult) -> Layout:
    fields = _fields(fit, "sym skewsym driftcoor nobj stress niter")
    return {"fitsym": encode_fit(fit.fitsym)} | fields, ["driftvec"]


_LAYOUTS: dict[type[Result], Callable[[Any], Layout]] = {  # subclasses first
    ConstraintResult: _constrained,
    SphereResult: _sphere,
    UniscaleResult: _line,
    MdsResult: _symmetric,
    ThreeWayResult: _three_way,
    UnfoldingResult: _unfolding,
    ProcrustesResult: _procrustes,
    DriftResult: _drift,
    VmuResult: lambda fit: (_fields(fit, "conf.row conf.col VAF ndim"), ["vmu"]),
    SymdecompResult: lambda fit: (_fields(fit, "M N"), []),
    GravityResult: lambda fit: (_fields(fit, "co.occ", "gravdiss weightmat"), []),
    CircleResult: lambda fit: (_fields(fit, "cx cy radius"), []),
}
