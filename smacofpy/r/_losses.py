"""Has R judge a result from its tables alone: does it obey its options, and what is its loss?

Nothing here uses our engine, so that a fault there cannot vouch for itself. R gets only the cells
that count. Our result and R's are scored alike, each at its best dilation.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from smacofpy._typing import FloatArray
from smacofpy.r import _session
from smacofpy.r._calls import RCall, given_variables
from smacofpy.r._comparisons import relative
from smacofpy.r._values import RValue, decode, encode, matrix
from smacofpy.results.iterative import record_of

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Cone:
    """The admissible transformations of some data, as R computes them."""

    prepared: RValue
    weights: FloatArray

    @classmethod
    def of(
        cls, data: FloatArray, weights: FloatArray, scaling: Mapping[str, Any], intercept: bool
    ) -> "Cone":
        kind = scaling["type"]
        trans = {"ratio": "none", "ordinal": f"ordinal{scaling.get('ties', 'p')[0]}"}.get(
            kind, kind
        )
        if np.ptp(data) == 0 and not trans.startswith(
            "ordinal"
        ):  # R finds no line through one value
            trans = "ordinals"
        spline = {k: v for k, v in scaling.items() if k.startswith("spline.")}
        prepared = _session.run("transPrep", {"x": data, "trans": trans, **spline})[0]
        if intercept and trans.endswith("spline"):
            place = prepared.get("names").index("base")
            basis = np.asarray(decode(prepared.cells[place]))
            prepared.cells[place] = encode(np.column_stack([np.ones(len(basis)), basis]))
        return cls(prepared, weights / weights.max())

    def nearest(self, values: FloatArray) -> FloatArray:
        arguments = {"Target": values, "x": self.prepared, "w": self.weights}
        found = _session.run("transform", arguments)[0].cells[0].cells
        # R returns ratio data as they are.
        weighted = self.weights * found
        return np.asarray(found * (weighted @ values) / ((weighted @ found) or 1))

    def holds(self, values: FloatArray) -> bool:
        return relative(self.nearest(values), values) <= _ROUNDING


def each(tables: Any) -> list[FloatArray]:
    """A field of one source or of several, as a list of arrays."""
    several = tables.values() if isinstance(tables, dict) else tables
    return [
        np.asarray(t, float) for t in (several if isinstance(tables, dict | list) else [tables])
    ]


def _flat(tables: Any) -> list[FloatArray]:
    return [squareform(table, checks=False) for table in each(tables)]


class PairLoss:
    """Squared Stress-1 over one or more square tables, each with its own transformation."""

    def __init__(self, fit: Any, call: RCall, intercept: bool | None = None) -> None:
        self._fit, self._call = fit, call
        if intercept is None:
            intercept = call.function != "smacofIndDiff"
        self._counted = [w > 0 for w in _flat(fit.weightmat)]
        self._weights = self._cells(_flat(fit.weightmat))
        scaling = {"type": "ratio"} | call.arguments
        self._cones = [
            Cone.of(data, w, scaling, intercept)
            for data, w in zip(self._cells(_flat(fit.delta)), self._weights, strict=True)
        ]

    def _cells(self, values: list[FloatArray]) -> list[FloatArray]:
        return [v[counted] for v, counted in zip(values, self._counted, strict=True)]

    def _distances(self, result: Any) -> list[FloatArray]:
        maps = [x.reshape(len(x), -1) for x in each(result.conf)]
        if self._call.function == "smacofSphere":  # R's dual algorithm ends beside the sphere
            maps = [x / np.linalg.norm(x, axis=1, keepdims=True) for x in maps]
        return self._cells([pdist(x) for x in maps])

    def _misfit(self, distances: list[FloatArray], targets: list[FloatArray]) -> float:
        alike = [t / np.sqrt((w @ t**2) or 1) for w, t in zip(self._weights, targets, strict=True)]
        return _misfit(*map(np.concatenate, (distances, alike, self._weights)))

    def at(self, result: Any) -> float:
        distances = self._distances(result)
        if not all(np.isfinite(d).all() and d.any() for d in distances):
            return np.inf
        nearest = [cone.nearest(d) for cone, d in zip(self._cones, distances, strict=True)]
        return self._misfit(distances, nearest)

    def is_sound(self) -> bool:
        """Whether the map is admissible, the disparities are its own, and they give the stress."""
        fit = self._fit
        targets = self._cells(_flat(fit.dhat))
        distances = self._cells([pdist(x) for x in each(fit.conf)])
        d, dhat, w = map(np.concatenate, (distances, targets, self._weights))
        return bool(
            abs(np.sqrt(w @ (dhat - d) ** 2 / (w @ dhat**2)) - fit.stress) <= _ROUNDING / 10
            and all(_restrictions(fit, self._call))
            and all(cone.holds(t) for cone, t in zip(self._cones, targets, strict=True))
            and self._misfit(distances, targets) <= self.at(fit) + _ROUNDING
        )


class UnfoldingLoss:
    """R's penalised stress at one size, as it falls when a solution merely shrinks.

    It is raised to the power at which it is proportional to squared Stress-1, and divided by the
    penalty of our own fit, so that the same tolerances serve.
    """

    def __init__(self, fit: Any, call: RCall) -> None:
        self._fit, self._call, self._weights = fit, call, fit.weightmat.to_numpy()

    def _tables(self, result: Any) -> tuple[FloatArray, FloatArray]:
        dhat = np.where(self._weights > 0, result.dhat, 0.0)
        return cdist(result.conf_row, result.conf_col), dhat

    def _pstress(self, result: Any) -> float:
        (d, dhat), w, arguments = self._tables(result), self._weights, self._call.arguments
        if not (np.isfinite(d + dhat).all() and d.any() and dhat.any()):
            return np.inf
        w, dhat = w / w.max(), dhat / np.abs(dhat).max()
        dhat = dhat * np.sqrt(w.sum() / np.vdot(w, dhat**2))
        d = d * np.vdot(w, d * dhat) / np.vdot(w, d**2)
        form = "row" if arguments["conditionality"] == "row" else "matrix"
        given = {"dhat": matrix(dhat), "d": matrix(d), "w": matrix(w), "wpp": w.sum()}
        given |= {name: arguments[name] for name in ("omega", "lambda")}
        value = _session.run("pstress", given | {"conditionality": form})[0].cells[0].cells[0]
        return float(value) if value >= 0 else np.inf

    def at(self, result: Any) -> float:
        ours, stress = self._pstress(self._fit), self._fit.stress
        if result is self._fit or not 0 < ours < np.inf:
            return float(result.stress**2)
        with np.errstate(over="ignore"):
            ratio = np.float64(self._pstress(result) / ours) ** (2 / self._call.arguments["lambda"])
        return float(stress**2 * ratio)

    def is_sound(self) -> bool:
        fit, w, arguments = self._fit, self._weights, self._call.arguments
        d, dhat = self._tables(fit)
        by_row = arguments["conditionality"] == "row" and arguments["type"] != "ratio"
        shape = (len(w) if by_row else 1, -1)
        groups = zip(*(t.reshape(shape) for t in (fit.obsdiss.to_numpy(), dhat, w)), strict=True)
        return bool(
            abs(np.sqrt(_misfit(d.ravel(), dhat.ravel(), w.ravel())) - fit.stress) <= _ROUNDING / 10
            and relative(np.vdot(w, d**2), w.sum()) <= _ROUNDING
            and all(_restrictions(fit, self._call))
            and all(
                Cone.of(data[weights > 0], weights[weights > 0], arguments, True).holds(
                    targets[weights > 0]
                )
                for data, targets, weights in groups
            )
        )


def _misfit(d: FloatArray, dhat: FloatArray, w: FloatArray) -> float:
    """Σ w (d̂ − d)² / Σ w d̂² at the best dilation of d."""
    d = d * ((w * d) @ dhat) / (w @ d**2)
    return float(w @ (dhat - d) ** 2 / (w @ dhat**2)) if dhat.any() else np.inf


def _restrictions(fit: Any, call: RCall) -> Iterator[bool]:
    """For each restriction that the call asks of the map, whether ours obeys it."""
    arguments, options = call.arguments, record_of(fit).options
    kind = arguments.get("constraint")
    maps = [fit.conf_row, fit.conf_col] if call.function == "unfolding" else fit.conf
    x = each(maps)[0]
    yield x.shape[1] == options.get("ndim", x.shape[1]) + len(x) * (kind == "unique")
    if call.function == "smacofSphere":
        yield _on_sphere(x)
    elif call.function == "smacofIndDiff":
        for own, weights in zip(each(maps), each(fit.cweights), strict=True):
            yield _equal(fit.gspace.to_numpy() @ weights, own)
            yield kind == "idioscal" or _is_diagonal(weights)
            yield kind != "identity" or _equal(own, x)
    elif call.function == "unfolding":
        sides = dict(zip(("row", "column"), each(maps), strict=True))
        if arguments["circle"] != "none":
            yield _on_sphere(sides[arguments["circle"]])
        if arguments["fixed"] != "none":
            ours, given = sides[arguments["fixed"]], options["fixed_coord"][:, : x.shape[1]]
            given = given / np.abs(given).max()
            yield _equal(ours, given * np.vdot(ours, given) / np.vdot(given, given))
    elif kind == "unique":
        yield _is_diagonal(x[:, -len(x) :])
    elif kind is not None:
        yield from _external_restrictions(fit, arguments)


def _external_restrictions(fit: Any, arguments: Mapping[str, Any]) -> Iterator[bool]:
    x, z, c = (table.to_numpy() for table in (fit.conf, fit.external, fit.c))
    yield _equal((z - z.mean(axis=0)) @ c, x - x.mean(axis=0))
    yield arguments["constraint"] != "diagonal" or _is_diagonal(c)
    scaling = {k.removeprefix("constraint."): v for k, v in arguments.items() if "constraint." in k}
    if scaling["type"] == "ratio":  # the variables are centred
        scaling["type"] = "interval"
    for given, final in zip(given_variables(fit).to_numpy(float).T, z.T, strict=True):
        seen = ~np.isnan(given)
        cone = Cone.of(given[seen], np.ones(seen.sum()), scaling, True)
        yield any(cone.holds(v - v.min()) for v in (final[seen], -final[seen]))


def _equal(one: FloatArray, other: FloatArray) -> bool:
    return relative(one, other) <= _ROUNDING


def _is_diagonal(table: FloatArray) -> bool:
    return _equal(table, table * np.eye(*table.shape))


def _on_sphere(x: FloatArray) -> bool:
    radii = np.linalg.norm(x, axis=1)
    return bool(np.ptp(radii) <= _ROUNDING * radii.max())
