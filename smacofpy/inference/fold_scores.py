"""The candidates' errors on hidden values, the choice among them, and the result that shows it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.results.base import Result, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NEGLIGIBLE = 1e-3  # where the fits stop can move a score by as much


@dataclass(frozen=True, eq=False)
class Scores:
    """Candidates stand in order, the simplest first."""

    candidates: list[dict[str, Any]]
    errors: FloatArray  # candidates x folds: the weighted mean error of the hidden values
    guesses: FloatArray  # the same without a map
    shares: FloatArray  # of the folds in the hidden weight
    hidden: str  # in words
    figure: str
    from_observations: bool

    def mean(self, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Over the folds, with its standard error."""
        mean, count = errors @ self.shares, len(self.shares)
        parts = (errors - np.expand_dims(mean, -1)) * self.shares
        return mean, np.sqrt((parts**2).sum(axis=-1) * count / (count - 1))

    @cached_property
    def table(self) -> pd.DataFrame:
        score, se = self.mean(self.errors)
        excess, excess_se = self.mean(self.errors - self.errors[score.argmin()])
        chosen = np.arange(len(score)) == np.argmax(excess <= np.maximum(excess_se, _NEGLIGIBLE))
        table = pd.DataFrame(self.candidates, pd.RangeIndex(len(score)))
        return table.assign(score=score, se=se, excess=excess, excess_se=excess_se, chosen=chosen)

    @property
    def winner(self) -> int:
        return int(self.table["chosen"].argmax())

    @property
    def baseline(self) -> float:
        return float(self.guesses @ self.shares)

    @property
    def beats_guessing(self) -> bool:
        gain, se = self.mean(self.guesses - self.errors[self.winner])
        return bool(gain > 2 * se)


@dataclass(frozen=True, repr=False, eq=False)
class CrossValidationResult(Result):
    """What `cross_validate` returns.

    `plot` draws the scores by dimension with their standard errors, and rings the chosen one.

    Examples
    --------
    >>> import smacofpy
    >>> cv = smacofpy.cross_validate(smacofpy.datasets.load("eec_roads"), [1, 2], rng=1)
    >>> list(cv.table.columns)
    ['ndim', 'score', 'se', 'excess', 'excess_se', 'chosen']
    >>> ax = cv.plot()
    """

    _title = "Cross-validation"

    _scores: Scores
    _best: Any
    _options: Mapping[str, Any]

    @lazy
    def table(self) -> pd.DataFrame:
        """A row for each candidate, the simplest first: its options, and how well it predicts.

        `score` is the mean error on the hidden values, and `se` its standard error. `excess` is
        the score less the lowest, and `excess_se` the standard error of that, from the same folds.
        `chosen` marks the first row whose excess is within its standard error, or below 0.001.
        """
        return self._scores.table

    @property
    def best(self) -> Any:
        """The chosen candidate, fitted to all the data."""
        return self._best

    @property
    def best_ndim(self) -> int:
        """The number of dimensions of `best`."""
        return int(self._best.ndim)

    @property
    def baseline(self) -> float:
        """The score without a map: of the typical dissimilarity, or 0.5 for guessed answers."""
        return self._scores.baseline

    @lazy
    def options(self) -> dict[str, Any]:
        """The options of `cross_validate` itself; those of the model are on `best`."""
        return dict(self._options)

    def _facts(self) -> Mapping[str, object]:
        scores = self._scores
        row, choice = scores.table.iloc[scores.winner], scores.candidates[scores.winner]
        facts = {
            "Hidden": scores.hidden,
            "Chosen": described(choice) or "the only candidate",
            "Score": f"{row['score']:.4f} ± {row['se']:.4f} ({scores.figure})",
            "Without a map": f"{scores.baseline:.4f}",
        }
        tried = {one.get("ndim", 0) for one in scores.candidates}
        if not scores.beats_guessing:
            facts["Doubt"] = "The chosen map does not predict clearly better than no map."
        elif len(tried) > 1 and choice["ndim"] == max(tried):
            facts["Doubt"] = "No more dimensions were tried, and more may predict better."
        if scores.from_observations:
            facts["Note"] = (
                "δ seems computed from observations, so hidden pairs share their noise with the "
                "others. The scores say how many dimensions reproduce δ, noise included, and not "
                "how many are real. Use scree with metric= for that."
            )
        return facts

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Scores on the hidden values; lower is better": self.table}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"scores": _draw_scores}


def described(candidate: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in candidate.items())


def _draw_scores(cv: CrossValidationResult, ax: Axes | None, *, title: str | None = None) -> Axes:
    from smacofpy.plots import _style

    scores, table = cv._scores, cv.table
    names = list(scores.candidates[0])
    varied = [name for name in names if len({one[name] for one in scores.candidates}) > 1]
    across, *others = varied or names or ["model"]
    ticks = list(dict.fromkeys(one.get(across, "") for one in scores.candidates))
    x = np.array([ticks.index(one.get(across, "")) for one in scores.candidates], dtype=float)
    lines = pd.Series([described({k: one[k] for k in others}) for one in scores.candidates])
    ax, entries = _style.axes(ax), []
    for k, label in enumerate(lines.unique()):
        own, (color, marker) = (lines == label).to_numpy(), _style.look(k)
        x[own] += (k - (lines.nunique() - 1) / 2) * 0.15 / lines.nunique()
        look: dict[str, Any] = {"color": color, "marker": marker, "markersize": 4, "capsize": 2}
        look["linestyle"] = "-" if across == "ndim" else ""
        bars = ax.errorbar(x[own], table["score"][own], table["se"][own], **look)
        entries += [(bars.lines[0], label)] * bool(label)
    chosen = x[scores.winner], table["score"].iloc[scores.winner]
    (ring,) = ax.plot(*chosen, "o", color=_style.ink(), fillstyle="none", ms=13, gid="chosen")
    guess = ax.axhline(scores.baseline, color=_style.GREY, linestyle="--", linewidth=1)
    ax.set_xticks(range(len(ticks)), list(map(str, ticks)))
    ax.set(xlim=(-0.4, len(ticks) - 0.6), ylim=(0, None))
    _style.legend(ax, [*entries, (ring, "Chosen"), (guess, "Without a map")], corner="best")
    xlabel = "Dimensions" if across == "ndim" else across
    _style.caption(ax, cv._title if title is None else title, xlabel, scores.figure)
    return ax
