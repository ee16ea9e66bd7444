"""Resolves `init` into a starting map."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.contract import Earlier, Start
from smacofpy.engine.rivals import rivals_for
from smacofpy.engine.sparse_start import sparse_start
from smacofpy.engine.start import classical_scaling, random_map
from smacofpy.errors import OptionError
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.tables import as_configuration
from smacofpy.results.iterative import IterativeResult, as_start

STARTS = ("torgerson", "random", "nmsems")
_LISTED_TWICE_UP_TO = 200_000  # pairs; beyond, the short trial in `sparse_start` decides


def starting_map(
    init: Any,
    data: Dissimilarities,
    ndim: int,
    rng: Seed,
    threads: int,
    weights: FloatArray | None = None,
) -> tuple[Any, dict[str, Any]]:
    """The start, and the options `init` and `rng` that would give it again."""
    x: Start
    if isinstance(init, IterativeResult):
        points = init._objects_map()
        x = Earlier(as_configuration(points, data.labels, labelled=data.labelled, ndim=ndim))
        init = as_start(init)
    elif not isinstance(init, str):
        x = as_configuration(init, data.labels, labelled=data.labelled, ndim=ndim)
        init = x
    elif init == "auto":  # a model that takes it asks for its default start here
        raise OptionError(
            "init='auto' compares descents from many starts, and this model has no such search. "
            "Start it from a good map instead, as in init=mds(delta, init='auto').conf."
        )
    elif _checks.choice("init", init, (*STARTS, "auto")) == "random":
        source, rng = _checks.replayable(rng)
        return random_map(data.n, ndim, source), {"init": init, "rng": rng}
    elif init == "nmsems":
        from smacofpy.order.eigenvector import nmsems_start

        x = nmsems_start(data, ndim)
    elif data.pairs is not None:
        counted = data.values if weights is None else np.where(weights > 0, data.values, np.nan)
        x = sparse_start(data.n, data.pairs, counted, ndim)
    else:
        largest = None if data.has_gaps else data.known_largest
        x = classical_scaling(data.values, data.n, ndim, threads, largest)[0]
    return x, {"init": init, "rng": None if rng is None else _checks.replayable(rng)[1]}


def is_classical(init: Any) -> bool:
    return init is None or (isinstance(init, str) and init == "torgerson")


def rival_starts(
    init: Any, data: Dissimilarities, weights: FloatArray | None, ndim: int
) -> Iterable[FloatArray]:
    """What to try beside the default start, if pairs are missing or have weight 0."""
    if is_classical(init) and (data.pairs is None or len(data.values) <= _LISTED_TWICE_UP_TO):
        return rivals_for(data.n, data.values, weights, ndim, data.pairs)
    return ()
