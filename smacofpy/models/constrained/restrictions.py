"""Turns the arguments of `smacof_constraint` into a set of maps, and finds starts for it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.engine.contract import Descent
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.start import random_map
from smacofpy.engine.symmetric import Solution, SymmetricProblem, in_data_units
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import InputError, OptionError
from smacofpy.kernels._maps import centred
from smacofpy.models.constrained.coordinates import Coordinates
from smacofpy.models.constrained.external import ScaledCombinations, standardised
from smacofpy.models.constrained.metrics import Laplacian, Masses, Metric
from smacofpy.models.constrained.problem import Placed, Placement, RestrictedProblem, Restriction
from smacofpy.models.constrained.sets import (
    Anchored,
    Combinations,
    Custom,
    Intersection,
    Ordered,
    Uniqueness,
    coefficients,
    regression,
)
from smacofpy.models.constrained.variables import (
    in_given_units,
    is_pattern,
    read_external,
    require_usable,
)
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.tables import as_configuration

_NAMES = ("unrestricted", "linear", "diagonal", "unique")
_MOST_EXTRA_STARTS = 10
_PAIRS_FOR_EXTRA_STARTS = 50_000  # over all of them, so that large fits have few or none


@dataclass(frozen=True)
class Restrictions:
    """Checked restrictions on one map."""

    model: str | None  # "linear", "diagonal" or "unique"
    functions: list[Callable[..., Any]]
    external: pd.DataFrame | None
    scaling: Scaling  # of the external variables
    coordinates: Coordinates

    @classmethod
    def read(
        cls,
        constraint: Any,
        external: Any,
        scaling: Scaling,
        fixed: Any,
        order: Any,
        data: Dissimilarities,
        ndim: int,
    ) -> "Restrictions":
        parts = list(constraint) if isinstance(constraint, list | tuple) else [constraint]
        names = [_checks.choice("constraint", p, _NAMES) for p in parts if not callable(p)]
        if len(names) > 1:
            raise OptionError("constraint may list one name and any number of functions.")
        model = names[0] if names else None
        if model == "unrestricted":
            model = None if external is None else "linear"
        table = None if external is None or model == "unique" else read_external(external, data)
        if model in ("linear", "diagonal"):
            if table is None:
                raise OptionError(f"constraint={model!r} needs variables. Give them as external=.")
            if model == "diagonal" and is_pattern(external):
                ndim = table.shape[1]
            require_usable(table, ndim, model == "diagonal")
        functions = [part for part in parts if callable(part)]
        read = cls(model, functions, table, scaling, Coordinates.read(fixed, order, data, ndim))
        read._require_compatible()
        return read

    @property
    def kinds(self) -> tuple[str, ...]:
        present = {
            "function": bool(self.functions),
            "order": bool(self.coordinates.chains),
            "fixed": self.coordinates.fixed is not None,
        }
        return (*filter(None, [self.model]), *(kind for kind in present if present[kind]))

    @property
    def variables(self) -> pd.DataFrame | None:
        """The external variables, if the map is built from them."""
        return self.external if self.model else None

    @property
    def _is_linear(self) -> bool:
        return self.scaling.type in ("ratio", "interval")

    @property
    def _is_scaled(self) -> bool:
        given = self.variables
        return given is not None and (not self._is_linear or bool(given.isna().any(axis=None)))

    def _require_compatible(self) -> None:
        if not self.kinds:
            raise OptionError(
                "Nothing restricts the map. Give external, fixed, order, a function or "
                "constraint='unique', or use mds."
            )
        if self.variables is None and not self._is_linear:
            raise OptionError(
                "constraint_type transforms the external variables of a 'linear' or 'diagonal' "
                "constraint, and there is none. Drop it."
            )
        if len(self.kinds) > 1 and (self.model == "unique" or self._is_scaled):
            what = "transformed or incomplete external variables"
            raise OptionError(
                f"{' and '.join(self.kinds[1:])} cannot be combined with "
                f"{what if self._is_scaled else 'the unique model'}. Use complete variables as "
                "they are under 'linear' or 'diagonal', or drop one restriction."
            )

    def build(self, problem: SymmetricProblem, unit: float) -> Restriction:
        """The set in the engine's terms: a user's map is ``x * unit + coordinates.centre``."""
        laplacian, coordinates = Laplacian(problem), self.coordinates
        metric: Metric = laplacian
        members: list[Restriction] = []
        if coordinates.chains:
            metric = Masses(laplacian)
            members.append(Ordered(metric, coordinates.chains))
        members[:0] = [Custom(metric, partial(self._call, f, metric, unit)) for f in self.functions]
        if self.model == "unique":
            return Uniqueness(metric)
        if self.variables is not None:
            values, diagonal = self.variables.to_numpy(), self.model == "diagonal"
            if self._is_scaled:
                return ScaledCombinations(laplacian, values, self.scaling, diagonal)
            members.insert(0, Combinations(metric, standardised(values), diagonal))
        if coordinates.fixed is not None:
            members.append(Anchored(metric, (coordinates.fixed - coordinates.centre) / unit))
        return members[0] if len(members) == 1 else Intersection(members)

    def _call(
        self, function: Callable[..., Any], metric: Metric, unit: float, x: FloatArray
    ) -> FloatArray:
        centre, labels = self.coordinates.centre, self.coordinates.labels
        external = None if self.external is None else self.external.to_numpy(copy=True)
        answer = function(x * unit + centre, metric.matrix, external)
        if answer is None:
            raise InputError("The constraint function returned None. It must return the map.")
        name = "The map from the constraint function"
        return (as_configuration(answer, labels, ndim=x.shape[1], name=name) - centre) / unit

    def default_starts(
        self, problem: SymmetricProblem, classical: FloatArray
    ) -> Iterator[FloatArray]:
        """The same few maps every time: from the data, the variables and fixed pseudo-draws."""
        if self.model == "diagonal" and self.variables is not None:
            yield problem.start(standardised(self.variables.to_numpy())).x
            if problem.scaling.type == "ratio" and len(self.kinds) == 1 and not self._is_scaled:
                return  # stress is convex in the squared weights
        yield self.prepared(problem, classical)
        yield self.prepared(problem, problem.descend(classical, Control(100, 1e-5)).state.x)
        extra = min(_PAIRS_FOR_EXTRA_STARTS // problem.stress.pairs.size, _MOST_EXTRA_STARTS)
        if len(self.kinds) > 1 or self.model == "unique" or self._is_scaled:
            extra = min(extra, 4)  # these runs are slow
        for seed in range(extra):
            yield self.prepared(problem, random_map(problem.n, classical.shape[1], seed))

    def prepared(self, problem: SymmetricProblem, x: FloatArray) -> FloatArray:
        """A start without a place of its own: dilated, and turned toward the restrictions."""
        x, guide = problem.start(x).x, self.coordinates.guide()
        if self.model == "diagonal" and self.variables is not None and np.isnan(guide).all():
            guide = standardised(self.variables.to_numpy())
        agreement = x.T @ np.nan_to_num(guide)
        if agreement.any():
            left, _, right = np.linalg.svd(agreement)
            x = x @ left @ right
        return self.widened(x)

    def widened(self, x: FloatArray) -> FloatArray:
        """The start with the objects' own dimensions, if the model has them and it does not."""
        if self.model != "unique" or x.shape[1] > self.coordinates.ndim:
            return x
        return np.hstack([x, np.eye(len(x)) * np.ptp(x, axis=0).max() / 8])

    def decomposition(
        self, metric: Metric, placement: Placement, unit: float
    ) -> tuple[FloatArray, FloatArray] | tuple[None, None]:
        """The centred variables Z and the weights C of the map ``placement.x * unit``."""
        if self.variables is None:
            return None, None
        given, diagonal = self.variables.to_numpy(), self.model == "diagonal"
        z = standardised(given) if placement.variables is None else placement.variables
        c = coefficients(regression(metric, z, diagonal), placement.x, diagonal) * unit
        factors = in_given_units(z, given) if self._is_linear else np.ones(len(c))
        return z * factors, c / factors[:, None]


