"""What the results of iterative fits share: their course, their minima, and fitting again."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, Self

import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.engine.loop import CONVERGED
from smacofpy.engine.minima import Minimum
from smacofpy.errors import OptionError
from smacofpy.results.base import Result, lazy
from smacofpy.results.saving.absent import supplied


class Course(Protocol):
    """How a fit went."""

    @property
    def history(self) -> FloatArray: ...
    @property
    def stopped_by(self) -> str: ...


class _Fields(Result):
    """What each family declares as fields, in an order of its own."""

    _data: Any
    _solution: Course
    _options: Mapping[str, Any]
    _fitter: Callable[..., Any]
    options: Any


@dataclass(frozen=True, repr=False, eq=False)
class IterativeResult(_Fields):
    """A family adds its fields, and the hooks that follow `refit`."""

    _minima: Sequence[Minimum] | None = field(default=None, kw_only=True)  # from several starts

    @property
    def model(self) -> str:
        """The name of the model."""
        return self._title

    @property
    def niter(self) -> int:
        """The number of iterations."""
        return len(self._solution.history) - 1

    @property
    def converged(self) -> bool:
        """Whether the fit ended at a local minimum, as closely as `eps` asks."""
        return self._solution.stopped_by in CONVERGED

    @property
    def stopped_by(self) -> str:
        """What ended the fit.

        It has converged after ``"eps"``, ``"perfect fit"`` and ``"exact"`` (nothing to iterate).
        It has not after ``"itmax"``, ``"rise"`` (a step raised the loss beyond rounding) and
        ``"projection"`` (that on the restrictions failed).
        """
        return str(self._solution.stopped_by)

    @lazy
    def history(self) -> FloatArray:
        """Stress-1, or `pstress` if the fit has it, of the start and then after each iteration."""
        return self._solution.history

    @property
    def n_starts(self) -> int:
        """The number of local searches that converged. Only those are in `minima`."""
        return sum(minimum.count for minimum in self._distinct)

    @lazy
    def minima(self) -> pd.DataFrame:
        """The distinct minima, best first: their fit, and the `count` of starts that reached each.

        Maps that differ only in which object stands where fit equally well, and have a row each.
        """
        rows = [{**minimum.figures, "count": minimum.count} for minimum in self._distinct]
        table = pd.DataFrame(rows, columns=[*self._outline().figures, "count"])
        return table.infer_objects().rename_axis("minimum")

    def minimum_conf(self, minimum: int) -> Any:
        """The map at one of the local minima.

        Parameters
        ----------
        minimum : int
            A row of `minima`.

        Returns
        -------
        DataFrame
            Laid out like `conf`, and so a dict by source in a three-way model. An unfolding gives
            the rows' and the columns' points, and `cluster_mds` each object's cluster point.

        Examples
        --------
        >>> import smacofpy
        >>> fit = smacofpy.mds(smacofpy.datasets.load("cola"), n_starts=5, rng=0)
        >>> fit.minimum_conf(1).shape
        (10, 2)
        """
        distinct = self._distinct
        if not distinct:
            raise OptionError("No descent converged, so there is no minimum. Raise itmax.")
        if _checks.integer("minimum", minimum, least=0) >= len(distinct):
            raise OptionError(
                f"minimum must be a row of minima, from 0 to {len(distinct) - 1}, not {minimum}."
            )
        return self._labelled(distinct[minimum].points)

    def refit(self, delta: Any = None, **changes: Any) -> Self:
        """Fit again with this fit's options.

        Parameters
        ----------
        delta : optional
            Other data, in any form that the model takes; by default the same.
        **changes
            Options to change. ``init=fit`` goes on from where this fit ended.

        Returns
        -------
        A result of the same model.

        Examples
        --------
        >>> import smacofpy
        >>> fit = smacofpy.mds(smacofpy.datasets.load("ekman"))
        >>> fit.refit(ndim=3).stress < fit.stress
        True
        """
        data = self._fitted_data() if delta is None else delta
        options = {**self.options, **changes}
        fit: Self = self._fitter(supplied(data, options), **options)
        return fit

    def _fitted_data(self) -> Any:
        """The data, in a form that `_fitter` takes."""
        return self._data

    def _outline(self) -> Minimum:
        """This fit as a row of `minima`."""
        raise NotImplementedError

    def _labelled(self, points: FloatArray) -> Any:
        """The points of an outline, as `minimum_conf` gives them."""
        raise NotImplementedError

    def _objects_map(self) -> pd.DataFrame:
        """A point for each object, in the data's units if it can be: another model's start."""
        raise OptionError(
            f"init is a fit of rows and columns ({self.model}), and this model maps one set of "
            "objects. Pass the points of one set."
        )

    def _two_maps(self) -> Sequence[pd.DataFrame]:
        """The points of the rows and of the columns: the start of an unfolding."""
        raise OptionError(
            f"init is a fit of one set of objects ({self.model}), and an unfolding maps rows and "
            "columns. Pass a pair of tables."
        )

    @property
    def _distinct(self) -> Sequence[Minimum]:
        return [self._outline()] * self.converged if self._minima is None else self._minima

    def _iterations(self) -> str:
        return f"{self.niter:,}, {'converged' if self.converged else 'not converged'}"

    def _search_facts(self) -> dict[str, object]:
        if self._minima is None:
            return {}
        reached = self._minima[0].count if self.converged else 0
        return {
            "Starts": f"{self.n_starts:,} finished, of which {reached:,} reached this map",
            "Local minima": f"{len(self._minima):,}",
        }

    def _search_tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {} if self._minima is None else {"The lowest minima": self.minima.head(10)}


class Record(NamedTuple):
    """What the tools that fit again may read of any fit, beside its public fields."""

    data: Any  # as the family keeps them
    weights: Any  # one for each value of the data, or None
    options: Mapping[str, Any]  # with tables as arrays in the order of the data
    solution: Any
    fitter: Callable[..., Any]


def record_of(fit: IterativeResult) -> Record:
    weights = getattr(fit, "_weights", None)
    return Record(fit._data, weights, fit._options, fit._solution, fit._fitter)


def as_start(fit: IterativeResult) -> IterativeResult:
    """`fit`, to be kept as another's `init`: without its own, or a chain of fits would pile up."""
    earlier = fit._options.get("init")
    if not isinstance(earlier, IterativeResult):
        return fit
    start = copy.copy(fit)
    object.__setattr__(start, "_options", {**fit._options, "init": "earlier fit"})
    return start
