"""Looks cheaply for low minima of Euclidean stress: many starts, of which few are followed."""

from operator import attrgetter

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.annealing import Annealer
from smacofpy.engine.loop import Control, iterate
from smacofpy.engine.penalty import penalized_map
from smacofpy.engine.stress import Point
from smacofpy.engine.symmetric import SymmetricProblem

_LOSS = attrgetter("loss")
_SMALL = 200  # objects
# Up to so many objects: flocks, their maps, and epochs. A flock shares its order of the pairs, and
# in a small table its maps turn out alike.
_PLANS = {_SMALL: (3, 16, 30), 400: (1, 16, 20), np.inf: (1, 8, 10)}
_OBJECTS_SQUEEZED, _MOST_SQUEEZED = 1_000, 6
_FOLLOWED = 6  # one annealed start in so many
_ALIKE = 0.15  # of Stress-1: the relative gap between the distances of maps that share a minimum
_HOPELESS = 1.2  # times the known loss, after a trial; its square before
_TRIAL, _STAGE = Control(4, 1e-6), Control(30, 1e-6)


def scouted(problem: SymmetricProblem, x: FloatArray, rng: np.random.Generator) -> list[Point]:
    """Maps at or near minima, lowest first. `x` is the best map so far, and is among them."""
    n, pairs = problem.n, problem.stress.pairs
    counted = pairs.size if pairs.weights is None else np.count_nonzero(pairs.weights)
    density = counted / (n * (n - 1) / 2)
    known = _settled(problem, _evaluated(problem, x))
    found = []
    if n <= _SMALL or density >= 0.1:  # a pass takes as long for a gap as for a pair
        found += _annealed(problem, known, rng)
    if density < 0.5:  # with few long pairs to hold it open, an annealed map may stay folded
        found += _squeezed(problem, known, rng)
    found.sort(key=_LOSS)
    kept = (len(found) + 2) // 3
    found[:kept] = [
        _settled(problem, point) if point.loss < _HOPELESS * known.loss else point
        for point in found[:kept]
    ]
    return sorted([known, *found], key=_LOSS)


def annealed(problem: SymmetricProblem, known: Point, rng: np.random.Generator) -> FloatArray:
    """Maps for the disparities of `known`, which suit a map far better than the data do."""
    (n, ndim), stress = known.x.shape, problem.stress
    flocks, count, epochs = next(plan for most, plan in _PLANS.items() if n <= most)
    annealer = Annealer(stress.pairs, *stress.disparities(known), rng)
    maps = [annealer.maps(count, ndim, epochs) for _ in range(flocks)]
    return np.stack(maps, axis=1).reshape(-1, n, ndim)  # the best of each flock first


def _annealed(problem: SymmetricProblem, known: Point, rng: np.random.Generator) -> list[Point]:
    """The best annealed maps that differ from `known` and from each other, a few steps on."""
    stress, maps = problem.stress, annealed(problem, known, rng)
    if problem.n > _SMALL:
        return [stress.at(maps[0])]
    count = len(maps)
    if stress.transformation:  # each start costs a regression, and few coordinates need few starts
        count = min(count, max(3 * known.x.size // 5, 4 * _FOLLOWED))
    points = sorted(map(stress.at, maps[:count]), key=_LOSS)
    seen, chosen = [stress.pairs.distances(known.x)], []
    near = _ALIKE**2 * known.loss * (seen[0] @ seen[0])
    for point in points:
        if point.loss > _HOPELESS**2 * known.loss:
            break
        distances = stress.pairs.distances(point.x)
        if np.square(np.subtract(seen, distances)).sum(axis=1).min() > near:
            seen.append(distances)
            chosen.append(_settled(problem, point, _TRIAL))
            if len(chosen) == count // _FOLLOWED:
                break
    return chosen


def _squeezed(problem: SymmetricProblem, known: Point, rng: np.random.Generator) -> list[Point]:
    """Maps stepped down from spare dimensions: the first from `known`, the rest from anywhere."""
    n, ndim = known.x.shape
    points = []
    for k in range(min(max(_OBJECTS_SQUEEZED // n, 1), _MOST_SQUEEZED)):
        wide = rng.normal(size=(n, ndim + 2)) * (0.1 * known.x.std())
        if k == 0:
            wide[:, :ndim] = known.x
        x = penalized_map(problem, ndim, wide, first=0.1, growth=2.5, stage=_STAGE)
        points.append(_evaluated(problem, x))
    return points


def _evaluated(problem: SymmetricProblem, x: FloatArray) -> Point:
    """The centred map `x` at its best size, with its own disparities."""
    stress = problem.stress
    if stress.pairs.weights is not None:  # which can put that size very far from 1
        x = stress.start(x).x
    point = stress.at(x)
    return stress.at(x * stress.dilation(point))


def _settled(problem: SymmetricProblem, point: Point, control: Control | None = None) -> Point:
    control = control or Control(200, 1e-6)
    return iterate(problem.update(control.eps, "lbfgs"), point, control).state
