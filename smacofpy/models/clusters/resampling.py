"""How a fit of clusters is resampled: its table can be shuffled, but its maps not compared."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.results.resampling import NotApplicableError, Units
from smacofpy.results.table_resampling import TableResampling


class ClusterResampling(TableResampling):
    own_start = "fuzzy"

    @property
    def dimensions(self) -> range:
        return range(1, min(self.fit.nobj // 2, self.fit.n_clusters - 1) + 1)

    def _distances(self, fit: Any) -> FloatArray:
        shares = fit.memberships.to_numpy()
        return np.asarray((shares @ fit.confdist.to_numpy() @ shares.T)[self.table.pair_indices()])

    def units(self, tool: str) -> Mapping[str, Units]:
        raise NotApplicableError(
            f"{tool} compares maps point by point. The points of cluster_mds are clusters, and "
            "other data give other clusters. Use it on mds of the objects, or use permtest."
        )
