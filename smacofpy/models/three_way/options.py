"""The options that the three-way models share: constraint, rank and external variables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import DegenerateSolutionWarning, InputError, OptionError
from smacofpy.kernels._maps import axis_signs, centred
from smacofpy.models.degeneracy import flat_map
from smacofpy.models.options import (
    Flag,
    Restarted,
    Transformed,
    one_of,
    record,
)
from smacofpy.models.three_way.sources import SourcesResult
from smacofpy.models.three_way.spaces import Spaces, normalized
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import find, named
from smacofpy.proximities.source_tables import in_source_order, is_named
from smacofpy.proximities.tables import align_table

_FORMS = {
    "indscal": "diagonal",
    "idioscal": "full",
    "identity": "identity",
    "reduced_rank": "full",
    "diagonal_reduced_rank": "diagonal",
}
_COLLINEAR = 1e-8


@record
class SourceOptions(Transformed, Restarted):
    constraint: Annotated[str, one_of(*_FORMS)]
    rank: Any
    normalize: Flag


@dataclass(frozen=True)
class SourceModel:
    """How the sources may differ."""

    constraint: str
    ranks: IndexArray | None
    normalize: bool

    @classmethod
    def checked(cls, options: SourceOptions, names: pd.Index) -> "SourceModel":
        constraint, rank, ndim = options.constraint, options.rank, options.ndim
        reduced = constraint.endswith("reduced_rank")
        if reduced and rank is None:
            raise OptionError(
                f"constraint={constraint!r} needs rank=, the number of dimensions that a source "
                "may use."
            )
        if rank is not None and not reduced:
            raise OptionError(
                "rank belongs to constraint='reduced_rank' or 'diagonal_reduced_rank', not to "
                f"{constraint!r}. Choose one of those, or drop rank."
            )
        ranks = _ranks(rank, ndim, names) if reduced else None
        return cls(constraint, ranks, options.normalize)

    @property
    def form(self) -> str:
        return _FORMS[self.constraint]

    def rank_option(self, names: pd.Index) -> Any:
        rank: Any = None if self.ranks is None else self.ranks.tolist()
        if rank:
            rank = rank[0] if len(set(rank)) == 1 else dict(zip(names, rank, strict=True))
        return rank

    def resumable(self, fit: Any, names: pd.Index) -> FloatArray | None:
        """The A_k of an earlier fit to these sources, if this model allows them."""
        if not isinstance(fit, SourcesResult) or len(fit.sources) != len(names):
            return None
        order, forms = find(fit.sources, names), ["identity", "diagonal", "full"]
        if (order < 0).any() or forms.index(_FORMS[fit.constraint]) > forms.index(self.form):
            return None
        same_ranks = fit.options["rank"] == self.rank_option(names)
        return fit._solution.spaces.transformations[order] if same_ranks else None

    def finished(self, spaces: Spaces, stress: float) -> Spaces:
        """Square transformations with settled signs and scale. Warns of unused dimensions."""
        z, a = spaces
        ndim = z.shape[1]
        if self.form == "diagonal":
            a = np.abs(a)
        elif self.ranks is not None:
            a = a * np.array([axis_signs(z @ each) for each in a])[:, None] + 0.0
            a = np.pad(a, [(0, 0), (0, 0), (0, ndim - a.shape[2])])
        variances, axes = np.linalg.eigh((a @ a.transpose(0, 2, 1)).mean(axis=0))
        if variances[0] <= 1e-14 * variances[-1]:
            used = np.count_nonzero(variances > 1e-14 * variances[-1])
            warn(
                f"The sources together use only {used} of the {ndim} dimensions, so the rest of "
                "the common space is arbitrary. Lower ndim, or try another start.",
                DegenerateSolutionWarning,
            )
        elif cause := flat_map(z / np.abs(z).max() @ (axes * np.sqrt(variances)), stress):
            warn(cause, DegenerateSolutionWarning)
        return normalized(Spaces(z, a)) if self.normalize else Spaces(z, a)


def _ranks(rank: Any, ndim: int, names: pd.Index) -> IndexArray:
    if isinstance(rank := familiar(rank), Mapping | pd.Series):
        given = in_source_order(dict(rank.items()), names, is_named(rank), "rank")
    elif isinstance(rank, list | tuple) or (isinstance(rank, np.ndarray) and rank.ndim):
        given = in_source_order(dict(enumerate(rank)), names, False, "rank")
    else:
        given = [rank] * len(names)
    ranks = [_checks.integer("rank", each) for each in given]
    if max(ranks) > ndim:
        raise OptionError(
            f"rank={max(ranks)} exceeds ndim={ndim}: a source cannot use more dimensions than the "
            "common space has. Lower rank or raise ndim."
        )
    return np.array(ranks, dtype=np.intp)


def external_variables(
    external: Any, labels: pd.Index, ndim: int, name: str = "external"
) -> tuple[pd.DataFrame, FloatArray]:
    """The variables in the order of `labels`, and an orthonormal basis of their centred span."""
    table = align_table(external, labels, name=name, allow_missing=False)
    values, titles = table.to_numpy(), table.columns
    if len(titles) < ndim:
        raise InputError(
            f"{name} has {len(titles)} variable{'s' * (len(titles) != 1)}, too few to span "
            f"ndim={ndim} dimensions. Add variables or lower ndim."
        )
    values = centred(values / np.maximum(np.abs(values).max(axis=0), np.finfo(float).tiny))
    lengths = np.linalg.norm(values, axis=0)
    if (constant := lengths < 1e-13 * np.sqrt(len(values))).any():
        raise InputError(
            f"{name} has constant variables: {named(titles, np.flatnonzero(constant))}. Drop "
            "them: they cannot tell the objects apart."
        )
    values = centred(values / lengths)
    basis, triangle = np.linalg.qr(values)
    if (dependent := np.flatnonzero(np.abs(triangle.diagonal()) < _COLLINEAR)).size:
        last = dependent[0]
        shares = np.linalg.solve(triangle[:last, :last], triangle[:last, last])
        raise InputError(
            f"{name} has collinear variables: {listing([titles[last]])} is a linear function of "
            f"{named(titles, np.flatnonzero(np.abs(shares) > 1e-6))}. Drop one of them."
        )
    return table, np.ascontiguousarray(centred(basis))
