"""A confidence region for each point of a map."""

from typing import Any

from smacofpy import _checks
from smacofpy._messages import listing, warn
from smacofpy._typing import Seed
from smacofpy.errors import DegenerateSolutionWarning, InputWarning
from smacofpy.inference.bootstrap_result import BootstrapResult
from smacofpy.inference.region_shapes import RegionsResult
from smacofpy.inference.table_regions import table_regions

_FEWEST_SAMPLES, _FEWEST_CASES = 20, 8


def conf_regions(fit_or_bootstrap: Any, level: float = 0.95, rng: Seed = None) -> RegionsResult:
    """A region around each point, that holds its true place with the chance `level`.

    The true map is thought of as laid on the fitted one by Procrustes, with a dilation.

    From a fit of one table, each pair is taken to have an independent error. Tables as noisy as
    the real one are simulated from the map, and fitted. The errors' variance may depend on the
    distance, on the objects, and on the weight. So weights need not be precisions: the residuals
    tell how far they are. From `bootmds`, the regions show what other cases would give.

    Parameters
    ----------
    fit_or_bootstrap : MdsResult or BootstrapResult
        A least squares fit of a free Euclidean map, of any `type` and with any weights and gaps.
        Or the bootstrap of any model.
    level : float, default 0.95
        For each point by itself, and not for all at once.
    rng : int or numpy.random.Generator, optional
        The source of the simulated tables. A bootstrap needs none.

    Returns
    -------
    RegionsResult

    Raises
    ------
    OptionError
        For other fits. The message says why, and what serves instead.

    Warns
    -----
    InputWarning
        If the errors are not independent, as in a table computed from observations, or if a
        bootstrap has too few samples or cases.
    DegenerateSolutionWarning
        If the fit is degenerate, or a rival minimum puts points elsewhere.
    ConvergenceWarning
        If the fit stopped far from its minimum.

    Examples
    --------
    >>> import numpy as np, smacofpy
    >>> from scipy.spatial.distance import pdist
    >>> rng = np.random.default_rng(0)
    >>> delta = pdist(rng.normal(size=(15, 2))) * rng.lognormal(0, 0.1, 105)
    >>> regions = smacofpy.conf_regions(smacofpy.mds(delta), rng=1)
    >>> list(regions.table.columns)
    ['radius', 'shortest', 'relative']
    """
    level = _checks.number("level", level, 1e-6, 1 - 1e-6)
    source = _checks.replayable(rng)[0]
    if not isinstance(boot := fit_or_bootstrap, BootstrapResult):
        return table_regions(fit_or_bootstrap, level, source)
    units = boot.options.get("units", "cases")
    if boot.nrep < _FEWEST_SAMPLES:
        warn(f"{boot.nrep} samples give only rough regions. Use nrep=100 or more.", InputWarning)
    if boot._count < _FEWEST_CASES:
        warn(f"{boot._count} {units} are too few to tell how others would differ.", InputWarning)
    if len(boot._torn):
        warn(
            f"The samples reach rival minima, which put {listing(boot._torn.tolist())} in quite "
            "different places. No one ellipse describes that: look at bootconf, and fit with "
            "n_starts= in case those minima are poor ones.",
            DegenerateSolutionWarning,
        )
    method = f"{boot.nrep:,} bootstrap samples of {boot._count:,} {units}"
    return RegionsResult(level, method, boot.conf, boot._shapes(level))