class ConstraintProblem(RestrictedProblem):
    """With fixed coordinates the solution is in the data's units, and otherwise in R's."""

    def __init__(self, table: SymmetricProblem, wanted: Restrictions, modulus: int) -> None:
        fixed, centre = wanted.coordinates.fixed, wanted.coordinates.centre
        self.wanted, self.unit = wanted, table.map_unit if fixed is None else table.data_unit
        if fixed is not None and np.nanmax(np.abs(fixed - centre)) > 1e8 * self.unit:
            raise InputError(
                "The coordinates in fixed lie over 100 million times farther apart than the "
                "dissimilarities. Give them in the units of the data."
            )
        super().__init__(table, wanted.build(table, self.unit), modulus)

    def first(self, start: Any, rivals: Iterable[Any], control: Control, solver: str) -> Descent:
        return self.lowest([start, *rivals], control, solver)

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        return self.wanted.prepared(self.table, self.table.random_start(ndim, seed))

    def fault(self, state: Placed) -> str | None:
        """Say so if the projections let a run down."""
        rise = self.update(0.0).move(state).loss - state.loss
        if self.restriction.failed:
            return "the cyclic projections on the restrictions did not settle. Drop or loosen one."
        if self.wanted.functions and rise > 1e-8 and self.table.scaling.type != "interval":
            return (
                "the constraint function raises stress, so it does not return the nearest "
                "admissible map in the metric v."
            )
        return None

    def solution(self, run: Run[Placed]) -> Solution:
        if self.fault(run.state):
            run = replace(run, stopped_by="projection")
        solution, coordinates = super().solution(run), self.wanted.coordinates
        if (fixed := coordinates.fixed) is not None:
            solution = in_data_units(solution)
            x = solution.x + coordinates.centre
            return replace(solution, x=np.where(np.isnan(fixed), x, fixed))
        if self.restriction.is_cone and self.wanted.model != "unique":
            return replace(solution, x=centred(solution.x))
        return solution
