"""The known reasons for differing from R, each with the evidence that it must show.

That an option is in use is never enough, and neither is what a fit says of itself. Our map must
obey the call and have the stress that it reports. R's own loss must be no higher there than at R's
map, and R must not get lower when it starts there. Only then is a cause named. The other way to a
reason is to remove the cause and show that the two agree.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from smacofpy.r import _session
from smacofpy.r._calls import RCall, call_for, given_variables
from smacofpy.r._comparisons import COMPARISONS, relative
from smacofpy.r._losses import PairLoss, UnfoldingLoss, each
from smacofpy.r._results import RFit
from smacofpy.r._values import matrix, pair_table
from smacofpy.results.iterative import IterativeResult, record_of

# In squared Stress-1.
_ROUNDING = 1e-12
STOPPING = 1e-5  # what the default eps leaves between two runs into one minimum

_MODULUS = "R ignores modulus; here it sets the updates of the map in each iteration."
_INTERCEPT = "R leaves the intercept out of this spline, though its mds has one; here both do."
_KNOTS = "R places spline knots by cells of weight 0 too; here those take no part."
_NEGATIVE = (
    "With negative disparities a step can raise stress, which ends R's run; here a safe step is "
    "taken instead."
)
_FURTHER = (
    "R stops once a step gains too little, even at coinciding points, a saddle, a stall or a "
    "rising step; here a fit goes on from those."
)
_SECOND_START = "R has one start, which gaps can fold; here another is tried too."
_TIED = "Several maps fit equally well, and R found another."
_OWN_PATHS = {  # of models that never take R's steps
    "smacofSphere": "R makes one run from the start; here there are several approaches.",
    "smacofConstraint": "R takes plain steps; here they have momentum, and so end elsewhere.",
}


@dataclass(frozen=True)
class Evidence:
    fit: Any
    theirs: RFit
    call: RCall
    differences: Mapping[str, float]
    tol: float

    def same(self, *names: str) -> bool:
        return all(self.differences.get(name, np.inf) <= self.tol for name in names)

    def again(self, **changes: Any) -> RFit:
        return RFit(_session.run(self.call.function, self.call.arguments | changes)[0])

    def having(self, fit: Any, theirs: RFit) -> "Evidence":
        differences = COMPARISONS[self.call.function](fit, theirs).differences
        return replace(self, fit=fit, theirs=theirs, differences=differences)

    @cached_property
    def loss(self) -> PairLoss | UnfoldingLoss:
        kind = UnfoldingLoss if self.call.function == "unfolding" else PairLoss
        return kind(self.fit, self.call)

    @cached_property
    def is_sound(self) -> bool:
        return self.loss.is_sound()

    @cached_property
    def lead(self) -> float:
        """How much lower R's loss is at our map than at its own."""
        return self.loss.at(self.theirs) - self.loss.at(self.fit)

    @cached_property
    def rests(self) -> bool | None:
        """Whether R gains next to nothing from our map and disparities; None if that is no test."""
        fit, arguments = self.fit, self.call.arguments
        if fit.niter >= arguments["itmax"] or _has_negative_disparities(fit):  # R refuses those
            return None
        try:
            further = self.again(type="ratio", **_restart(fit, self.call))
        except _session.RError:
            return None
        gain = fit.stress**2 - further.stress**2
        return bool(gain <= max(10 * arguments["eps"], STOPPING)) if np.isfinite(gain) else None

    @property
    def has_gaps(self) -> bool:
        off = int(self.call.function != "unfolding")  # a square table's diagonal
        return any((w == 0).sum() > off * len(w) for w in each(self.fit.weightmat))


def _restart(fit: Any, call: RCall) -> dict[str, Any]:
    """The arguments that set R off from our solution."""
    if call.function == "unfolding":  # R rescales the sets apart, so it must find its way back
        start = [matrix(fit.conf_row, True), matrix(fit.conf_col, True)]
        tables = {"delta": fit.dhat.fillna(fit.confdist), "weightmat": fit.weightmat}
        given = {name: matrix(table, True) for name, table in tables.items()}
        return given | {"init": start, "conditionality": "unconditional"}
    if call.function == "smacofIndDiff":  # likewise, as it takes no start for the sources' weights
        tables = {source: pair_table(table) for source, table in fit.dhat.items()}
        return {"delta": tables, "init": matrix(fit.gspace)}
    step = {"delta": pair_table(fit.dhat), "init": matrix(fit.conf), "itmax": 1}
    if call.function == "smacofConstraint":
        final = {} if fit.external is None else {"external": matrix(fit.external)}
        return step | final | {"constraint.type": "ratio"}
    on_sphere = {"algorithm": "primal"} if call.function == "smacofSphere" else {}
    return step | on_sphere | {"relax": False}


