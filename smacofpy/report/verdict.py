"""The answers of `assess`, as the opening of the page."""

from contextlib import suppress
from html import escape
from typing import Any

import pandas as pd

from smacofpy._messages import overheard
from smacofpy.errors import SmacofError
from smacofpy.inference.assessment.checks import Checks
from smacofpy.inference.assessment.result import DOUBT, NO_MEANING, PASSED
from smacofpy.results.iterative import IterativeResult


def can_be_assessed(fit: Any) -> bool:
    return isinstance(fit, IterativeResult) and bool(fit.niter)


def degeneracy(fit: Any) -> list[str]:
    """A result does not keep its warnings, and a page must not show a collapsed map without one."""
    if can_be_assessed(fit) and not getattr(fit, "approximate", False):
        with suppress(SmacofError), overheard():
            if (answer := Checks(fit, 0).degeneracy()).verdict == DOUBT:
                return [answer.finding]
    return []


def section(fit: Any, checks: pd.DataFrame | None) -> str:
    """Doubts and unmade checks are in plain sight, and the rest is folded away."""
    if checks is None:
        how = "Its checks are for maps that a model has fitted by iteration."
        if can_be_assessed(fit):
            how = (
                "It may be a poor minimum, degenerate or mere noise. To find out, add "
                "<code>--assess</code>, or in Python <code>assess=True</code>."
            )
            return _framed("open", "This map has not been checked.", f"<p>{how}</p>")
        return _framed("open", "There is no verdict from assess.", f"<p>{how}</p>")
    verdicts = checks["verdict"]
    doubts, passed, idle = verdicts == DOUBT, verdicts == PASSED, verdicts == NO_MEANING
    unmade, count = ~(doubts | passed | idle), (~idle).sum()
    tone, heading = "good", f"Nothing is in doubt: all {count} checks passed."
    if doubts.any():
        verb = "raises" if doubts.sum() == 1 else "raise"
        tone, heading = "bad", f"Read with care: {doubts.sum()} of {count} checks {verb} a doubt."
        heading += f" Another {unmade.sum()} could not be made." * bool(unmade.any())
    elif unmade.any():
        tone = "open"
        heading = f"Only partly checked: {unmade.sum()} of {count} checks could not be made."
    body = _listed(checks[doubts], "bad") + _listed(checks[unmade], "open")
    if (passed | idle).any():
        caption = f"{passed.sum()} passed" + f", {idle.sum()} not applicable" * bool(idle.any())
        rest = _listed(checks[passed], "good") + _listed(checks[idle], "open")
        body += f"<details><summary>{caption}</summary>{rest}</details>"
    return _framed(tone, heading, body)


def _framed(tone: str, heading: str, body: str) -> str:
    return f'<section id="verdict" class="{tone}"><h2>{heading}</h2>{body}</section>'


def _listed(checks: pd.DataFrame, tone: str) -> str:
    items = "".join(
        f'<li class="{tone}"><span class="tag">{escape(check["verdict"])}</span><div>'
        f"<b>{escape(check['question'])}</b> {escape(check['finding'])}"
        + f' <span class="remedy">Try: {escape(check["remedy"])}</span>' * bool(check["remedy"])
        + "</div></li>"
        for _, check in checks.iterrows()
    )
    return items and f'<ul class="checks">{items}</ul>'
