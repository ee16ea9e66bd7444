"""An approximate map of very many objects: fit a few, place the rest, refine on sampled pairs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.contract import points_of
from smacofpy.engine.loop import Run
from smacofpy.engine.placement import trilaterate
from smacofpy.engine.probe import ranked, scatter, twins_of
from smacofpy.engine.start import principal_axes
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.errors import InputError, OptionError
from smacofpy.kernels._maps import centred
from smacofpy.kernels._streams import anchored_gradient
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.large.result import LandmarkResult
from smacofpy.models.mds.options import MdsOptions
from smacofpy.models.starts import starting_map
from smacofpy.proximities.dissimilarities import Dissimilarities, as_dissimilarities
from smacofpy.proximities.distributed import is_dask_array
from smacofpy.proximities.labels import find, require_unique
from smacofpy.proximities.streams import InPlace, Stream, in_place, observed
from smacofpy.results.mds import MdsResult

_OBJECTS_AT_ONCE = 2048
_PLACING_ANCHORS = 256
_PLACING_STEPS = 6
_REFINING_ANCHORS = 128
_REFINING_PAIRS = 3 * 10**8  # in all rounds together, within these bounds on the rounds
_ROUNDS = (6, 40)
_FRESH_PAIRS = 500_000
_SEVEN_PARTNERS_UP_TO = 4_000_000  # objects; more get three, as their pairs would fill the memory

Targets = Callable[[IndexArray, IndexArray], FloatArray]


def landmark_fit(delta: Any, options: MdsOptions, mds: Callable[..., MdsResult]) -> LandmarkResult:
    """`options` are those of `mds`, which fits the landmarks."""
    data = _as_stream(delta, options.metric, options.symmetrize)
    ndim = _checks.dimensions(options.ndim, data.n)
    source, rng = _checks.replayable(options.rng)
    landmarks, init = options.landmarks, options.init
    chosen = _chosen(landmarks, data, ndim, source)
    if not isinstance(init, str):  # a fit is taken as a map: an approximation cannot go on exactly
        init = points_of(starting_map(init, data, ndim, None, 1)[0])
    own_options: dict[str, Any] = dict.fromkeys(("metric", "symmetrize", "low_memory", "landmarks"))
    own_options["rng"] = source
    own_options["init"] = init if isinstance(init, str) else init[chosen]
    subset = as_dissimilarities(data.within(chosen), name="the landmarks' part of delta")
    core = mds(replace(subset, labels=data.labels[chosen]), **{**options, **own_options})

    transformed = core._pairs.transformed
    threads = thread_count(options.n_threads, data.n * _REFINING_ANCHORS)

    def targets(rows: IndexArray, columns: IndexArray) -> FloatArray:
        delta = data.rapidly_between(rows, columns, threads)
        if core.type == "ratio":
            return np.multiply(delta, 1 / core._solution.data_unit, out=delta)
        return np.where(delta > 0, np.maximum(transformed(delta), 0), 0.0)

    with blas_held_back(data.n * _REFINING_ANCHORS):
        start = x = _placed(core._solution.x, chosen, data.n, targets, source, threads)
        if len(chosen) < data.n:
            x = _refined(_parted(start, targets), targets, source, threads)
        x = principal_axes(centred(x)) if options.principal else centred(x)
        sample = _fresh_pairs(data, source)
        scaling = options.scaling
        problem = SymmetricProblem(data.n, sample.values, None, scaling, threads, sample.pairs)
        problem.reported_total = len(sample.values)  # the other pairs are not missing
        x *= np.sqrt(data.n / 2 / np.vdot(x, x))  # distances near 1; in place, as maps are large
        x *= problem.stress.dilation(problem.stress.at(x))
        point = problem.stress.at(x)
        history = np.append(core.history[:-1], np.sqrt(point.loss))
        solution = problem.solution(Run(point, history, core.stopped_by), solver="landmarks")
    given = int(landmarks) if isinstance(landmarks, Integral) else data.labels[chosen]
    options = options.resolved(landmarks=given, init=init, rng=rng)
    return LandmarkResult(sample, None, solution, start, options, mds, data, core)


def _as_stream(delta: Any, metric: Any, symmetrize: Any) -> Stream:
    if isinstance(delta, Stream):
        return delta
    if metric not in (None, "precomputed"):
        return observed(delta, metric)
    if is_dask_array(delta):
        raise OptionError("landmarks cannot go with a Dask array of dissimilarities. Drop it.")
    if not symmetrize and (stream := in_place(delta)):
        return stream
    data = as_dissimilarities(delta, symmetrize=symmetrize)
    if data.has_gaps or data.pairs is not None:
        raise InputError("landmarks needs every pair, but delta has gaps. Drop landmarks.")
    return InPlace(data.values, data.labels, data.n)


def _chosen(landmarks: Any, data: Stream, ndim: int, source: np.random.Generator) -> IndexArray:
    if not pd.api.types.is_list_like(landmarks):
        count = _checks.integer("landmarks", landmarks, least=ndim + 1)
        return np.sort(source.choice(data.n, min(count, data.n), replace=False))
    labels = pd.Index(list(landmarks))
    require_unique(labels, "landmarks", "object")
    chosen = find(data.labels, labels)
    if (chosen < 0).any():
        unknown = listing(labels[chosen < 0].tolist())
        raise InputError(f"landmarks names objects that are not in delta: {unknown}.")
    if len(chosen) <= ndim:
        raise OptionError(f"landmarks must name at least {ndim + 1} objects for ndim={ndim}.")
    return np.sort(chosen)


def _batches(objects: IndexArray) -> Iterator[IndexArray]:
    for start in range(0, len(objects), _OBJECTS_AT_ONCE):
        yield objects[start : start + _OBJECTS_AT_ONCE]


def _placed(
    core: FloatArray,
    chosen: IndexArray,
    n: int,
    targets: Targets,
    source: np.random.Generator,
    threads: int,
) -> FloatArray:
    """Every other object by trilateration and a few Guttman steps against the landmarks."""
    x = np.empty((n, core.shape[1]))
    x[chosen] = core
    for batch in _batches(np.delete(np.arange(n), chosen)):
        some = source.choice(chosen, min(len(chosen), _PLACING_ANCHORS), replace=False)
        anchors, wanted = x[some], targets(batch, some)
        if not wanted.max() < 1e9:
            raise InputError(
                "Some objects lie over 1e9 times farther off than the landmarks lie apart. "
                "Drop such outliers, or name them in landmarks."
            )
        reach = wanted.max(axis=1, keepdims=True) + np.abs(anchors).max()
        places = np.clip(trilaterate(anchors, wanted), -reach, reach)
        for _ in range(_PLACING_STEPS):
            places -= anchored_gradient(places, anchors, wanted, None, threads)[1] / len(some)
        x[batch] = places
    return x


def _parted(x: FloatArray, targets: Targets) -> FloatArray:
    """Objects that the landmarks cannot tell apart share a point, which no step would change."""
    size = float(x.std())
    twins = twins_of(x, ranked(x), 1e-9 * size)
    some = twins[:, :: 1 + twins.shape[1] // _PLACING_ANCHORS]
    if not (some.size and targets(*some).diagonal().any()):
        return x
    x, moved = x.copy(), np.unique(twins)
    x[moved] += 1e-3 * size * scatter(len(moved), x.shape[1])
    return x


def _refined(
    start: FloatArray, targets: Targets, source: np.random.Generator, threads: int
) -> FloatArray:
    """Guttman steps against ever new random partners; shrinking steps average out the draws."""
    x, n = start.copy(), len(start)
    partners = min(n, _REFINING_ANCHORS)
    rounds = int(np.clip(_REFINING_PAIRS // (n * partners), *_ROUNDS))
    for round_ in range(rounds):
        rate = 2 / max(2, round_ + 3 - rounds // 3)
        for batch in _batches(np.arange(n)):
            some = source.choice(n, partners, replace=False)
            gradient = anchored_gradient(x[batch], x[some], targets(batch, some), None, threads)[1]
            x[batch] -= rate / partners * gradient
    return x


def _fresh_pairs(data: Stream, source: np.random.Generator) -> Dissimilarities:
    """All pairs inside random groups of equal size, so that each object has its share."""
    size = max(8 if data.n <= _SEVEN_PARTNERS_UP_TO else 4, 2 * _FRESH_PAIRS // data.n)
    count = max(1, data.n // size)
    size, larger = divmod(data.n, count)
    objects, cut = source.permutation(data.n), larger * (size + 1)
    total, done = count * size * (size - 1) // 2 + larger * size, 0
    values, first, second = np.empty(total), np.empty(total, np.intp), np.empty(total, np.intp)
    for groups in (objects[:cut].reshape(-1, size + 1), objects[cut:].reshape(-1, size)):
        above, step = np.triu_indices(groups.shape[1], 1), 1 + _OBJECTS_AT_ONCE // size
        for start in range(0, len(groups), step):
            some = groups[start : start + step]
            ends = [some[:, side].ravel() for side in above]
            part = slice(done, done := done + len(ends[0]))
            values[part] = data.within_groups(some).ravel()
            first[part], second[part] = np.minimum(*ends), np.maximum(*ends)
    if not values.any():
        raise InputError("Nearly all dissimilarities in delta are zero. Drop duplicate objects.")
    return Dissimilarities(data.labels, values, False, data.labelled, (first, second))
