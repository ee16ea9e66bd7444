"""The stress to expect of data without any structure."""

from functools import partial

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.loop import Control
from smacofpy.engine.transformations import TYPES, Scaling
from smacofpy.inference.refits import Refitter, Repeats, null_stresses
from smacofpy.models.mds.fit import mds
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.shuffles import uniform_like


def randomstress(
    n: int,
    ndim: int,
    *,
    nrep: int = 100,
    type: str = "ratio",
    verbose: bool = False,
    rng: Seed = None,
    n_jobs: int | None = None,
) -> FloatArray:
    """Stress-1 of `mds` on dissimilarities that are uniform between 0 and 1.

    Nearly all real data do better, so this is a weak standard. `permtest` is a stricter one.

    Parameters
    ----------
    n : int
        The number of objects.
    ndim : int
        The number of dimensions.
    nrep : int, default 100
        The number of random tables.
    type : {"ratio", "interval", "ordinal", "mspline", "power"}, default "ratio"
        The transformation.
    verbose, rng, n_jobs
        As in `bootmds`.

    Returns
    -------
    ndarray
        The stress of each table.

    Examples
    --------
    >>> import smacofpy
    >>> round(float(smacofpy.randomstress(12, 2, type="ordinal", rng=1).mean()), 1)
    0.2
    """
    n = _checks.integer("n", n, least=2)
    ndim = _checks.dimensions(ndim, n)
    scaling = Scaling(_checks.choice("type", type, TYPES))
    repeats = Repeats.checked(nrep, rng, n_jobs, verbose)
    require_memory(12.0 * n * n, f"A random table of {n:,} objects")
    layout = Dissimilarities(pd.RangeIndex(n), np.ones(n * (n - 1) // 2), False, False)
    call = partial(mds, ndim=ndim, type=type, n_threads=1)
    refitter = Refitter(layout, call, (ndim, scaling, Control()))
    return null_stresses(refitter, partial(uniform_like, layout.values), repeats, "Random table")
