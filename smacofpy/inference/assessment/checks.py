"""The questions of `assess`. benchmarks/studies/assessment.py tries the thresholds."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import listing, overheard
from smacofpy.engine.losses import ROBUST, spread
from smacofpy.errors import DegenerateSolutionWarning, InputError, OptionError
from smacofpy.inference.assessment.result import DOUBT, NO_MEANING, PASSED, Answer
from smacofpy.inference.cross_validation import quick_scores
from smacofpy.inference.fold_scores import Scores
from smacofpy.inference.matching import laid_on
from smacofpy.inference.permutation import permtest
from smacofpy.inference.regions import conf_regions
from smacofpy.models.degeneracy import free_parameters
from smacofpy.models.mds.fit import mds
from smacofpy.models.restarts import OutOfTime
from smacofpy.results.iterative import record_of
from smacofpy.results.resampling import Resampling, resampling_of

_TOOL = "assess"
_MOST_OBJECTS = 150  # for the checks that need many fits; they judge a sample of more
_BETTER, _BETTER_BY = 0.015, 0.002  # a share of the figure, and a difference
_PREDICTS_BETTER = 0.15  # a share of the error
_GROSS, _NOTICEABLE = 6.0, 0.25  # standard deviations; a share of the typical distance
_SAVES_VARIANCE = 0.34  # a dimension of noise seldom does
_CLOSE = 0.1  # Stress-1
_VAGUE = 0.5  # of the map's radius
_LEFT_OUT = 0.2


def _judged(doubt: bool, figure: float, finding: str, remedy: str) -> Answer:
    return Answer(DOUBT if doubt else PASSED, finding, float(figure), remedy if doubt else "")


@dataclass
class Checks:
    """Each public method answers one question."""

    fit: Any
    seed: int
    deadline: float

    def minimum(self) -> Answer:
        fit = self.fit
        stopped_by = record_of(fit).solution.stopped_by
        finding = f"It converged after {fit.niter:,} iterations."
        if not fit.converged:
            finding = f"No: it was stopped by {stopped_by!r} after {fit.niter:,} iterations."
        remedy = "fit.refit(init=fit, itmax=10_000)" if stopped_by == "itmax" else self._restart(10)
        return _judged(not fit.converged, fit.niter, finding, remedy)

    def degeneracy(self) -> Answer:
        with overheard() as heard:
            self._refit(self.fit, init=self.fit, n_starts=1, itmax=1)
        causes = [str(one) for one in heard if isinstance(one, DegenerateSolutionWarning)]
        finding = " ".join(causes) or "No sign of it."
        stricter = "fit.refit(type='ratio')" if self._type != "ratio" else self._restart(10)
        return _judged(bool(causes), len(causes), finding, stricter)

    def best(self) -> Answer:
        fit, study = self.fit, self._study
        if getattr(fit, "optimal", False) or "init" not in self._options:
            return Answer(PASSED, "No: this model's method proves its map the best.", 0.0)
        quick = study.table is not None and "relax" in self._options
        count = int(np.clip((1500 if quick else 150) // study.size, 4, 50))
        search: dict[str, Any] = {"n_starts": count, "rng": self.seed, "init": fit}
        with overheard() as heard:
            other = self._quickly(fit, **search)
        own, found = self._figure(fit), self._figure(other)
        sound = not any(isinstance(one, DegenerateSolutionWarning) for one in heard)
        gain = own - found if sound else 0.0
        if not (better := gain > max(_BETTER * own, _BETTER_BY)):
            finding = f"None was found from {count - 1} other starts."
        else:
            name = study.figure if self._options.get("loss", "stress") == "stress" else "root loss"
            finding = f"Yes: other starts reach a better minimum, {name} {found:.4f} for {own:.4f}."
        return _judged(better, max(gain, 0) / (own or 1), finding, self._restart(4 * count))

    def outliers(self) -> Answer:
        fit, loss = self.fit, self._options.get("loss", "stress")
        if loss in ROBUST:
            count = len(fit.outliers())
            return Answer(PASSED, f"No: its loss discounts the {count:,} outliers.", float(count))
        if "dhat" not in fit.residuals():
            return Answer(NO_MEANING, "This model has no disparity to compare with each distance.")
        remedy = "a weight of 0 for them, once you have checked the data"
        if "loss" in self._options:
            with suppress(OptionError):  # the least squares residuals then have to do
                fit = self._refit(fit, loss="tukey", init=self._study.own_start, n_starts=1)
                remedy = "fit.refit(loss='tukey').outliers()"
        table = fit.residuals().query("weight > 0")
        sizes = _standardised(table)
        gross = table.assign(size=sizes)[sizes > _GROSS].sort_values("size", ascending=False)
        if gross.empty:
            finding = f"No: the worst cell is {sizes.max():.1f} standard deviations off."
            return Answer(PASSED, finding, float(sizes.max()))
        names = list(table.columns[: table.columns.get_loc("delta")])
        cells = listing(gross[names].itertuples(index=False, name=None), 3)
        finding = f"Yes: outliers, up to {sizes.max():.0f} standard deviations off, in {cells}."
        counts = pd.concat([gross[name].astype(object) for name in names[-2:]]).value_counts()
        if counts.iloc[0] >= max(3, len(gross) / 2):
            finding += f" Most concern {listing(counts.index[:1].tolist())}."
        finding += " Too few dimensions can cause such cells too."
        return Answer(DOUBT, finding, float(sizes.max()), remedy)

    def noise(self) -> Answer:
        fit, among = self._sample
        nrep = 49 if resampling_of(fit, _TOOL).table is not None else 24
        rough: dict[str, Any] = {"n_starts": 1, "eps": max(self._options.get("eps", 0), 1e-5)}
        if "n_clusters" in self._options:
            rough["init"] = "kmeans"  # annealing takes a hundred times as long
        test = permtest(self._quickly(fit, **rough), nrep=nrep, rng=self.seed, n_jobs=1)
        noise = test.pval > 1.01 / (nrep + 1)
        finding = (
            f"{'No, it may be noise' if noise else 'Yes'}: p = {test.pval:.2f}{among}, against the "
            f"null that {self._study.chance(_TOOL).null}."
        )
        return _judged(noise, test.pval, finding, "smacofpy.scree(fit), or better data")

    def dimension(self) -> Answer:
        if "ndim" not in self._options:
            return Answer(NO_MEANING, "This model sets its own number of dimensions.")
        if self._reproduces_observations:
            return Answer(PASSED, "Yes: the map leaves little of the observations out.", 0.0)
        ndim = self.fit.ndim
        scores = self._scores(ndim=range(max(ndim - 1, 1), ndim + 3))
        if len(scores.candidates) == 1:
            return Answer(NO_MEANING, "The data or the restrictions bear no other dimension.")
        chosen, gain = _improvement(scores, {"ndim": ndim})
        among, other = self._sample[1], chosen["ndim"]
        if other > ndim and gain > _PREDICTS_BETTER / 3:
            finding = f"Too few dimensions: {other} predict hidden values {gain:.0%} better{among}."
            if scores.from_observations:
                finding += " That counts the observations' own noise as structure."
        elif (drop := self._variance_saved()) > _SAVES_VARIANCE:
            other, gain = ndim + 1, drop
            finding = f"Too few dimensions: one more removes {drop:.0%} of the residual variance."
        elif other < ndim and gain > 0:
            finding = f"Too many dimensions: hidden values are predicted better in {other}{among}."
        else:
            return Answer(PASSED, f"Yes: no other predicts hidden values much better{among}.", gain)
        return Answer(DOUBT, finding, gain, f"fit.refit(ndim={other})")

    def type(self) -> Answer:
        if "type" not in self._options or self._options.get("smooth"):
            return Answer(NO_MEANING, "This model has no other transformation.")
        if self._reproduces_observations:
            return Answer(PASSED, "Yes: this type reproduces the dissimilarities well.", 0.0)
        if self._type == "ordinal":
            return Answer(PASSED, "Yes: an ordinal fit assumes no more than the order.", 0.0)
        scores = self._scores(
            ndim=self._options.get("ndim"), type=[self._type, "interval", "ordinal"]
        )
        chosen, gain = _improvement(scores, {"type": self._type})
        other, among = chosen["type"], self._sample[1]
        finding = f"Yes: no other type predicts hidden values much better{among}."
        if wrong := gain > _PREDICTS_BETTER:
            finding = f"No: type={other!r} predicts hidden values {gain:.0%} better{among}."
        return _judged(wrong, gain, finding, f"fit.refit(type={other!r})")

    def location(self) -> Answer:
        radii, remedy = None, "more or better data on them; until then, do not interpret them"
        if self._study.size <= 2 * _MOST_OBJECTS:
            with suppress(OptionError):
                radii, how = conf_regions(self.fit, rng=self.seed).table["relative"], "95% region"
        if radii is None:
            radii, how = self._spread_without_some_values(), "rough margin"
        vague = radii[radii > _VAGUE].sort_values(ascending=False)
        finding = f"None: the widest {how} is {radii.max():.0%} of the map's radius."
        if len(vague):
            finding = (
                f"The {how} exceeds half of the map's radius for {listing(vague.index.tolist())}."
            )
        doubt = radii.max() > 2 * _VAGUE or radii.median() > _VAGUE
        return _judged(doubt, radii.max(), finding, remedy)

    @cached_property
    def _study(self) -> Resampling:
        return resampling_of(self.fit, _TOOL)

    @property
    def _options(self) -> Any:
        return record_of(self.fit).options

    @property
    def _type(self) -> str:
        return str(self._options.get("type", "ratio"))

    @property
    def _reproduces_observations(self) -> bool:
        """Hidden pairs share their noise with the rest, so a richer model always does better."""
        computed = self._options.get("metric") not in (None, "precomputed")
        return computed and self.fit.stress < _CLOSE

    def _restart(self, count: int) -> str:
        if record_of(self.fit).fitter is mds and not self._options["low_memory"]:
            return f"fit.refit(init='auto'), or fit.refit(n_starts={count})"
        return f"fit.refit(n_starts={count})"

    def _figure(self, fit: Any) -> float:
        plain = self._options.get("loss", "stress") == "stress"
        return self._study.loss(fit) if plain else float(fit.history[-1])

    def _refit(self, fit: Any, **changes: Any) -> Any:
        """With those of the changes that the model has options for."""
        own = {name: value for name, value in changes.items() if name in self._options}
        return fit.refit(**own, **{"verbose": False} if "verbose" in self._options else {})

    def _quickly(self, fit: Any, **changes: Any) -> Any:
        if not isinstance(changes.setdefault("init", self._options.get("init")), str | None):
            changes["init"] = changes["init"] if "rng" in changes else self._study.own_start
        try:
            return self._refit(fit, solver="lbfgs", modulus=1, relax=False, **changes)
        except OptionError:
            return self._refit(fit, **changes)

    @cached_property
    def _sample(self) -> tuple[Any, str]:
        """The fit of a random part of the objects if they are many, and words that say so."""
        study = self._study
        if study.table is None or study.table.pairs is not None or study.size <= _MOST_OBJECTS:
            return self.fit, ""
        chosen = np.random.default_rng(self.seed).choice(study.size, _MOST_OBJECTS, replace=False)
        try:
            part = study.refit(study.units(_TOOL)["objects"].select(np.sort(chosen)))
        except (InputError, OptionError):
            return self.fit, ""
        return part, f", among {_MOST_OBJECTS} random objects"

    def _variance_saved(self) -> float:
        """By one more dimension, for each degree of freedom. Small tables need this second test."""
        fit, record = self._sample[0], record_of(self._sample[0])
        if record.fitter is not mds or record.options["loss"] != "stress" or fit.stress < 0.05:
            return 0.0
        pairs = record.data.n_pairs if record.weights is None else np.count_nonzero(record.weights)
        left = [pairs - free_parameters(fit.nobj, fit.ndim + k) for k in (0, 1)]
        if left[1] < pairs / 2:
            return 0.0
        wider = self._quickly(fit, ndim=fit.ndim + 1, n_starts=1)
        return float(1 - (wider.stress / fit.stress) ** 2 * left[0] / left[1])

    def _scores(self, **compared: Any) -> Scores:
        scores = quick_scores(self._sample[0], **compared, rng=self.seed, deadline=self.deadline)
        if scores is None:
            raise OutOfTime
        return scores

    def _spread_without_some_values(self) -> pd.Series:
        """2.5 standard errors by the delete-d jackknife, relative to the map's radius."""
        study, source = self._study, np.random.default_rng(self.seed)
        study.units(_TOOL)  # refuses maps that cannot be compared
        holdout, conf, maps = study.holdout(_TOOL), study.points(self.fit), []
        again = {
            name: value
            for name, value in {"init": self.fit, "n_starts": 1}.items()
            if name in self._options
        }
        for _ in range(20 if study.size <= _MOST_OBJECTS else 5):
            hidden = source.random(len(holdout.layout.weights)) < _LEFT_OUT
            try:
                maps.append(study.points(study.refit((holdout.without(hidden), again))).to_numpy())
            except InputError:
                continue  # the rest fell apart
        if len(maps) < 3:
            return pd.Series(np.inf, conf.index)
        x = conf.to_numpy() / np.abs(conf.to_numpy()).max()
        moves = laid_on(x, np.array(maps) / np.abs(conf.to_numpy()).max(), study.matching) - x
        variances = (moves**2).mean(axis=0).sum(axis=1) / x.shape[1] * (1 / _LEFT_OUT - 1)
        return pd.Series(2.5 * np.sqrt(variances / x.var(axis=0).sum()), conf.index)


