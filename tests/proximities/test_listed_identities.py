import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from smacofpy import InputWarning
from smacofpy.proximities.dissimilarities import as_dissimilarities


@pytest.mark.parametrize("n", [20, 400])
def test_identities_listed_only_for_close_pairs_are_doubted_and_distances_are_not(n):
    rng = np.random.default_rng(n)
    x = 3 * rng.normal(size=(3, 8))[np.arange(n) % 3] + rng.normal(size=(n, 8))
    d = pdist(x) / np.quantile(pdist(x), 0.4)
    first, second = np.triu_indices(n, 1)
    pairs = pd.DataFrame({"first": first, "second": second, "value": d})[d < 1]
    with pytest.warns(InputWarning, match="look like similarities"):
        as_dissimilarities(pairs.assign(value=100 - 20 * pairs["value"]), listed=True)
    assert as_dissimilarities(pairs.assign(value=80 + 20 * pairs["value"]), listed=True).n == n
