"""A small fit of every form, and the saved files that later versions must open.

`python tests/saved_fits.py` adds the files that data/saved lacks in today's version of the format.
Existing files are never written again: they stand for what users have kept.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np
from families import FAMILIES, OBJECTS, RECTANGLE, TABLE
from scipy import sparse

import smacofpy as s
from smacofpy.results.saving.migrations import VERSION

SAVED = Path(__file__).parent / "data" / "saved"
LONG = TABLE.stack().rename("delta").rename_axis(["first", "second"]).reset_index()
CHAIN = sorted(((a, b) for a in TABLE for b in TABLE if a < b), key=lambda pair: TABLE.loc[pair])
FITS = {name: partial(fit, itmax=4) for name, fit in FAMILIES.items()} | {
    "starts": partial(s.mds, TABLE, n_starts=3, rng=np.random.default_rng(1)),
    "listed": partial(s.mds, sparse.coo_array(TABLE.where(TABLE < 4, 0).to_numpy())),
    "long": partial(s.mds, LONG.query("first < second")),
    "chains": partial(s.mds, TABLE, order=[CHAIN], itmax=4),
    "observations": partial(s.mds, OBJECTS, metric="seuclidean"),
    "in place": partial(s.mds, TABLE, low_memory=True),
    "binned": partial(s.mds, TABLE.round(), type="ordinal", low_memory=True),
    "continued": lambda: s.mds(TABLE, init=s.mds(TABLE, itmax=2)),
    "global": partial(s.global_mds, TABLE, n_starts=3, rng=0),
    "full": partial(s.full_mds, TABLE),
    "moving frame": partial(s.moving_frame_mds, TABLE, 5),
    "stress0": partial(s.stress0, TABLE, OBJECTS),
    "uniscale": partial(s.uniscale, TABLE),
    "line": lambda: s.unidimensional.line_unfolding(RECTANGLE.iloc[:4, :4]),
    "linpom": partial(s.linpom, OBJECTS, TABLE["a"]),
    "binpom": partial(s.binpom, OBJECTS, TABLE["a"] > 3),
    "pcpom": partial(s.pcpom, TABLE * np.arange(1, 13), method="guttman"),
}
KEPT = (
    *("ordinal", "by row", "bounded", "streamed", "landmarks", "starts", "listed", "long"),
    *("in place", "continued", "global", "full", "moving frame", "stress0", "uniscale", "line"),
    *("unfolding", "idioscal", "three_way_unfolding", "linear", "sphere", "pinned", "clusters"),
    *("pom_mds", "linpom", "binpom", "pcpom", "binned"),
)
_FIELDS = ("niter", "stress", "raw_stress", "phi", "spp", "coef")
_MAPS = ("gspace", "gspace_col", "conf", "conf_col")


def figures(fit):
    """The first values of the main fields."""
    names = [name for name in _FIELDS if hasattr(fit, name)]
    names += [name for name in _MAPS if hasattr(fit, name)][:1]
    return {name: np.ravel(getattr(fit, name))[:4].tolist() for name in names}


if __name__ == "__main__":
    recorded = json.loads((SAVED / "figures.json").read_text())
    for family in KEPT:
        if (name := f"{family.replace(' ', '_')}.v{VERSION}.zip") not in recorded:
            fit = FITS[family]()
            fit.save(SAVED / name)
            recorded[name] = figures(fit)
    lines = (f"{json.dumps(name)}: {json.dumps(values)}" for name, values in recorded.items())
    (SAVED / "figures.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
