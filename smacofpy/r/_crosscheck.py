"""Reruns a fit in R smacof and compares the two."""

import math
from collections.abc import Mapping
from typing import Any

from smacofpy import _checks
from smacofpy.errors import ProblemSizeError
from smacofpy.r import _session
from smacofpy.r._calls import call_for
from smacofpy.r._comparisons import COMPARISONS
from smacofpy.r._reasons import STOPPING, Evidence, explain
from smacofpy.r._results import CrosscheckResult, RFit
from smacofpy.results.base import Result

_MOST_ON_A_LINE = 9


def crosscheck(fit: Result, *, tol: float | None = None) -> CrosscheckResult:
    """Run the same call in R smacof, and compare.

    R gets the data as they were fitted, and the fit's options. A start that R cannot make, such
    as a random one, is handed over. A difference gets a reason only on evidence: our map obeys
    the call, R's own loss is no higher there than at R's map, and R gets no lower from there.

    Parameters
    ----------
    fit : result
        Of `mds`, `stress0`, `smacof_constraint`, `smacof_sphere`, `smacof_ind_diff`, `indscal`,
        `idioscal`, `unfolding`, `uniscale`, `vmu`, `procrustes`, `drift_vectors`, `symdecomp`,
        `fit_circle` or `biplotmds`.
    tol : float, optional
        The largest difference in stress, and in the map's shape and size, that still agrees.
        By default 1e-6. Where the two take different paths for a known reason, the default also
        accepts the same minimum: squared stresses within 1e-5, and maps within 0.01.

    Returns
    -------
    CrosscheckResult

    Raises
    ------
    OptionError
        If R lacks the model, or one of the fit's options.
    RUnavailableError
        If R, rpy2 or R's smacof package is missing.
    RError
        If R stops with an error.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.mds(smacofpy.datasets.load("ekman"), type="ordinal")
    >>> report = smacofpy.r.crosscheck(fit)  # doctest: +SKIP
    >>> report.agrees, report.niter == report.r_niter  # doctest: +SKIP
    (True, True)
    """
    limit = 1e-6 if tol is None else _checks.number("tol", tol)
    call = call_for(fit)
    if call.function == "uniscale" and (n := getattr(fit, "nobj", 0)) > _MOST_ON_A_LINE:
        raise ProblemSizeError(
            f"R's uniscale would try all 10^{math.lgamma(n + 1) / math.log(10):.1f} orders of "
            f"these {n:,} objects, and is run for at most {_MOST_ON_A_LINE}. To have R score this "
            "map, crosscheck stress0(fit.delta, fit.conf, type='ratio')."
        )
    try:
        value, heard = _session.run(call.function, call.arguments)
    except _session.RError as problem:
        raise _session.RError(f"{problem}. {call.hazard}".strip()) from None
    theirs = RFit(value)
    comparison = COMPARISONS[call.function](fit, theirs)
    differences = comparison.differences
    agrees = all(gap <= limit for gap in differences.values())
    reason, notes = None, call.notes
    if not agrees:
        reason, doubts = explain(Evidence(fit, theirs, call, differences, limit))
        notes += doubts
    if reason and tol is None and _at_one_minimum(fit, theirs, differences):
        agrees, notes = True, (*notes, "Both end at the same minimum, as nearly as eps allows.")
    r_stress, r_niter = theirs.fields.get("stress"), theirs.fields.get("niter")
    return CrosscheckResult(
        agrees=agrees,
        reason=reason,
        stress=getattr(fit, "stress", None),
        r_stress=r_stress,
        niter=None if r_niter is None else getattr(fit, "niter", None),
        r_niter=None if r_niter is None else int(r_niter),
        procrustes_distance=differences.get("shape"),
        tol=limit,
        function=call.function,
        r_version=_session.package_version(),
        r_fit=theirs,
        r_warnings=tuple(heard),
        notes=notes,
        _differences=differences,
        _maps=comparison.maps,
    )


def _at_one_minimum(fit: Any, theirs: RFit, differences: Mapping[str, float]) -> bool:
    """The default eps leaves about this much between two runs into one minimum."""
    if set(differences) != {"stress", "shape", "size"} or not fit.niter or not fit.converged:
        return False
    close = max(differences["shape"], differences["size"]) <= 0.01
    return bool(close and abs(fit.stress**2 - theirs.stress**2) <= STOPPING)
