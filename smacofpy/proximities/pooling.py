"""Pools the repeated readings of each pair."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy.errors import InputError
from smacofpy.proximities.condensed import describe_pairs
from smacofpy.proximities.listed import read_entries


def pool_pairs(readings: Any) -> tuple[pd.Series, pd.Series]:
    """Average the repeated readings of each pair, and count them.

    With the counts as weights, raw stress differs from that of all the single readings by a
    constant, so a ratio fit has the same best map. (a, b) and (b, a) are one pair.

    Parameters
    ----------
    readings : DataFrame, Series or sparse matrix
        A long table of two objects and a value, or a Series indexed by pairs. NaN is no reading.

    Returns
    -------
    delta, count : pandas.Series
        The mean and the number of readings, indexed by pairs: ``mds(delta, weightmat=count)``.

    Examples
    --------
    >>> import pandas as pd, smacofpy
    >>> rows = [("a", "b", 3), ("b", "a", 5), ("a", "c", 3), ("b", "c", 5)]
    >>> delta, count = smacofpy.pool_pairs(pd.DataFrame(rows))
    >>> delta.tolist(), count.tolist()
    ([4.0, 3.0, 5.0], [2, 1, 1])
    >>> fit = smacofpy.mds(delta, weightmat=count)
    """
    entries = read_entries(readings, "readings")
    if entries is None:
        raise InputError(
            "readings must be a long table: a DataFrame of just three columns, two of names or "
            "whole numbers and then the values, or a Series indexed by pairs."
        )
    values, n, ends = entries.values, entries.n, (entries.first, entries.second)
    if (infinite := np.isinf(values)).any():
        pairs = describe_pairs(infinite, values, entries.labels, n, ends)
        raise InputError(f"readings has infinite values: {pairs}. Use NaN for a failed reading.")
    keys = np.minimum(*ends) * n + np.maximum(*ends)
    by_pair = pd.Series(values).groupby(keys)
    delta, count = by_pair.mean(), by_pair.count()
    labels = pd.RangeIndex(n) if entries.labels is None else entries.labels.to_flat_index()
    index = pd.MultiIndex.from_arrays(
        [labels[end] for end in np.divmod(delta.index.to_numpy(), n)], names=["first", "second"]
    )
    return delta.set_axis(index).rename("delta"), count.set_axis(index).rename("count")