def explain(e: Evidence) -> tuple[str | None, tuple[str, ...]]:
    """The reason, if there is evidence for one, and else what speaks against our map."""
    function = e.call.function
    if function == "driftVectors" and not e.same("stress", "shape", "size"):
        inner = replace(e, call=call_for(e.fit.fitsym))
        return explain(inner.having(e.fit.fitsym, e.theirs.fitsym))
    if function in _EXACT:
        return " ".join(_EXACT[function](e)) or None, ()
    if function not in _CAUSES:
        return None, ()
    if not e.is_sound:
        return None, ("This fit does not obey its options, or lacks the stress that it reports.",)
    if removed := next(_agreements(e), None):
        return removed, ()
    if not e.lead >= -STOPPING:
        return None, ("By R's own loss, R's map is the better one.",)
    if e.rests is False:
        return None, ("Started from this map, R finds a lower stress.",)
    causes = [cause for cause, applies in (_CAUSES[function](e) | _searches(e)).items() if applies]
    causes = causes or _general_causes(e)
    proof = f"R's own loss is {'lower' if e.lead > STOPPING else 'no higher'} at this map."
    stays = ["R confirms its stress: started from it, R gets no lower."] * bool(e.rests)
    return " ".join([*causes, proof, *stays]) if causes else None, ()


def _general_causes(e: Evidence) -> list[str]:
    """What explains a map that is no worse than R's when no option does."""
    if e.fit.niter > e.call.arguments["itmax"]:
        return []
    further = [_FURTHER, *[_SECOND_START] * e.has_gaps]
    if own := _OWN_PATHS.get(e.call.function):
        return [own, *further * (e.lead > STOPPING)]
    if e.lead > _ROUNDING and (e.rests or e.fit.niter > e.theirs.niter):
        return further
    return [_TIED] if e.rests and abs(e.lead) <= _ROUNDING else []


def _agreements(e: Evidence) -> Iterator[str]:
    """The causes whose removal makes the two agree."""
    fit, arguments = e.fit, e.call.arguments
    heaviest = max(w.max() for w in each(fit.weightmat))
    if "weightmat" in arguments and not 1e-3 < heaviest < 1e3:
        scaled = _divided(arguments["weightmat"], heaviest)
        if e.having(fit, e.again(weightmat=scaled)).same("stress", "shape"):
            yield "R loses digits with weights of this size. With the largest at 1, the two agree."
    if (
        (arguments["type"], arguments.get("conditionality")) == ("ratio", "row")
        and fit.niter == arguments["itmax"]
        and e.having(fit, e.again(itmax=fit.niter + 1)).same("stress", "shape")
    ):
        yield "R needs one iteration more for this model. Given it, the two agree."


def _divided(weights: Any, by: float) -> Any:
    if isinstance(weights, dict):
        return {source: _divided(table, by) for source, table in weights.items()}
    return replace(weights, cells=weights.cells / by)


def _has_negative_disparities(result: Any) -> bool:
    return any((table < 0).any() for table in each(result.dhat))


def _intercept_matters(e: Evidence) -> bool:
    if e.call.arguments["type"] != "mspline":
        return False
    without = PairLoss(e.fit, e.call, intercept=False)
    return any(without.at(end) > e.loss.at(end) + _ROUNDING for end in (e.fit, e.theirs))


def _has_idle_cells(e: Evidence) -> bool:
    """Whether R has values of weight 0. In a three-way fit it makes one of each gap."""
    if e.call.function == "smacofIndDiff":
        return e.has_gaps
    idle = (e.fit.weightmat == 0) & np.isfinite(e.fit.delta)
    return bool(np.triu(idle.to_numpy(), 1).any())


def _shared(e: Evidence) -> dict[str, bool]:
    arguments = e.call.arguments
    return {
        _NEGATIVE: _has_negative_disparities(e.fit) or _has_negative_disparities(e.theirs),
        _MODULUS: arguments["modulus"] > 1,
        _KNOTS: arguments["type"] == "mspline" and _has_idle_cells(e),
    }


def _searches(e: Evidence) -> dict[str, bool]:
    """The ways to a minimum that every model has here, and none has in R."""
    options = record_of(e.fit).options
    resumed = isinstance(options["init"], IterativeResult)
    return {
        "R has no L-BFGS, so it took plain steps.": options.get("solver") == "lbfgs",
        "R ran from one start; this is the best of several, polished further.": (
            options.get("n_starts", 1) > 1
        ),
        "R takes only the points of an earlier fit; here its disparities and weights go on too.": (
            resumed
        ),
    }


