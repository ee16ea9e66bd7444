"""A scale from paired comparisons: the positive orthant method, and Guttman's."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from smacofpy._memory import require_memory
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.loop import Control
from smacofpy.errors import DegenerateSolutionWarning, InputError, OptionError
from smacofpy.kernels._maps import signed
from smacofpy.order.degeneracy import collapse
from smacofpy.order.orthant import judgements
from smacofpy.order.orthant import plan as orthant
from smacofpy.order.orthant.result import Outcome, PcpomResult
from smacofpy.order.orthant.system import System
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import named
from smacofpy.proximities.source_tables import is_named

__all__ = ["PcpomResult", "pcpom"]

METHODS = (*orthant.METHODS, "guttman")
_ONE_GAP = 0.95  # of the scale's range


def pcpom(
    s: Any,
    *,
    weightmat: Any = None,
    method: str | None = None,
    q: float | None = None,
    init: Any = None,
    aeps: float = 1e-12,
    itmax: int = 10_000,
    eps: float = 1e-10,
    verbose: bool = False,
    n_starts: int = 1,
    rng: Seed = None,
) -> PcpomResult:
    """Scale objects from paired comparisons.

    This is `linpom` with a free value for each object. Unless the comparisons are consistent, the
    best φ comes from a scale of two values, most often one object against all the others. A
    warning then points to ``method="guttman"``.

    Parameters
    ----------
    s : DataFrame, array_like, dict or list
        A square table of how often, or in what proportion, the row stood above the column. Or,
        if any cell is negative, of signs or their means: 1 where the row stands above the
        column, −1 below, 0 or NaN if unknown. Several sources are a dict, list or 3-D array of
        such tables. Or a tidy table with the columns ``winner`` and ``loser``, and optionally
        ``weight`` and ``source``.
    weightmat : DataFrame or array_like, optional
        A square table of weights of pairs. One for all sources, or one for each.
    method : {"majorization", "exact", "als", "gradient", "guttman"}, optional
        As in `linpom`. "guttman" is the scaling of Guttman (1946): the x of unit length with the
        largest Σ (t − u)² over the sources, where t and u are the mean values of a source's
        winners and losers.
    q, init, aeps, itmax, eps, verbose, n_starts, rng
        As in `linpom`. `aeps` is smaller, since most differences end at zero.

    Returns
    -------
    PcpomResult

    Examples
    --------
    >>> import smacofpy
    >>> liked = smacofpy.datasets.load("vegetables").T  # now the row is the preferred one
    >>> smacofpy.pcpom(liked, method="guttman").coef.nlargest(3).index.tolist()
    ['Corn', 'Peas', 'S.Beans']
    """
    plan = orthant.Plan.checked(method, q, aeps, Control.checked(itmax, eps, verbose), METHODS)
    plan = plan.restarted(n_starts, rng)
    labels, sources = _read(familiar(s), weightmat)
    n = len(labels)
    require_memory(64.0 * n * n, f"A scale of {n:,} objects")
    largest = max(above.max() for above in sources.values()) or 1.0
    tables = [above / largest for above in sources.values()]
    pooled = sum(tables[1:], tables[0])
    balances = np.array([above.sum(axis=1) - above.sum(axis=0) for above in tables])
    identity = sparse.eye_array(n, format="csr")
    system = System([judgements.listed_claims(above, identity) for above in tables])
    explained = None
    if plan.method == "guttman":
        if init is not None:
            raise OptionError("method='guttman' has no iterations to start. Leave init out.")
        orthant.require_net_order(balances, pooled.sum(), "s")
        _require_linked(pooled, labels)
        x, explained = _guttman(balances, np.array([above.sum() for above in tables]))
        outcome = Outcome("guttman", 1.0, system.phi(x), np.array([system.phi(x)]), "exact", None)
    else:
        orthant.require_net_order(balances.sum(axis=0), pooled.sum(), "s")
        _require_linked(pooled, labels)
        start = None if init is None else orthant.starting_coef(init, labels)
        # The first object is held at zero, since only differences count.
        free = System([judgements.listed_claims(pooled, identity[:, 1:])])
        x, outcome = orthant.maximise(free, None if start is None else start[1:] - start[0], plan)
        x = np.r_[0.0, x] - x.sum() / n
        x /= np.abs(x).max()
        _warn_if_collapsed(x, labels)
    names = pd.Index(list(sources), tupleize_cols=False)
    options = plan.options(outcome.method, init)
    return PcpomResult(pd.Series(x, labels), outcome, options, system, x, names, explained)


def _read(s: Any, weightmat: Any) -> tuple[pd.Index, dict[Hashable, Any]]:
    """The objects, and for each source the weights of its claims as a sparse matrix."""
    if judgements.holds_winners(s):
        if weightmat is not None:
            raise OptionError("A table of winners takes a column weight. Leave weightmat out.")
        return judgements.read_winners(s, "s")
    sources = judgements.by_source(s, "s") or {0: s}
    weights = judgements.for_each(weightmat, sources, is_named(s), "weightmat")
    names = {key: "s" if len(sources) == 1 else f"source {key!r} of s" for key in sources}
    first = next(iter(sources))
    labels = judgements.square_table(sources[first], None, names[first]).index
    return labels, {
        key: sparse.csr_array(
            judgements.claims(judgements.square_table(table, labels, names[key]), own, names[key])
        )
        for (key, table), own in zip(sources.items(), weights, strict=True)
    }


def _require_linked(above: Any, labels: pd.Index) -> None:
    count, parts = csgraph.connected_components(above > 0, directed=False)
    if count > 1:
        smallest = np.flatnonzero(parts == np.bincount(parts).argmin())
        raise InputError(
            f"The objects fall into {count} groups that are never compared with each other, so "
            f"they share no scale. One is {named(labels, smallest)}. Add comparisons, or scale "
            "each group alone."
        )


def _guttman(balances: FloatArray, totals: FloatArray) -> tuple[FloatArray, float]:
    """The scale, and its share of the sum of all eigenvalues."""
    contrasts = balances[totals > 0] / totals[totals > 0, None]  # t − u is contrasts @ x
    _, values, vectors = np.linalg.svd(contrasts, full_matrices=False)
    if len(values) > 1 and values[1] > (1 - 1e-10) * values[0]:
        warn(
            "Guttman's scale is not unique: the sources disagree so evenly that the two largest "
            "eigenvalues are equal. Scale groups of like sources apart.",
            DegenerateSolutionWarning,
        )
    x = signed(vectors[:1].T)[:, 0]
    agreement = balances.sum(axis=0) @ x
    return -x if agreement < -1e-12 * totals.sum() else x, values[0] ** 2 / (values @ values)


def _warn_if_collapsed(x: FloatArray, labels: pd.Index) -> None:
    order = np.argsort(x)
    gaps = np.diff(x[order])
    if len(x) > 2 and gaps.max() > _ONE_GAP * gaps.sum():
        few = min(np.split(order, [gaps.argmax() + 1]), key=len)
        kind = "one-against-all" if len(few) == 1 else "two-group"
        warn(
            f"This is the {kind} solution: the scale sets {named(labels, few)} against all the "
            "other objects, and hardly orders those. φ favours it unless the comparisons are "
            "consistent. For a graded scale use Guttman's scaling, method='guttman'.",
            DegenerateSolutionWarning,
        )
    elif cause := collapse(x[:, None], labels):
        warn(
            f"The scale {cause}. φ favours that unless the comparisons are consistent. For a "
            "graded scale use Guttman's scaling, method='guttman'.",
            DegenerateSolutionWarning,
        )
