"""The call of R smacof that matches each of our results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from smacofpy.errors import InputError, OptionError
from smacofpy.r._values import encode, matrix, pair_table
from smacofpy.results.base import Result
from smacofpy.results.iterative import IterativeResult, record_of

_SCALING = ("type", "ties", "spline_degree", "spline_int_knots")
_LOOP = (*_SCALING, "itmax", "eps")
_OUR_START = "R was given this fit's start, which it cannot make itself."


@dataclass(frozen=True)
class RCall:
    function: str
    arguments: dict[str, Any]
    notes: tuple[str, ...] = ()
    hazard: str = ""  # a known cause of failure in R


def model_of(fit: Any) -> str:
    """The function that made a result, or else the name of its class."""
    if not isinstance(fit, Result):
        raise InputError(f"Expected the result of a fit, not a {type(fit).__name__}.")
    fitter = record_of(fit).fitter if isinstance(fit, IterativeResult) else None
    return str(getattr(fitter, "__name__", type(fit).__name__))


def given_variables(fit: Any) -> Any:
    """The external variables of a constrained fit before their scaling, or None."""
    if fit.extvars is None:
        return None
    return pd.DataFrame(
        {name: own["x"].reindex(fit.conf.index) for name, own in fit.extvars.items()}
    )


def call_for(fit: Any) -> RCall:
    model = model_of(fit)
    if model in _UNCHECKED:
        raise OptionError(f"A {model} cannot be rerun in R: {_UNCHECKED[model]}")
    if model not in _CALLS:
        raise OptionError(
            f"R smacof has no counterpart of {model}. To have R score a map, crosscheck "
            "stress0(delta, fit.conf)."
        )
    if getattr(inner := getattr(fit, "fitsym", fit), "type", None) == "power":
        raise OptionError("R smacof has no type='power', so it cannot repeat this fit.")
    if isinstance(inner, IterativeResult):
        _refuse("smacof", record_of(inner).options, loss="stress")
    return _CALLS[model](fit)


def _r_names(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {
        name.rstrip("_").replace("int_knots", "intKnots").replace("_", "."): options[name]
        for name in names
    }


def _refuse(function: str, options: Mapping[str, Any], **neutral: Any) -> None:
    def used(value: Any, default: Any) -> bool:
        return value is not None if default is None else value != default

    if lacking := [k for k, default in neutral.items() if used(options.get(k, default), default)]:
        raise OptionError(
            f"R's {function} has nothing like {', '.join(lacking)}, so it cannot repeat this fit. "
            f"Crosscheck a fit without {'them' if len(lacking) > 1 else 'it'}."
        )


def _table(fit: Any) -> dict[str, Any]:
    """The data as they were fitted. Gaps have weight 0, which R would not see to itself."""
    weighted = record_of(fit).options.get("weightmat") is not None
    weights = {"weightmat": pair_table(fit.weightmat)} if weighted else {}
    return {"delta": pair_table(_finite(fit.delta)), **weights}


def _finite(delta: Any) -> Any:
    """A cell of weight 0 may hold infinity, which R cannot ignore."""
    return delta.where(np.isfinite(delta))


def _started(function: str, arguments: dict[str, Any], fit: Any) -> RCall:
    init = record_of(fit).options["init"]
    listed = getattr(record_of(fit).data, "pairs", None) is not None
    if isinstance(init, str) and init == "torgerson" and not listed:
        return RCall(function, arguments)
    notes = () if isinstance(init, np.ndarray) else (_OUR_START,)
    return RCall(function, arguments | {"init": matrix(fit.init, True)}, notes)


def _mds(fit: Any) -> RCall:
    options = record_of(fit).options
    conic = {"order": None, "lower": None, "upper": None, "smooth": False}
    _refuse("mds", options, minkowski=2, landmarks=None, conditionality="unconditional", **conic)
    shared = _r_names(options, "ndim", *_LOOP, "principal", "relax", "modulus")
    return _started("mds", _table(fit) | shared, fit)


def _stress0(fit: Any) -> RCall:
    return _started("stress0", _table(fit) | _r_names(record_of(fit).options, *_SCALING), fit)


def _sphere(fit: Any) -> RCall:
    shared = _r_names(
        record_of(fit).options, "ndim", *_LOOP, "algorithm", "penalty", "relax", "modulus"
    )
    return _started("smacofSphere", _table(fit) | shared, fit)


def _constraint(fit: Any) -> RCall:
    options = record_of(fit).options
    _refuse("smacofConstraint", options, fixed=None, order=None)
    kind = options["constraint"]
    kind = kind[0] if isinstance(kind, list) and len(kind) == 1 else kind
    if not isinstance(kind, str):
        raise OptionError(
            "R's smacofConstraint rejects a function as constraint, so it cannot repeat this fit."
        )
    given = given_variables(fit)
    if given is None and kind != "unique":
        raise OptionError("R's smacofConstraint needs external variables. Crosscheck mds instead.")
    # R insists on variables even under "unique", where it does not use them.
    external = fit.conf.iloc[:, : fit.ndim] if given is None else given
    shared = _r_names(options, *_LOOP, "modulus", *(f"constraint_{name}" for name in _SCALING))
    own = {"constraint": kind, "external": matrix(external, True), "ndim": fit.ndim}
    return RCall(
        "smacofConstraint",
        _table(fit) | own | shared | {"init": matrix(fit.init, True)},
        () if isinstance(options["init"], np.ndarray) else (_OUR_START,),
    )


def _uniscale(fit: Any) -> RCall:
    _refuse("uniscale", record_of(fit).options, type="ratio")
    tables = {"delta": _finite(fit.delta).fillna(0.0), "weightmat": fit.weightmat}
    return RCall("uniscale", {k: pair_table(v) for k, v in tables.items()} | {"verbose": False})


def _three_way(fit: Any) -> RCall:
    options = record_of(fit).options
    _refuse("smacofIndDiff", options, rank=None, external=None)
    if fit.type == "mspline":
        _refuse("smacofIndDiff", options, spline_intercept=False)
    names = ["delta"] + ["weightmat"] * (options["weightmat"] is not None)
    tables = {
        name: {k: pair_table(_finite(v)) for k, v in getattr(fit, name).items()} for name in names
    }
    shared = _r_names(options, "ndim", *_LOOP, "constraint", "modulus")
    call = _started("smacofIndDiff", tables | shared, fit)
    return replace(call, hazard="R's three-way models fail for ndim=1." * (fit.ndim == 1))


def _unfolding(fit: Any) -> RCall:
    options = fit.options
    _refuse("unfolding", options, scale_free=False, lower=None, upper=None)
    own = ("conditionality", "lambda_", "omega", "circle", "fixed", "relax")
    arguments = {"delta": matrix(_finite(fit.obsdiss), True)}
    arguments |= _r_names(options, "ndim", *_LOOP, *own)
    if options["weightmat"] is not None:
        arguments["weightmat"] = matrix(fit.weightmat, True)
    if options["fixed_coord"] is not None:
        arguments["fixed.coord"] = matrix(options["fixed_coord"], True)
    init = options["init"]
    if init is None or (isinstance(init, str) and init == "torgerson"):
        return RCall("unfolding", arguments)
    ours = isinstance(init, str | IterativeResult)
    start = [matrix(part, True) for part in (fit.init if ours else init)]
    hazard = "R fails on a start that runs against the data. Crosscheck a fit without init."
    return RCall("unfolding", arguments | {"init": start}, (_OUR_START,) * ours, hazard)


def _vmu(fit: Any) -> RCall:
    arguments = {"delta": matrix(fit.delta, True)} | _r_names(
        fit.options, "ndim", "center", "scale"
    )
    if fit.options["col_coord"] is not None:
        arguments["col.coord"] = matrix(fit.conf_col, True)
    elif fit.ndim == 1:
        raise OptionError("R's vmu fails for ndim=1. Crosscheck ndim=2, which has the same D1.")
    return RCall("vmu", arguments)


def _drift(fit: Any) -> RCall:
    _refuse("driftVectors", record_of(fit.fitsym).options, ndim=2, principal=False)
    inner = _mds(fit.fitsym)
    kept = {k: v for k, v in inner.arguments.items() if k not in ("delta", "ndim", "principal")}
    return RCall("driftVectors", {"data": matrix(fit.sym + fit.skewsym, True)} | kept, inner.notes)


def _biplot(fit: Any) -> RCall:
    observed = (fit.fitted_values + fit.residuals).to_numpy()
    if (fit.nobs != np.isfinite(observed).all(axis=1).sum()).any():
        raise OptionError("R's biplotmds uses complete rows only. Crosscheck use='complete'.")
    holder = {"conf": matrix(fit.conf, True)}
    arguments = {
        "object": encode(holder).having({"class": ["smacofB", "smacof"]}),
        "extvar": matrix(observed).having({"dimnames": [None, list(map(str, fit.nobs.index))]}),
        "scale": False,
    }
    return RCall("biplotmds", arguments, ("R was given the variables as they were scaled here.",))


_CALLS: dict[str, Callable[[Any], RCall]] = {
    "mds": _mds,
    "stress0": _stress0,
    "smacof_sphere": _sphere,
    "smacof_constraint": _constraint,
    "uniscale": _uniscale,
    "smacof_ind_diff": _three_way,
    "unfolding": _unfolding,
    "VmuResult": _vmu,
    "DriftResult": _drift,
    "BiplotResult": _biplot,
    "ProcrustesResult": lambda fit: RCall(
        "Procrustes", {"X": matrix(fit.x, True), "Y": matrix(fit.y, True)}
    ),
    "SymdecompResult": lambda fit: RCall("symdecomp", {"P": matrix(fit.m + fit.n, True)}),
    "CircleResult": lambda fit: RCall(
        "fitCircle", dict(zip("xy", fit.conf.to_numpy().T, strict=True))
    ),
}
_RANDOM = "it rests on random draws, which R cannot repeat. Crosscheck the fit instead."
_UNRECORDED = "it does not keep its input. Crosscheck the fit instead."
_UNCHECKED = {
    **dict.fromkeys(("BootstrapResult", "PermutationResult", "StartExplorationResult"), _RANDOM),
    **dict.fromkeys(("JackknifeResult", "EllipseResult", "GravityResult"), _UNRECORDED),
    "RFit": "it was made there. Crosscheck a fit of smacofpy.",
}
