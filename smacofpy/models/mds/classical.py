"""Classical (Torgerson) scaling."""

from typing import Any, Literal, overload

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy.engine.start import classical_scaling
from smacofpy.errors import DegenerateSolutionWarning, InputWarning
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.proximities.dissimilarities import as_dissimilarities
from smacofpy.proximities.observations import Metric
from smacofpy.results.base import dimension_names


@overload
def torgerson(
    delta: Any, p: int = ..., *, return_eigenvalues: Literal[False] = ..., **options: Any
) -> pd.DataFrame: ...
@overload
def torgerson(
    delta: Any, p: int = ..., *, return_eigenvalues: Literal[True], **options: Any
) -> tuple[pd.DataFrame, pd.Series]: ...
def torgerson(  # type: ignore[misc]
    delta: Any,
    p: int = 2,
    *,
    return_eigenvalues: bool = False,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    n_threads: int | None = None,
) -> pd.DataFrame | tuple[pd.DataFrame, pd.Series]:
    """Classical scaling, also known as principal coordinates analysis.

    The axes are the leading eigenvectors of −½ J Δ² J, with J the centring matrix, each times the
    root of its eigenvalue. Large problems compute only those, and never form the matrix. On each
    axis the most extreme coordinate is positive.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        The dissimilarities, in any form that `mds` takes. Gaps get the mean, with a warning.
    p : int, default 2
        The number of dimensions. An axis without a positive eigenvalue is zero, with a warning.
    return_eigenvalues : bool, default False
        Also return the `p` largest eigenvalues.
    metric, symmetrize, n_threads
        As in `mds`.

    Returns
    -------
    conf : pandas.DataFrame
        The map in the data's units, with columns D1, D2, ...
    eigenvalues : pandas.Series
        Only with `return_eigenvalues`.

    Examples
    --------
    >>> import smacofpy
    >>> conf, eigenvalues = smacofpy.torgerson([3.0, 4.0, 5.0], return_eigenvalues=True)
    >>> eigenvalues.round(3).tolist()
    [12.964, 3.703]
    """
    return_eigenvalues = _checks.flag("return_eigenvalues", return_eigenvalues)
    data = as_dissimilarities(delta, metric=metric, symmetrize=symmetrize)
    p = _checks.dimensions(p, data.n, "p")
    if data.has_gaps:
        warn(
            f"Classical scaling needs every pair, so the {np.isnan(data.values).sum():,} missing "
            "ones got the mean dissimilarity. mds leaves missing pairs out.",
            InputWarning,
        )
    threads = thread_count(n_threads, len(data.values))
    with blas_held_back(len(data.values)):
        x, eigenvalues = classical_scaling(data.values, data.n, p, threads)
    if (rank := np.count_nonzero(x.any(axis=0))) < p:
        warn(
            f"Only {rank} of the {p} largest eigenvalues are positive, so the other axes are zero.",
            DegenerateSolutionWarning,
        )
    conf = pd.DataFrame(x, data.labels, dimension_names(p))
    if return_eigenvalues:
        return conf, pd.Series(eigenvalues, conf.columns, name="eigenvalue")
    return conf