def _improvement(scores: Scores, own: dict[str, Any]) -> tuple[dict[str, Any], float]:
    """The best candidate, and the share of the error of `own` that it saves beyond chance."""
    best = int(scores.table["score"].argmin())
    place = next(k for k, one in enumerate(scores.candidates) if own.items() <= one.items())
    saved, error = scores.mean(scores.errors[place] - scores.errors[best])
    total = max(float(scores.table["score"].iloc[place]), 0.02)  # a smaller error harms nobody
    return scores.candidates[best], float(saved / total) if saved > error else 0.0


def _standardised(table: pd.DataFrame) -> Any:
    """The size of each residual over the spread of those at like distances, or a noticeable one."""
    distances, residuals = table["confdist"].to_numpy(), table["residual"].to_numpy()
    typical = np.median(distances[distances > 0])
    distances, residuals = distances / typical, residuals / typical
    least = max(spread(residuals, 0), _NOTICEABLE / _GROSS)
    deviations = np.full(len(table), least)
    for part in np.array_split(distances.argsort(), np.clip(len(table) // 50, 1, 8)):
        deviations[part] = max(spread(residuals[part], 0), least)
    # Errors often grow with the distance, also within the farthest group.
    deviations *= np.maximum(distances / np.median(distances[part]), 1)
    return np.abs(residuals) / deviations