def _mds(e: Evidence) -> dict[str, bool]:
    return _shared(e) | {
        "R's relaxed steps stop at the wrong scale; here they are rescaled.": (
            e.call.arguments["relax"]
        ),
    }


def _sphere(e: Evidence) -> dict[str, bool]:
    return _shared(e) | {
        "R's dual algorithm leaves the points off the sphere, and its stress includes the penalty; "
        "this map is on the sphere.": e.call.arguments["algorithm"] == "dual",
        _INTERCEPT: _intercept_matters(e),
    }


def _constraint(e: Evidence) -> dict[str, bool]:
    given, kind = given_variables(e.fit), e.call.arguments["constraint.type"]
    renewed = given is not None and (
        kind not in ("ratio", "interval") or given.isna().any(axis=None)
    )
    return _shared(e) | {
        "R transforms the external variables, and fills their gaps, before its loop; here they "
        "are renewed in every iteration.": renewed,
        _INTERCEPT: _intercept_matters(e),
    }


def _unfolding(e: Evidence) -> dict[str, bool]:
    fit, arguments = e.fit, e.call.arguments
    counted = fit.obsdiss.to_numpy()[fit.weightmat.to_numpy() > 0]
    size = np.hypot.reduce(counted) / np.sqrt(len(counted))
    return {
        "The disparities vanished, so rounding decides where either run ends.": (
            record_of(fit).solution.vanished
        ),
        "The fit is perfect, and the two stop at different points of it.": (
            fit.stress < 1e-6 and not e.theirs.stress > 1e-3
        ),
        "R's absolute thresholds do not suit data of this size; here they are rescaled.": (
            not 1e-3 <= size <= 1e6
        ),
        "R rescales the two sets of a start separately; here one dilation serves both.": (
            "init" in arguments
        ),
        "R takes a gap for a 0, and starts from cells of weight 0; here they take no part.": (
            e.has_gaps
        ),
        "On a circle R stops early on short steps; here a longer step follows.": (
            arguments["circle"] != "none"
        ),
        "With a fixed set R projects in the wrong metric; here an exact step follows.": (
            arguments["fixed"] != "none"
        ),
    }


def _stress0(e: Evidence) -> Iterator[str]:
    if e.call.arguments["type"] == "mspline" and e.same("shape", "size") and e.is_sound:
        if _intercept_matters(e):
            yield _INTERCEPT
        if _has_idle_cells(e):
            yield _KNOTS


def _uniscale(e: Evidence) -> Iterator[str]:
    if e.same("stress") and e.is_sound:
        yield "Several orders fit equally well, and R chose another."


def _arrows_follow_the_data(fit: Any) -> bool:
    """Whether each is the weighted mean of the unit vectors to the others, times the skew part."""
    x, w = fit.conf.to_numpy(), fit.fitsym.weightmat.to_numpy()
    lengths = cdist(x, x)
    pulls = w * np.nan_to_num(fit.skewsym.to_numpy().T)
    pulls /= np.where(lengths > 1e-10 * lengths.max(), lengths, np.inf)
    arrows = (pulls @ x - pulls.sum(axis=1)[:, None] * x) / w.sum(axis=1)[:, None]
    return relative(arrows * np.sqrt(len(x)) / np.nanmean(fit.sym), fit.drift) <= 1e-6


def _drift(e: Evidence) -> Iterator[str]:
    """The maps agree, so only the arrows differ."""
    if not _arrows_follow_the_data(e.fit):
        return
    if e.same("arrow_lengths"):
        yield (
            "R takes each arrow's angle from an arccosine, which turns it and loses a sign. The "
            "map and the lengths of the arrows agree."
        )
    elif record_of(e.fit.fitsym).weights is not None:
        yield "R's arrows ignore weights and gaps, and lose their direction. The map agrees."


def _circle(e: Evidence) -> Iterator[str]:
    offset = e.fit.cx - e.fit.conf.iloc[:, 0].mean()
    if e.same("centre") and relative(np.hypot(e.theirs.radius, offset), e.fit.radius) <= e.tol:
        yield "R's radius leaves out the centre's x offset. With it put back, the two agree."


_CAUSES: dict[str, Callable[[Evidence], dict[str, bool]]] = {
    "mds": _mds,
    "smacofSphere": _sphere,
    "smacofConstraint": _constraint,
    "smacofIndDiff": _shared,
    "unfolding": _unfolding,
}
_EXACT: dict[str, Callable[[Evidence], Iterator[str]]] = {  # for results that need no descent
    "stress0": _stress0,
    "uniscale": _uniscale,
    "driftVectors": _drift,
    "fitCircle": _circle,
}
