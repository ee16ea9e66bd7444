"""Hands a map to scikit-bio."""

from typing import Any

import pandas as pd

from smacofpy.proximities.labels import require_unique


def as_ordination(
    names: tuple[str, str], conf: pd.DataFrame, eigenvalues: pd.Series, shares: pd.Series | None
) -> Any:
    """`names` are the method's short and long one."""
    try:
        from skbio import OrdinationResults
    except ImportError as problem:
        raise ImportError("to_skbio needs scikit-bio: pip install scikit-bio") from problem

    ids = pd.Index([str(label) for label in conf.index])  # its identifiers are text
    require_unique(ids, "As text, the map")
    return OrdinationResults(
        *names,
        eigvals=eigenvalues.copy(),
        samples=conf.set_axis(ids).copy(),
        proportion_explained=None if shares is None else shares.copy(),
    )
