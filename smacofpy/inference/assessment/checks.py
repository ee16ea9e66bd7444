"""The questions of `assess`. benchmarks/studies/assessment.py tries the thresholds.

A check that cannot be made raises, and is reported as skipped. Only a check itself may say that
its question has no meaning.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import listing, overheard
from smacofpy.engine.losses import ROBUST, spread
from smacofpy.errors import DegenerateSolutionWarning, InputError, InputWarning, OptionError
from smacofpy.inference.assessment.result import DOUBT, NO_MEANING, PASSED, Answer
from smacofpy.inference.assessment.subjects import MOST_OBJECTS, TOOL, Subject
from smacofpy.inference.cross_validation import quick_scores
from smacofpy.inference.fold_scores import Scores
from smacofpy.inference.matching import laid_on
from smacofpy.inference.permutation import permtest
from smacofpy.inference.regions import conf_regions
from smacofpy.models.degeneracy import free_parameters
from smacofpy.results.chance import metric_of
from smacofpy.results.iterative import record_of
from smacofpy.results.resampling import NotApplicableError

_SEARCHES = ("global_mds", "moving_frame_mds", "uniscale")  # other ways to the map of mds
_BETTER, _BETTER_BY = 0.015, 0.002  # a share of the figure, and a difference
_PREDICTS_BETTER = 0.15  # a share of the error
_GROSS, _NOTICEABLE = 6.0, 0.25  # standard deviations; a share of the typical distance
_TOO_MANY_OUTLIERS = 0.25  # of the cells, for a robust loss
_SAVES_VARIANCE = 0.34  # a dimension of noise seldom does
_CLOSE, _AS_CLOSE = 0.1, 0.005  # Stress-1, and a difference in it
_VAGUE = 0.5  # of the map's radius
_LEFT_OUT = 0.2


def _judged(doubt: bool, figure: float, finding: str, remedy: str) -> Answer:
    return Answer(DOUBT if doubt else PASSED, finding, float(figure), remedy if doubt else "")


class Checks:
    """Each public method answers one question."""

    def __init__(self, fit: Any, seed: int) -> None:
        self.fit, self.seed, self._own = fit, seed, Subject(fit, seed)
        self._options, self._model = self._own.options, record_of(fit).fitter.__name__
        self._type = str(self._options.get("type", "ratio"))
        self._loss = self._options.get("loss", "stress")

    def minimum(self) -> Answer:
        fit = self.fit
        finding = f"It converged after {fit.niter:,} iterations."
        if not fit.converged:
            finding = f"No: it was stopped by {fit.stopped_by!r} after {fit.niter:,} iterations."
        remedy = self._restart(10)
        if fit.stopped_by == "itmax":
            remedy = f"fit.refit({'init=fit, ' * ('init' in self._options)}itmax=10_000)"
        return _judged(not fit.converged, fit.niter, finding, remedy)

    def degeneracy(self) -> Answer:
        with overheard() as heard:
            self._own.refit(init=self.fit, n_starts=1, itmax=1)
        causes = [str(one) for one in heard if isinstance(one, DegenerateSolutionWarning)]
        finding = " ".join(causes) or "No sign of it."
        stricter = "fit.refit(type='ratio')" if self._type != "ratio" else self._restart(10)
        return _judged(bool(causes), len(causes), finding, stricter)

    def best(self) -> Answer:
        fit, study = self.fit, self._own.study
        if getattr(fit, "optimal", False) or self._model == "full_mds":
            return Answer(PASSED, "No: this model's method proves its map the best.", 0.0)
        subject = self._own if self._model == "uniscale" else self._plain
        quick = subject.is_mds and self._loss not in ROBUST
        count = int(np.clip((1500 if quick else 200) // study.size, 4, 50))
        with overheard() as heard:
            other = subject.quickly(n_starts=count, rng=self.seed, init=fit)
        own, found = self._figure(fit), self._figure(other)
        sound = not any(isinstance(one, DegenerateSolutionWarning) for one in heard)
        gain = own - found if sound else 0.0
        if not (better := gain > max(_BETTER * own, _BETTER_BY)):
            finding = f"None was found from {count - 1} other starts."
        else:
            name = study.figure if self._loss == "stress" else "root loss"
            finding = f"Yes: other starts reach a better minimum, {name} {found:.4f} for {own:.4f}."
        return _judged(better, max(gain, 0) / (own or 1), finding, self._restart(4 * count))

    def outliers(self) -> Answer:
        fit = self.fit
        table = fit.residuals()
        if self._loss in ROBUST:
            count, cells = len(fit.outliers()), np.count_nonzero(table["weight"])
            finding = f"No: its loss discounts the {count:,} outliers."
            if many := bool(count > _TOO_MANY_OUTLIERS * cells):
                finding = f"Maybe: {count / cells:.0%} are outliers, too many to discount safely."
            return _judged(many, count, finding, "fit.outliers(), and a look at those data")
        if "dhat" not in table:
            return Answer(NO_MEANING, "This model has no disparity to compare with each distance.")
        remedy = "a weight of 0 for them, once you have checked the data"
        if "loss" in self._plain.options:
            with suppress(OptionError):  # the least squares residuals then have to do
                start = self._plain.study.own_start
                table = self._plain.quickly(loss="tukey", init=start).residuals()
                remedy = f"{self._call(self._plain, 'loss', 'tukey')}.outliers()"
        table = table.query("weight > 0")
        sizes = _standardised(table)
        bar = _GROSS * max(np.log10(len(table)) / 3, 1)  # many cells reach far into any tail
        gross = table.assign(size=sizes)[sizes > bar].sort_values("size", ascending=False)
        if gross.empty:
            finding = f"No: the worst cell is {sizes.max():.1f} standard deviations off."
            return Answer(PASSED, finding, float(sizes.max()))
        names = list(table.columns[: table.columns.get_loc("delta")])
        worst = listing(gross[names].itertuples(index=False, name=None), 3)
        finding = f"Yes: outliers, up to {sizes.max():.0f} standard deviations off, in {worst}."
        counts = pd.concat([gross[name].astype(object) for name in names[-2:]]).value_counts()
        if counts.iloc[0] >= max(3, len(gross) / 2):
            finding += f" Most concern {listing(counts.index[:1].tolist())}."
        finding += " Too few dimensions can cause such cells too."
        return Answer(DOUBT, finding, float(sizes.max()), remedy)

    def noise(self) -> Answer:
        return self._of_some_map(self._noise)

    def dimension(self) -> Answer:
        if self._model == "full_mds":
            return Answer(NO_MEANING, "This model sets its own number of dimensions.")
        return self._of_some_map(self._dimension)

    def type(self) -> Answer:
        if "type" not in self._options or self._options.get("smooth"):
            return Answer(NO_MEANING, "This model has no other transformation.")
        if self._reproduces_observations:
            return Answer(PASSED, "Yes: this type reproduces the dissimilarities well.", 0.0)
        if self._type == "ordinal":
            return Answer(PASSED, "Yes: an ordinal fit assumes no more than the order.", 0.0)
        return self._of_some_map(self._better_type)

    def location(self) -> Answer:
        study = self._own.study
        if self._model in ("cluster_mds", "full_mds"):
            return Answer(NO_MEANING, "Other data would give other clusters or dimensions.")
        if study.size <= 2 * MOST_OBJECTS:
            with suppress(OptionError), overheard() as heard:
                radii = conf_regions(self.fit, rng=self.seed).table["relative"]
                rough = any(isinstance(one, InputWarning) for one in heard)
                answer = _located(radii, "rough margin" if rough else "95% region")
                rivals = [str(one).split(" The regions")[0] for one in heard]
                said = [words for words in rivals if words.startswith("Another minimum")]
                return answer._replace(finding=" ".join([answer.finding, *said]))
        return self._of_some_map(
            lambda whole: _located(_margins(whole), "rough margin", whole.words)
        )

    @cached_property
    def _plain(self) -> Subject:
        """Another way to search is no other model, and mds refits sooner."""
        if self._model in _SEARCHES:
            return Subject(self._own.free.fit, self.seed)
        return self._own

    def _of_some_map(self, check: Callable[[Subject], Answer]) -> Answer:
        """Of the model itself; or, where its restrictions rule that out, of its table alone."""
        try:
            return check(self._plain)
        except OptionError:
            if self._own.study.table is None or self._plain is not self._own:
                raise
        return check(self._own.free)

    def _noise(self, whole: Subject) -> Answer:
        subject = whole.sample
        square = subject.study.table is not None
        changes: dict[str, Any] = {}
        nrep = 49 if subject.is_mds else 24
        if "n_clusters" in subject.options:
            changes["init"] = "kmeans"  # annealing takes a hundred times as long
        if self._loss in ROBUST:  # its Stress-1 is mostly that of the outliers, and ranks tame them
            changes = {"loss": "stress", "loss_scale": None}
            changes |= {"type": "ordinal"} if square else {}
        steps = {"itmax": subject.options["itmax"]} if subject.is_mds else {}  # or batches break up
        test = permtest(subject.quickly(**changes | steps), nrep=nrep, rng=self.seed, n_jobs=1)
        found = f"p = {test.pval:.2f}{subject.words}, against the null that {test._null}."
        if test.pval > 1.01 / (nrep + 1):
            if test.pval == 1:
                found += " No shuffle fits worse. If these are similarities, see sim2diss."
            finding = f"No, it may be noise: {found}"
            return Answer(DOUBT, finding, test.pval, "smacofpy.scree(fit), or better data")
        # A bare table that its map reproduces may as well be one of places, as of towns.
        if test._doubt and (metric_of(self.fit) is not None or self.fit.stress >= _CLOSE):
            finding = f"Cannot tell, though p = {test.pval:.2f}. {test._doubt}"
            return Answer(DOUBT, finding, test.pval, "smacofpy.permtest(fit, observations)")
        return Answer(PASSED, f"Yes: {found}", test.pval)

    def _dimension(self, whole: Subject) -> Answer:
        subject, ndim = whole.sample, self.fit.ndim
        if self._reproduces_observations:
            return self._spare_dimension(whole)
        scores = quick_scores(subject.fit, range(max(ndim - 1, 1), ndim + 3), rng=self.seed)
        tried = [one["ndim"] for one in scores.candidates]
        bound = subject.options.get("n_clusters") == ndim + 1
        bound |= subject.study.table is None and any(
            subject.options.get(name) is not None for name in ("fixed_coord", "external")
        )
        chosen, gain = _improvement(scores, {"ndim": ndim})
        among, other = subject.words, chosen["ndim"]
        if other > ndim and gain > _PREDICTS_BETTER / 3:
            finding = f"Too few dimensions: {other} predict hidden values {gain:.0%} better{among}."
            if scores.from_observations:
                finding += " That counts the observations' own noise as structure."
        elif (drop := _variance_saved(subject)) > _SAVES_VARIANCE:
            other, gain = ndim + 1, drop
            finding = f"Too few dimensions: one more removes {drop:.0%} of the residual variance."
        elif other < ndim and gain > 0:
            finding = f"Too many dimensions: hidden values are predicted better in {other}{among}."
        elif max(tried) > ndim:
            return Answer(PASSED, f"Yes: no other predicts hidden values much better{among}.", gain)
        elif bound:
            return Answer(NO_MEANING, "The restrictions of this model allow no more dimensions.")
        else:
            raise NotApplicableError("The data are too few to try a further dimension.")
        return Answer(DOUBT, finding, gain, self._call(whole, "ndim", other))

    def _spare_dimension(self, whole: Subject) -> Answer:
        subject, fewer = whole.sample, self.fit.ndim - 1
        with suppress(InputError, OptionError):
            if fewer and subject.quickly(ndim=fewer).stress < subject.fit.stress + _AS_CLOSE:
                finding = f"Too many dimensions: {fewer} reproduce the table as well."
                return Answer(DOUBT, finding, 0.0, self._call(whole, "ndim", fewer))
        return Answer(PASSED, "Yes: the map leaves little of the observations out.", 0.0)

    def _better_type(self, whole: Subject) -> Answer:
        subject, types = whole.sample, [self._type, "interval", "ordinal"]
        scores = quick_scores(subject.fit, self.fit.ndim, types, rng=self.seed)
        chosen, gain = _improvement(scores, {"type": self._type})
        other, among = chosen["type"], subject.words
        finding = f"Yes: no other type predicts hidden values much better{among}."
        if wrong := gain > _PREDICTS_BETTER:
            finding = f"No: type={other!r} predicts hidden values {gain:.0%} better{among}."
        return _judged(wrong, gain, finding, self._call(whole, "type", other))

    @property
    def _reproduces_observations(self) -> bool:
        """Hidden pairs share their noise with the rest, so a richer model always does better."""
        return metric_of(self.fit) is not None and self.fit.stress < _CLOSE

    def _call(self, whole: Subject, name: str, value: Any) -> str:
        if name in self._options and not whole.words:
            return f"fit.refit({name}={value!r})"
        own = {"ndim": self.fit.ndim, "type": self._type, name: value}
        return f"smacofpy.mds(fit.delta, {', '.join(f'{k}={v!r}' for k, v in own.items())})"

    def _restart(self, count: int) -> str:
        if "n_starts" not in self._options:
            return self._call(self._own, "n_starts", count)
        if self._own.is_mds and not self._options["low_memory"]:
            return f"fit.refit(init='auto'), or fit.refit(n_starts={count})"
        return f"fit.refit(n_starts={count})"

    def _figure(self, fit: Any) -> float:
        return self._own.study.loss(fit) if self._loss == "stress" else float(fit.history[-1])


def _located(radii: pd.Series, how: str, words: str = "") -> Answer:
    vague = radii[radii > _VAGUE].sort_values(ascending=False)
    finding = f"None: the widest {how} is {radii.max():.0%} of the map's radius{words}."
    if len(vague):
        names = listing(vague.index.tolist())
        finding = f"The {how} exceeds half of the map's radius for {names}{words}."
    doubt = radii.max() > 2 * _VAGUE or radii.median() > _VAGUE
    remedy = "more or better data on them; until then, do not interpret them"
    return _judged(doubt, radii.max(), finding, remedy)


def _margins(subject: Subject) -> pd.Series:
    """2.5 standard errors by the delete-d jackknife, relative to the map's radius."""
    fit, study, source = subject.fit, subject.study, np.random.default_rng(subject.seed)
    pinned = isinstance(fixed := subject.options.get("fixed"), str) and fixed == "column"
    if not pinned:
        study.units(TOOL)  # refuses maps that cannot be compared
    points = attrgetter("conf_row") if pinned else study.points
    holdout, conf, maps = study.holdout(TOOL), points(fit), []
    for _ in range(20 if study.size <= MOST_OBJECTS else 5):
        hidden = source.random(len(holdout.layout.weights)) < _LEFT_OUT
        with suppress(InputError):  # the rest fell apart
            maps.append(points(subject.quickly(holdout.without(hidden), init=fit)).to_numpy())
    if len(maps) < 3:
        return pd.Series(np.inf, conf.index)
    x = conf.to_numpy() / np.abs(conf.to_numpy()).max()
    moves = laid_on(x, np.array(maps) / np.abs(conf.to_numpy()).max(), study.matching) - x
    variances = (moves**2).mean(axis=0).sum(axis=1) / x.shape[1] * (1 / _LEFT_OUT - 1)
    return pd.Series(2.5 * np.sqrt(variances / x.var(axis=0).sum()), conf.index)


def _variance_saved(subject: Subject) -> float:
    """By one more dimension, for each degree of freedom. Small tables need this second test."""
    fit, record = subject.fit, record_of(subject.fit)
    if not subject.is_mds or record.options["loss"] != "stress" or fit.stress < 0.05:
        return 0.0
    pairs = record.data.n_pairs if record.weights is None else np.count_nonzero(record.weights)
    left = [pairs - free_parameters(fit.nobj, fit.ndim + k) for k in (0, 1)]
    if left[1] < pairs / 2:
        return 0.0
    wider = subject.quickly(ndim=fit.ndim + 1)
    return float(1 - (wider.stress / fit.stress) ** 2 * left[0] / left[1])


def _improvement(scores: Scores, own: dict[str, Any]) -> tuple[dict[str, Any], float]:
    """The best candidate, and the share of the error of `own` that it saves beyond chance."""
    best = int(scores.table["score"].argmin())
    places = [k for k, one in enumerate(scores.candidates) if own.items() <= one.items()]
    if not places:  # the data cannot bear it
        return scores.candidates[best], 1.0
    place = places[0]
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
