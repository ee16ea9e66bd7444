"""Puts the questions to a fit, within a time limit."""

import math
import time
from functools import partial
from typing import Any

from smacofpy import _checks, _parallel
from smacofpy._messages import overheard
from smacofpy._typing import Seed
from smacofpy.engine.loop import watch
from smacofpy.errors import SmacofError
from smacofpy.inference.assessment.checks import Checks
from smacofpy.inference.assessment.result import LATE, SKIPPED, Answer, AssessmentResult
from smacofpy.results.iterative import IterativeResult
from smacofpy.results.resampling import NotApplicableError

_QUESTIONS = {
    "minimum": "Is this a minimum?",
    "best": "Is there a clearly better minimum?",
    "degeneracy": "Is it degenerate?",
    "noise": "Is it better than noise?",
    "dimension": "Is the dimension right?",
    "type": "Is the type right?",
    "outliers": "Do a few cells or objects distort it?",
    "location": "Which points are poorly located?",
}


def assess(fit: Any, rng: Seed = None, time_limit: float | None = 120.0) -> AssessmentResult:
    """Say in plain words how far a map can be trusted.

    Is it a minimum, and is there a clearly better one? Is it degenerate? Is it better than noise?
    Is the dimension right, and the type? Do a few cells or objects distort it? Which points are
    poorly located? A check that was skipped or ran out of time never counts as passed.

    Parameters
    ----------
    fit : result
        Of `mds`, `unfolding`, a three-way model or any other that fits a map.
    rng : int or numpy.random.Generator, optional
        The source of random starts, shuffles and folds.
    time_limit : float, optional
        Seconds for all checks together, 120 by default; None for no limit.

    Returns
    -------
    AssessmentResult
        With `ok`, and a `table` that has each check's figure, verdict and remedy.

    Examples
    --------
    >>> import smacofpy
    >>> cola = smacofpy.datasets.load("cola")
    >>> smacofpy.assess(smacofpy.mds(cola), rng=0).ok
    False
    """
    if not isinstance(fit, IterativeResult) or not fit.niter:
        raise NotApplicableError(
            "assess needs a map that a model has fitted, such as the result of mds or unfolding, "
            f"and this {type(fit).__name__} is none."
        )
    seconds = math.inf if time_limit is None else _checks.number("time_limit", time_limit)
    source, rng = _checks.replayable(rng)
    checks, deadline = Checks(fit, _parallel.seeds(source, 1)[0]), time.time() + seconds
    names = _parallel.shown(_QUESTIONS, len(_QUESTIONS), "Checks")
    rows = {name: (_QUESTIONS[name], _answer(checks, name, deadline)) for name in names}
    return AssessmentResult(rows, {"rng": rng, "time_limit": time_limit})


class _Late(Exception):
    """Not `OutOfTime`, after which a search would go on with what it has found so far."""


def _check_time(deadline: float, *_: object) -> None:
    if time.time() > deadline:
        raise _Late


def _answer(checks: Checks, name: str, deadline: float) -> Answer:
    try:
        if name != "minimum":
            _check_time(deadline)
        with overheard(), watch(partial(_check_time, deadline)):
            answer: Answer = getattr(checks, name)()
            return answer
    except _Late:
        return Answer(LATE, "Not checked.", remedy="smacofpy.assess(fit, time_limit=None)")
    except SmacofError as refusal:
        return Answer(SKIPPED, f"Not checked. {refusal}")
