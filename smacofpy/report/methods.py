"""The methods paragraph, and its references."""

import inspect
import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

import smacofpy
from smacofpy.inference.assessment.result import DOUBT, NO_MEANING, PASSED
from smacofpy.results.forms import described

# A work is listed if the paragraph has its key in square brackets.
REFERENCES = {
    "Busing et al., 2005": "Busing, F. M. T. A., Groenen, P. J. F., & Heiser, W. J. (2005). "
    "Avoiding degeneracy in multidimensional unfolding by penalizing on the coefficient of "
    "variation. Psychometrika, 70, 71–98.",
    "Carroll & Chang, 1970": "Carroll, J. D., & Chang, J.-J. (1970). Analysis of individual "
    "differences in multidimensional scaling via an N-way generalization of “Eckart-Young” "
    "decomposition. Psychometrika, 35, 283–319.",
    "De Leeuw, n.d.": "De Leeuw, J. (n.d.). The positive orthant method. Working paper.",
    "De Leeuw, 1970": "De Leeuw, J. (1970). The Euclidean distance model. Unpublished report.",
    "De Leeuw, 1977": "De Leeuw, J. (1977). Applications of convex analysis to multidimensional "
    "scaling. In J. R. Barra, F. Brodeau, G. Romier, & B. van Cutsem (Eds.), Recent developments "
    "in statistics (pp. 133–145). North-Holland.",
    "De Leeuw & Heiser, 1980": "De Leeuw, J., & Heiser, W. J. (1980). Multidimensional scaling "
    "with restrictions on the configuration. In P. R. Krishnaiah (Ed.), Multivariate analysis V "
    "(pp. 501–522). North-Holland.",
    "De Leeuw & Mair, 2009": "De Leeuw, J., & Mair, P. (2009). Multidimensional scaling using "
    "majorization: SMACOF in R. Journal of Statistical Software, 31(3), 1–30.",
    "Gower, 1966": "Gower, J. C. (1966). Some distance properties of latent root and vector "
    "methods used in multivariate analysis. Biometrika, 53, 325–338.",
    "Groenen, 1993": "Groenen, P. J. F. (1993). The majorization approach to multidimensional "
    "scaling: Some problems and extensions. DSWO Press.",
    "Heiser & Stoop, 1986": "Heiser, W. J., & Stoop, I. (1986). Explicit SMACOF algorithms for "
    "individual differences scaling (Report RR-86-14). Department of Data Theory, University of "
    "Leiden.",
    "Kruskal, 1964": "Kruskal, J. B. (1964). Multidimensional scaling by optimizing goodness of "
    "fit to a nonmetric hypothesis. Psychometrika, 29, 1–27.",
    "Ramsay, 1977": "Ramsay, J. O. (1977). Maximum likelihood estimation in multidimensional "
    "scaling. Psychometrika, 42, 241–266.",
    "Sammon, 1969": "Sammon, J. W. (1969). A nonlinear mapping for data structure analysis. IEEE "
    "Transactions on Computers, C-18, 401–409.",
    "Takane et al., 1977": "Takane, Y., Young, F. W., & De Leeuw, J. (1977). Nonmetric individual "
    "differences multidimensional scaling: An alternating least squares method with optimal "
    "scaling features. Psychometrika, 42, 7–67.",
    "Torgerson, 1958": "Torgerson, W. S. (1958). Theory and methods of scaling. Wiley.",
    "Tucker, 1960": "Tucker, L. R. (1960). Intra-individual and inter-individual "
    "multidimensionality. In H. Gulliksen & S. Messick (Eds.), Psychological scaling: Theory and "
    "applications (pp. 155–167). Wiley.",
}
_ORTHANT = "the positive orthant method [De Leeuw, n.d.]"
_MODELS = {  # by the result's class, or else by that of a base
    "MdsResult": "multidimensional scaling",
    "LandmarkResult": "approximate multidimensional scaling through landmarks",
    "GlobalMdsResult": "multidimensional scaling with a global search [Groenen, 1993]",
    "FullMdsResult": "full-dimensional scaling [Groenen, 1993]",
    "ConstraintResult": "multidimensional scaling with restrictions on the configuration "
    "[De Leeuw & Heiser, 1980]",
    "SphereResult": "multidimensional scaling on a sphere [De Leeuw & Mair, 2009]",
    "TwoSetResult": "multidimensional scaling of two sets of objects [Groenen, 1993]",
    "MovingFrameResult": "moving-frame multidimensional scaling [Groenen, 1993]",
    "ClusterResult": "cluster differences scaling [Groenen, 1993]",
    "UniscaleResult": "least squares unidimensional scaling [Groenen, 1993]",
    "LineUnfoldingResult": "least squares unidimensional unfolding [Groenen, 1993]",
    "UnfoldingResult": "multidimensional unfolding",
    "ThreeWayResult": "individual differences scaling [Carroll & Chang, 1970] "
    "[Heiser & Stoop, 1986]",
    "ThreeWayUnfoldingResult": "three-way unfolding [Heiser & Stoop, 1986]",
    "VmuResult": "the vector model of unfolding [Tucker, 1960]",
    "PcoaResult": "principal coordinates analysis [Torgerson, 1958] [Gower, 1966]",
    "NmsemsResult": "the eigenvector method for ordered distances [De Leeuw, 1970]",
    "ProjectionResult": "a projection on the cone of ordered distances [De Leeuw, 1970]",
    "PomMdsResult": _ORTHANT,
    "LinpomResult": f"a linear model, fitted with {_ORTHANT}",
    "BinpomResult": f"a linear classifier, fitted with {_ORTHANT}",
    "PcpomResult": f"a scale for paired comparisons, fitted with {_ORTHANT}",
}
_LOSSES = {
    "huber": "Huber's robust loss",
    "tukey": "Tukey's robust biweight loss",
    "cauchy": "the robust Cauchy loss",
    "sammon": "Sammon's loss [Sammon, 1969]",
    "elastic": "the elastic loss",
    "log": "the squared error of the logarithms [Ramsay, 1977]",
    "sstress": "S-stress [Takane et al., 1977]",
}
_STARTS = {"torgerson": "classical scaling [Torgerson, 1958]", "random": "a random start"}
_TOPICS = {
    "minimum": "convergence",
    "best": "better local minima",
    "noise": "fit beyond chance",
    "dimension": "the number of dimensions",
    "type": "the transformation",
    "location": "the precision of the points",
}
# Options that the sentences cover, or that do not change the answer.
_TOLD = {"ndim", "type", "ties", "loss", "loss_scale", "metric", "weightmat", "solver", "init"}
_TOLD |= {"n_starts", "n_clusters", "lambda_", "omega", "minkowski", "conditionality", "smooth"}
_TOLD |= {"spline_degree", "spline_int_knots"}
_IDLE = {"verbose", "n_jobs", "n_threads", "parallelize", "low_memory"}


