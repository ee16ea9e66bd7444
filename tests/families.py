"""The models of the common contract, each with small labelled data."""

from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

import smacofpy as s

_rng = np.random.default_rng(4)
OBJECTS = pd.DataFrame(_rng.normal(size=(12, 3)) * [2, 1.2, 0.6], list("abcdefghijkl"))
JUDGES = pd.DataFrame(_rng.normal(size=(16, 3)) * [2, 1.2, 0.6], [f"j{k}" for k in range(16)])
STRETCHES = {
    "one": [1, 1, 1],
    "two": [1.6, 0.6, 1],
    "three": [0.6, 1.5, 0.8],
    "four": [1, 1.2, 1.4],
}


def between(rows, stretch=1):
    return pd.DataFrame(cdist(rows * stretch, OBJECTS * stretch), rows.index, OBJECTS.index)


TABLE, RECTANGLE = between(OBJECTS), between(JUDGES)
TABLES = {name: between(OBJECTS, stretch) for name, stretch in STRETCHES.items()}
RECTANGLES = {name: between(JUDGES, stretch) for name, stretch in STRETCHES.items()}
TRIADS = pd.DataFrame(
    [
        (anchor, *sorted(pair, key=TABLE[anchor].get))
        for anchor in TABLE
        for pair in list(combinations(TABLE.index.drop(anchor), 2))[::2]
    ],
    columns=["anchor", "near", "far"],
)
PINS = OBJECTS.iloc[:4, :2]

FAMILIES = {
    "mds": partial(s.mds, TABLE),
    "ordinal": partial(s.mds, TABLE, type="ordinal", weightmat=1 + TABLE),
    "minkowski": partial(s.mds, TABLE, minkowski=1.6),
    "by row": partial(s.mds, TABLE, type="interval", conditionality="row"),
    "bounded": partial(s.mds, TABLE, lower=0.95 * TABLE, upper=1.05 * TABLE),
    "streamed": partial(s.mds, OBJECTS, metric="euclidean", low_memory=True),
    "landmarks": partial(s.mds, OBJECTS, metric="euclidean", landmarks=8),
    "unfolding": partial(s.unfolding, RECTANGLE),
    "row unfolding": partial(
        s.unfolding, RECTANGLE, type="interval", conditionality="row", eps=1e-3
    ),
    "scale-free": partial(s.unfolding, RECTANGLE, type="interval", scale_free=True, eps=1e-4),
    "circle": partial(s.unfolding, RECTANGLE, circle="column", eps=1e-4),
    "external unfolding": partial(s.unfolding, RECTANGLE, fixed="column", fixed_coord=OBJECTS),
    "indscal": partial(s.indscal, TABLES),
    "idioscal": partial(s.idioscal, TABLES, type="interval", normalize=True),
    "reduced rank": partial(s.smacof_ind_diff, TABLES, constraint="reduced_rank", rank=1),
    "three_way_unfolding": partial(s.three_way_unfolding, RECTANGLES),
    "linear": partial(s.smacof_constraint, TABLE, "linear", OBJECTS),
    "scaled variables": partial(
        s.smacof_constraint, TABLE, "linear", OBJECTS, constraint_type="ordinal", eps=1e-4
    ),
    "anchored": partial(s.smacof_constraint, TABLE, fixed=PINS),
    "ordered": partial(s.smacof_constraint, TABLE, order={"D1": ["a", "b", "c"]}),
    "sphere": partial(s.smacof_sphere, TABLE),
    "two sets": partial(s.two_set_mds, TABLE, second=PINS.index, within="first"),
    "pinned": partial(s.two_set_mds, TABLE, fixed_coord=PINS),
    "pinned ordinal": partial(s.two_set_mds, TABLE, fixed_coord=PINS, type="ordinal"),
    "clusters": partial(s.cluster_mds, TABLE, 5),
    "fuzzy": partial(s.cluster_mds, TABLE, 4, q=1.3, init="kmeans"),
    "pom_mds": partial(s.pom_mds, TRIADS),
}
# Those whose steps depend on nothing but the state, and whose start does not depend on `itmax`.
PLAIN = ["mds", "ordinal", "minkowski", "by row", "bounded", "streamed", "unfolding"]
PLAIN += ["row unfolding", "indscal", "idioscal", "fuzzy"]


def loss(fit):
    return 1 - fit.phi if hasattr(fit, "phi") else fit.history[-1]


def points(fit):
    """The map of the objects or items."""
    return next(
        getattr(fit, k) for k in ("gspace", "gspace_col", "conf", "conf_col") if hasattr(fit, k)
    )
