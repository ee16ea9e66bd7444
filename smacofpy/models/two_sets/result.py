"""The results of the models that treat two sets of objects differently."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from smacofpy._typing import BoolArray
from smacofpy.results.base import lazy
from smacofpy.results.mds import MdsResult


@dataclass(frozen=True, repr=False, eq=False)
class TwoSetResult(MdsResult):
    """A map of two sets of objects, with the fields and plots of `MdsResult`.

    If the second set is fixed, `conf`, `dhat` and `confdist` are in the units of `fixed_coord`.

    Examples
    --------
    >>> import smacofpy
    >>> roads = smacofpy.datasets.load("eec_roads")
    >>> fit = smacofpy.two_set_mds(roads, second=roads.index[:3], within="first")
    >>> fit.sets.value_counts().to_dict()
    {'first': 9, 'second': 3}
    """

    _second: BoolArray
    _model: str

    @property
    def model(self) -> str:
        """The model's name in Table 5.1 of Groenen (1993)."""
        return self._model

    @lazy
    def sets(self) -> pd.Series:
        """For each object, ``"first"`` or ``"second"``; as `groups`, it colours the map."""
        return pd.Series(np.where(self._second, "second", "first"), self._data.labels, name="set")

    def _heading(self) -> str:
        return f"Two sets of objects: {self.model}"

    def _facts(self) -> dict[str, object]:
        count = int(self._second.sum())
        state = "free" if self._options["fixed_coord"] is None else "fixed"
        sets = f"{self.nobj - count:,} in the first set, {count:,} in the second ({state})"
        return super()._facts() | {"Objects": sets}


@dataclass(frozen=True, repr=False, eq=False)
class MovingFrameResult(MdsResult):
    """A map found by moving some objects at a time, with the fields and plots of `MdsResult`.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.moving_frame_mds(smacofpy.datasets.load("ekman"))
    >>> 1 <= fit.complete_steps < fit.niter
    True
    """

    _complete_steps: int

    _title = "Moving-frame MDS"

    @property
    def complete_steps(self) -> int:
        """The iterations in which the rule had stalled, so that all objects were moved at once."""
        return self._complete_steps

    def _facts(self) -> dict[str, object]:
        return super()._facts() | {
            "Solver": f"{self._options['rule']} rule, {self._solution.solver} at a time",
            "Complete steps": f"{self.complete_steps:,}",
        }