def methods_of(fit: Any, checks: pd.DataFrame | None, preparation: str) -> tuple[str, list[str]]:
    """The paragraph, and the works that it cites. `preparation` opens it."""
    software = f"smacofpy {smacofpy.__version__}"
    model = next((_MODELS[c.__name__] for c in type(fit).__mro__ if c.__name__ in _MODELS), None)
    if model is None:
        return f"This result was computed with {software}.", []
    options = getattr(fit, "_options", {})
    sentences = [
        preparation,
        f"We analysed {_data(fit, options)} by {model}{_space(fit, options)}, using {software}.",
        *_transformation(fit, options),
        *_search(fit, options),
        _further(fit, options),
        *_outcome(fit, options),
        _checked(checks) if hasattr(fit, "refit") else "",
    ]
    text = " ".join(filter(None, sentences))
    cited = [work for key, work in REFERENCES.items() if f"[{key}]" in text]
    keys = "|".join(map(re.escape, REFERENCES))
    runs = rf"\[(?:{keys})\](?: \[(?:{keys})\])*"
    return re.sub(runs, lambda run: f"({run[0][1:-1].replace('] [', '; ')})", text), cited


def settings_of(fit: Any) -> dict[str, str]:
    """The options that bear on the answer. A table or a function stands as "given"."""
    options = getattr(fit, "_options", {})
    return {name: _spelled(value) for name, value in options.items() if name not in _IDLE}


