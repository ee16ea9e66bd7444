"""The results of searches from many starts."""

from __future__ import annotations

from dataclasses import dataclass

from smacofpy.results.mds import MdsResult


@dataclass(frozen=True, repr=False, eq=False)
class MultistartResult(MdsResult):
    """The best of several fits, with all the local minima that were reached.

    `init`, `history`, `niter` and `converged` are those of the winning descent. There is one more
    kind of `plot` than in `MdsResult`: ``"minima"``.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.mds(smacofpy.datasets.load("cola"), n_starts=20, rng=0)
    >>> int(fit.minima["count"].sum()), len(fit.minima) > 1
    (20, True)
    """
