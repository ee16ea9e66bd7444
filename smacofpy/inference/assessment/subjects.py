"""The fits that the checks of `assess` work on, where the user's own is too large or too bound."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from smacofpy.errors import InputError, OptionError
from smacofpy.models.mds.fit import mds
from smacofpy.results.chance import metric_of
from smacofpy.results.iterative import record_of
from smacofpy.results.resampling import Resampling, resampling_of

TOOL = "assess"
MOST_OBJECTS = 150  # for the checks that need many fits; they judge a sample of more
_ROUGH, _MOST_STEPS = 1e-5, 200
_OF_THE_TABLE = {"type", "ties", "spline_degree", "spline_int_knots", "minkowski", "metric"}
_OF_THE_TABLE |= {"conditionality", "loss", "loss_scale"}


@dataclass(frozen=True)
class Subject:
    """A fit, and the words that tell how it differs from the user's."""

    fit: Any
    seed: int
    words: str = ""

    @cached_property
    def study(self) -> Resampling:
        return resampling_of(self.fit, TOOL)

    @property
    def options(self) -> Any:
        return record_of(self.fit).options

    @property
    def is_mds(self) -> bool:
        return record_of(self.fit).fitter is mds

    def refit(self, data: Any = None, **changes: Any) -> Any:
        """With those of the changes that the model has options for."""
        changes |= {"verbose": False, "n_jobs": 1}  # workers would not hear of the time limit
        own = {name: value for name, value in changes.items() if name in self.options}
        return self.fit.refit(data, **own) if data is None else self.study.refit((data, own))

    def quickly(self, data: Any = None, **changes: Any) -> Any:
        """By the fastest solver, and by default from one start that does not know the data."""
        usual = {"n_starts": 1, "eps": max(self.options.get("eps", 0), _ROUGH)}
        usual["itmax"] = min(self.options.get("itmax", 0), _MOST_STEPS)
        if not isinstance(self.options.get("init"), str | None):
            usual["init"] = self.study.own_start
        try:
            return self.refit(data, **usual | changes, solver="lbfgs", modulus=1, relax=False)
        except OptionError:
            return self.refit(data, **usual | changes)

    @cached_property
    def free(self) -> "Subject":
        """The same square table, mapped by `mds` without any restriction."""
        record = record_of(self.fit)
        options = {name: self.options[name] for name in _OF_THE_TABLE & self.options.keys()}
        ndim = min(self.fit.ndim, self.fit.nobj - 1)
        fit = mds(record.data, ndim, weightmat=record.weights, rng=self.seed, **options)
        return Subject(fit, self.seed, f"{self.words}, in a free map by mds")

    @cached_property
    def sample(self) -> "Subject":
        """The fit of a random part of the objects or rows, if they are many."""
        study, table = self.study, self.study.table
        name, size = "rows", MOST_OBJECTS
        if table is not None and study.size > size:
            weights = record_of(self.fit).weights
            known = table.n_pairs if weights is None else np.count_nonzero(weights)
            # With gaps it takes more objects to have as many pairs.
            name, size = "objects", int(size * np.sqrt(table.n * (table.n - 1) / 2 / known))
            if table.pairs is not None and known < table.n**2 / 10:
                return self  # a part of a sparse design falls apart
        with suppress(InputError, OptionError):
            units = study.units(TOOL).get(name)
            if units is not None and len(units.labels) > size:
                source = np.random.default_rng(self.seed)
                chosen = np.sort(source.choice(len(units.labels), size, replace=False))
                data, changes = units.select(chosen)
                if table is not None and table.observations is not None:
                    data, changes["metric"] = table.observations.iloc[chosen], metric_of(self.fit)
                words = f"{self.words}, among {size:,} random {name}"
                return replace(self, fit=study.refit((data, changes)), words=words)
        return self
