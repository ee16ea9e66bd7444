"""The answers of `assess`."""

import html
import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from smacofpy.errors import OptionError
from smacofpy.results.base import Result, Summary, lazy

PASSED, DOUBT, NO_MEANING, SKIPPED, LATE = "ok", "doubt", "not applicable", "skipped", "out of time"


class Answer(NamedTuple):
    verdict: str
    finding: str
    figure: float = math.nan
    remedy: str = ""


@dataclass(frozen=True, repr=False, eq=False)
class AssessmentResult(Result):
    """What `assess` found. Printing it gives the verdicts in words. It has no plot.

    Examples
    --------
    >>> import smacofpy
    >>> found = smacofpy.assess(smacofpy.mds(smacofpy.datasets.load("cola")), rng=0)
    >>> found.table.loc["best", "verdict"]
    'doubt'
    """

    _rows: Mapping[str, tuple[str, Answer]]  # by check: its question and the answer
    _options: Mapping[str, Any]

    _title = "How far to trust this map"

    @lazy
    def table(self) -> pd.DataFrame:
        """A row for each check: `question`, `figure`, `verdict`, `finding` and `remedy`.

        A verdict is ``"ok"``, ``"doubt"``, ``"not applicable"`` (the question has no meaning for
        this model), ``"skipped"`` or ``"out of time"``.
        """
        rows = {k: {"question": q, **answer._asdict()} for k, (q, answer) in self._rows.items()}
        columns = ["question", "figure", "verdict", "finding", "remedy"]
        return pd.DataFrame.from_dict(rows, "index")[columns].rename_axis("check")

    @property
    def ok(self) -> bool:
        """Whether every check that applies was made, and passed."""
        return not self._with(DOUBT, SKIPPED, LATE)

    @lazy
    def options(self) -> dict[str, Any]:
        """The arguments after the fit; with that `rng` the answers repeat."""
        return dict(self._options)

    def summary(self) -> Summary:
        """The verdicts in words.

        Examples
        --------
        >>> import smacofpy
        >>> fit = smacofpy.mds(smacofpy.datasets.load("cola"))
        >>> "out of time" in smacofpy.assess(fit, time_limit=0).summary()
        True
        """
        return Summary(repr(self))

    def _with(self, *verdicts: str) -> list[str]:
        return [name for name, (_, answer) in self._rows.items() if answer.verdict in verdicts]

    def _heading(self) -> str:
        open_ = {"In doubt": self._with(DOUBT), "Not checked": self._with(SKIPPED, LATE)}
        parts = [f"{kind}: {', '.join(names)}." for kind, names in open_.items() if names]
        return " ".join(parts) or "Nothing is in doubt."

    def _facts(self) -> Mapping[str, object]:
        return {
            question: f"[{one.verdict}] {one.finding}" + f" Try: {one.remedy}" * bool(one.remedy)
            for question, one in self._rows.values()
        }

    def __repr__(self) -> str:
        lines = [f"{self._title}. {self._heading()}"]
        for question, text in self._facts().items():
            wrapped = textwrap.wrap(str(text), 96, initial_indent="    ", subsequent_indent="    ")
            lines += [f"  {question}", *wrapped]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<div><b>{html.escape(self._heading())}</b>{self._facts_as_html()}</div>"

    def _plots(self) -> Any:
        raise OptionError("An assessment has no plot. Print it, or see its table.")
