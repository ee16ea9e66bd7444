"""Marks the fitting functions, so that one model can say why it lacks another's option."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from smacofpy.errors import OptionError

_Arguments = ParamSpec("_Arguments")
_Fit = TypeVar("_Fit")

MODELS: dict[str, Callable[..., Any]] = {}  # by name, of those that have been imported

_WHY_NOT = {
    "metric": "It computes a square table from observations, and these data are of another form",
    "symmetrize": "It settles the two triangles of a square table, and these data have none",
    "type ties spline_degree spline_int_knots": "This model fits no transformation of its data",
    "weightmat": "Each answer has its weight in the column 'weight'",
    "minkowski": "Its steps rest on Euclidean distances. mds and global_mds fit others",
    "principal": "The model itself sets its axes, which a rotation would undo",
    "relax modulus": "Its steps are not plain Guttman transforms, to be doubled or repeated",
    "conditionality": "It does not compare values row by row, as mds and unfolding can",
    "order smooth": "Only mds restricts the disparities in this way",
    "lower upper": "Only mds and unfolding keep the disparities within bounds",
    "loss loss_scale": "Only mds, unfolding and the three-way models offer a choice of loss",
    "landmarks low_memory": "It needs all its data in memory. mds can do without",
    "n_threads": "It runs on one thread",
    "n_starts n_jobs rng init solver": "It has its own way of finding the best map",
    "ndim": "The number of dimensions follows from the model",
}
_REASONS = {name: why for names, why in _WHY_NOT.items() for name in names.split()}


def model(function: Callable[_Arguments, _Fit]) -> Callable[_Arguments, _Fit]:
    """Register a fitting function."""
    foreign = _REASONS.keys() - inspect.signature(function).parameters.keys()

    @wraps(function)
    def fit(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Fit:
        for name in sorted(foreign.intersection(options)):
            raise OptionError(f"{function.__name__} takes no {name}=. {_REASONS[name]}.")
        return function(*arguments, **options)

    MODELS[function.__name__] = fit
    return fit