def _spelled(value: Any) -> str:
    if value is None or isinstance(value, str | bool):
        return repr(value)
    return str(value) if isinstance(value, int | float) else "given"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _data(fit: Any, options: Mapping[str, Any]) -> str:
    facts = fit._facts()
    sources = f" from {_count(len(fit.sources), 'source')}" if hasattr(fit, "sources") else ""
    for name in ("gspace", "conf"):
        if hasattr(fit, f"{name}_row"):
            rows, columns = (len(getattr(fit, f"{name}_{side}")) for side in ("row", "col"))
            size = f"{_count(rows, 'row')} and {_count(columns, 'column')}"
            return f"{'tables' if sources else 'a table'} of {size}{sources}"
    if "Cases" in facts:
        return f"{facts['Cases']} cases"
    objects = _count(fit.nobj, "object") if hasattr(fit, "nobj") else f"{facts['Objects']} objects"
    if hasattr(fit, "phi"):
        return f"comparisons among {objects}"
    metric = options.get("metric") or getattr(getattr(fit, "_data", None), "metric", None)
    name = metric if isinstance(metric, str) else "a function of our own"
    how = "" if metric is None or name == "precomputed" else f" (metric: {name})"
    return f"the dissimilarities{how} among {objects}{sources}"


def _space(fit: Any, options: Mapping[str, Any]) -> str:
    ndim = getattr(fit, "ndim", fit._facts().get("Dimensions"))
    if ndim is None:
        return ""
    text = f" in {_count(ndim, 'dimension')}"
    if "n_clusters" in options:
        text += f" with {_count(fit.n_clusters, 'cluster')}"
    if options.get("minkowski", 2) != 2:
        text += f" with Minkowski distances of exponent {options['minkowski']:g}"
    if hasattr(fit, "sources"):
        name = fit.constraint.replace("_", "-")
        text += f", under the {name.upper() if name.endswith('scal') else name} model"
    if hasattr(fit, "landmarks"):
        text += f", with {_count(len(fit.landmarks), 'landmark')}"
    return text


def _transformation(fit: Any, options: Mapping[str, Any]) -> Iterator[str]:
    if "type" in options:
        kind, *more = described({"ties": "primary", **options}).split(", ")
        kind = "free within bounds" if kind == "within bounds" else kind
        if kind == "mspline":
            kind = "a monotone spline"
            more.append(f"degree {options['spline_degree']}")
            more.append(_count(options["spline_int_knots"], "interior knot"))
        if isinstance(power := getattr(fit, "power", None), float):
            more.append(f"exponent {power:.3g}")
        if hasattr(fit, "sources") and options.get("conditionality", "matrix") == "matrix":
            more.append("by source")
        yield (
            f"The transformation of the data was {kind}"
            + f" ({', '.join(more)})" * bool(more)
            + "."
        )
    if getattr(fit, "correction", None):
        yield f"{fit.correction.title()}'s correction was applied (c = {fit.constant:.4g})."
    if kinds := fit._facts().get("Restrictions"):
        yield f"The restrictions were: {kinds}."
    if options.get("weightmat") is not None:
        yield "The data were weighted."
    if hasattr(fit, "sources") and (gaps := pd.isna(fit._data.values).sum()):
        yield f"Of {fit._data.values.size:,} values, {gaps:,} were missing and left out."
    if getattr(fit, "approximate", False):
        return
    for caption in ("Pairs", "Cells"):
        if " of " in (used := str(fit._facts().get(caption, ""))):
            part, whole = used.removesuffix(" cells").split(" of ")
            if part != whole:
                yield f"Of {whole} {caption.lower()}, {part} took part in the fit."


def _search(fit: Any, options: Mapping[str, Any]) -> Iterator[str]:
    if not hasattr(fit, "stress") or not hasattr(fit, "refit"):
        return
    if hasattr(fit, "optimal"):
        proof = "is proved" if fit.optimal else "is not proved"
        yield f"The order was found by the method {fit.method!r}, and {proof} to be the best."
        return
    if not fit.niter:
        yield "The map was taken as it stood, without any iteration."
        return
    name, how = options.get("loss", "stress"), ""
    loss = _LOSSES.get(name, "stress" if name == "stress" else f"the loss {name!r}")
    if getattr(fit, "loss_scale", None):
        loss += f" with tuning constant {fit.loss_scale:.3g}"
    bounded = options.get("lower") is not None or options.get("upper") is not None
    if loss == "stress":
        if "omega" in options and not bounded:
            loss = "penalised stress [Busing et al., 2005], with "
            loss += f"λ = {options['lambda_']:g} and ω = {options['omega']:g},"
        how = {
            "smacof": " by majorization [De Leeuw, 1977] [De Leeuw & Mair, 2009]",
            "lbfgs": " by a quasi-Newton method (L-BFGS)",
        }.get(options.get("solver", ""), "")
    init = options.get("init")
    start = _STARTS.get(init, f"init={init!r}") if isinstance(init, str) else "a given start"
    start = "" if init is None else f", beginning with {start}"
    of = " of the landmarks" * bool(getattr(fit, "approximate", False))
    yield f"We minimised {loss}{of}{how}{start}.".replace(",,", ",").replace(",.", ".")
    if fit._search_facts() and fit.converged:
        yield (
            f"We also tried other starts: of {_count(fit.n_starts, 'start')} that converged, "
            f"{fit.minima['count'].iloc[0]:,} reached the best solution, which we kept."
        )


def _further(fit: Any, options: Mapping[str, Any]) -> str:
    """Every other option that is not at its default, so that none goes untold."""
    fitter = getattr(fit, "_fitter", None)
    if fitter is None:
        told, defaults = {"ndim"}, {}
    else:
        told = _TOLD if hasattr(fit, "stress") and not hasattr(fit, "optimal") else {"ndim", "type"}
        told = (
            told | {"landmarks", "constraint"} | ({"method"} if hasattr(fit, "optimal") else set())
        )
        defaults = {name: p.default for name, p in inspect.signature(fitter).parameters.items()}
    changed = [
        f"{name}={value}" if value != "given" else f"{name} (given)"
        for name, value in settings_of(fit).items()
        if name not in told
        and value not in ("None", _spelled(defaults.get(name)))
        and not (isinstance(options[name], float) and options[name] == defaults.get(name))
        and (name, value) != ("rng", "given")
    ]
    return f"Further settings were {_joined(changed)}." if changed else ""


def _outcome(fit: Any, options: Mapping[str, Any]) -> Iterator[str]:
    if getattr(fit, "niter", 0) and not (hasattr(fit, "optimal") and fit.converged):
        steps = _count(fit.niter, "iteration")
        yield f"The fit {'converged' if fit.converged else 'had not converged'} after {steps}."
    if hasattr(fit, "stress"):
        text = f"Stress-1 [Kruskal, 1964] was {fit.stress:.3g}"
        if getattr(fit, "approximate", False):
            text += ", as estimated from a sample of the pairs"
        elif options.get("loss", "stress") != "stress":
            text += f", and the loss {fit.loss:.4g}"
        yield f"{text}."
    elif hasattr(fit, "phi"):
        yield f"The coefficient of fit φ was {fit.phi:.4f}."
    elif hasattr(fit, "vaf"):
        yield f"It accounted for {fit.vaf:.1%} of the variance."
    elif explained := fit._facts().get("Explained"):
        yield f"The axes accounted for {explained}."


def _checked(checks: pd.DataFrame | None) -> str:
    if checks is None:
        return "No checks of the solution are reported here."
    verdicts = checks["verdict"][checks["verdict"] != NO_MEANING]
    groups = {
        "The software's checks raised a doubt about": verdicts == DOUBT,
        "The software's checks raised no doubt about": verdicts == PASSED,
        "No check was completed of": ~verdicts.isin([DOUBT, PASSED]),
    }
    return " ".join(
        f"{opening} {_joined([_TOPICS.get(name, name) for name in verdicts.index[chosen]])}."
        for opening, chosen in groups.items()
        if chosen.any()
    )
