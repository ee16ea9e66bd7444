"""`mds` as a scikit-learn transformer. Needs the ``sklearn`` extra."""

from hashlib import blake2b
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.errors import OptionError
from smacofpy.models.mds.fit import mds
from smacofpy.proximities import ecological
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.observations import (
    by_name_if_scaled,
    ecological_name,
    mend_rounding,
    scipy_name,
)
from smacofpy.proximities.streams import TILED_METRICS
from smacofpy.proximities.unweighted import without_unweighted

try:
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
    from sklearn.metrics import pairwise_distances
    from sklearn.utils import check_random_state
    from sklearn.utils._param_validation import Interval, StrOptions
    from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data
except ImportError as problem:
    raise ImportError(
        "smacofpy.estimators needs scikit-learn 1.6 or later: pip install scikit-learn"
    ) from problem

__all__ = ["SMACOF"]


def _unmasked(X: Any) -> Any:
    """scikit-learn would drop labels, and read what a mask hides."""
    X = familiar(X)
    return np.ma.filled(X.astype(np.float64), np.nan) if np.ma.isMaskedArray(X) else X


def _fingerprint(row: FloatArray) -> bytes:
    return blake2b(row.tobytes(), digest_size=16).digest()


class SMACOF(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Multidimensional scaling with the parameters of ``sklearn.manifold.MDS``.

    It adds weights, missing values, `transform` for new samples, and ``set_output``.

    Parameters
    ----------
    n_components : int, default 2
        The number of dimensions.
    metric_mds : bool, default True
        Ratio scaling if true, ordinal if false.
    n_init : int, default 1
        The number of starts. The first is `init`, and the others are random.
    init : {"classical_mds", "random"}, default "classical_mds"
    max_iter : int, default 300
    verbose : int, default 0
    eps : float, default 1e-6
        Stop when an iteration lowers squared Stress-1 by less than this.
    n_jobs : int, optional
        Processes for the starts.
    random_state : int or numpy.random.RandomState, optional
    dissimilarity : {"euclidean", "precomputed"}, optional
        scikit-learn's older name for `metric`.
    metric : str or callable, default "euclidean"
        A metric of ``sklearn.metrics.pairwise_distances``, one of the ecologists'
        (``"ruzicka"``, ``"horn"``, ``"kulczynski"``, ``"aitchison"``, and ``"gower"``, which takes
        text and gaps), or ``"precomputed"``. A bool stands
        for `metric_mds`, as it once did in scikit-learn. NaN is a missing pair in a precomputed
        table; in Euclidean samples it is a missing feature, as in ``nan_euclidean_distances``.
    metric_params : dict, optional
        Keyword arguments for the metric.
    normalized_stress : bool or "auto", default "auto"
        Whether `stress_` is Stress-1 or raw stress; "auto" is Stress-1 unless the type is ratio.
    type : {"ratio", "interval", "ordinal", "mspline", "power"}, optional
        Overrides `metric_mds`.
    ties, solver, n_threads
        As in `smacofpy.mds`.

    Attributes
    ----------
    embedding_ : ndarray of shape (n_samples, n_components)
        The map, in the data's units.
    stress_ : float
    n_iter_ : int
    dissimilarity_matrix_ : ndarray of shape (n_samples, n_samples)
        Built when asked for.
    result_ : MdsResult
        The whole fit, with its summary and plots.

    Examples
    --------
    >>> from smacofpy import datasets
    >>> from smacofpy.estimators import SMACOF
    >>> flowers = datasets.load("iris").drop(columns="species")
    >>> model = SMACOF().set_output(transform="pandas").fit(flowers[::2])
    >>> list(model.transform(flowers[1::2]).columns)
    ['smacof0', 'smacof1']
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "n_components": [Interval(Integral, 1, None, closed="left")],
        "metric_mds": ["boolean"],
        "n_init": [Interval(Integral, 1, None, closed="left")],
        "init": [StrOptions({"classical_mds", "torgerson", "random", "warn"})],
        "max_iter": [Interval(Integral, 1, None, closed="left")],
        "verbose": ["verbose"],
        "eps": [Interval(Real, 0.0, None, closed="left")],
        "n_jobs": [None, Integral],
        "random_state": ["random_state"],
        "dissimilarity": [None, StrOptions({"euclidean", "precomputed", "deprecated"})],
        "metric": [str, callable, "boolean"],
        "metric_params": [None, dict],
        "normalized_stress": ["boolean", StrOptions({"auto"})],
        "type": [None, str],
        "ties": [str],
        "solver": [str],
        "n_threads": [None, Integral],
    }

    def __init__(
        self,
        n_components: int = 2,
        *,
        metric_mds: bool = True,
        n_init: int = 1,
        init: str = "classical_mds",
        max_iter: int = 300,
        verbose: int = 0,
        eps: float = 1e-6,
        n_jobs: int | None = None,
        random_state: Any = None,
        dissimilarity: str | None = None,
        metric: Any = "euclidean",
        metric_params: dict[str, Any] | None = None,
        normalized_stress: bool | str = "auto",
        type: str | None = None,
        ties: str = "primary",
        solver: str = "smacof",
        n_threads: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.metric_mds = metric_mds
        self.n_init = n_init
        self.init = init
        self.max_iter = max_iter
        self.verbose = verbose
        self.eps = eps
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.dissimilarity = dissimilarity
        self.metric = metric
        self.metric_params = metric_params
        self.normalized_stress = normalized_stress
        self.type = type
        self.ties = ties
        self.solver = solver
        self.n_threads = n_threads

    def fit(self, X: Any, y: Any = None, init: Any = None, weightmat: Any = None) -> Self:
        """Fit the map.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_features) or (n_samples, n_samples)
            Samples, or dissimilarities if the metric is ``"precomputed"``.
        y : ignored
        init : array_like of shape (n_samples, n_components), optional
            A starting map, which overrides the parameter `init`.
        weightmat : array_like of shape (n_samples, n_samples), optional
            A weight for each pair.

        Returns
        -------
        SMACOF
        """
        self._validate_params()
        if self.dissimilarity == "precomputed" and self.metric not in ("euclidean", True, False):
            raise OptionError("dissimilarity is an older name for metric. Give only metric.")
        X = _unmasked(X)
        if weightmat is not None and self._metric() == "precomputed":
            X = without_unweighted(X, weightmat, "X")
        samples = self._validated(X, reset=True)
        data, metric = self._dissimilarities(X, samples)
        metric_mds = self.metric if isinstance(self.metric, bool) else self.metric_mds
        if init is None:
            init = "random" if self.init == "random" else "torgerson"
        random = self.n_init > 1 or (isinstance(init, str) and init == "random")
        self.result_ = result = mds(
            data,
            min(self.n_components, len(samples) - 1),
            type=self.type or ("ratio" if metric_mds else "ordinal"),
            weightmat=weightmat,
            init=init,
            ties=self.ties,
            verbose=bool(self.verbose),
            itmax=self.max_iter,
            eps=self.eps,
            solver=self.solver,
            metric=metric,
            n_starts=self.n_init,
            rng=check_random_state(self.random_state).randint(2**31 - 1) if random else None,
            n_threads=self.n_threads,
            n_jobs=self.n_jobs,
        )
        self._n_features_out = self.n_components
        self.embedding_ = self._padded(result.conf_data_units)
        auto = self.normalized_stress == "auto"
        normalized = result.type != "ratio" if auto else self.normalized_stress
        self.stress_ = result.stress if normalized else result.raw_stress
        self.n_iter_ = result.niter
        self._fitted_rows = {_fingerprint(row): k for k, row in enumerate(samples)}
        return self

    def fit_transform(
        self, X: Any, y: Any = None, init: Any = None, weightmat: Any = None
    ) -> FloatArray:
        """Fit the map as `fit` does, and return `embedding_`."""
        return self.fit(X, y, init, weightmat).embedding_.copy()

    def transform(self, X: Any) -> FloatArray:
        """Place new samples in the fitted map, which stays as it is.

        A sample that equals a fitted one gets its point, so this agrees with `fit_transform`.

        Parameters
        ----------
        X : array_like of shape (n_new, n_features) or (n_new, n_samples)
            Samples, or their dissimilarities to the fitted ones if the metric is precomputed.

        Returns
        -------
        ndarray of shape (n_new, n_components)
        """
        check_is_fitted(self)
        samples = self._validated(_unmasked(X), reset=False)
        known = np.array([self._fitted_rows.get(_fingerprint(row), -1) for row in samples])
        places, new = self.embedding_[known], np.flatnonzero(known < 0)
        for batch in np.array_split(new, 1 + len(new) * self.result_.nobj // 2**22):
            if not batch.size:
                continue
            if self._metric() != "precomputed":
                delta: Any = self._between(samples[batch])
            else:  # its columns may stand in another order than the fitted rows
                delta = pd.DataFrame(samples[batch], batch, self._columns)
            conf = self.result_.predict(
                delta, data_units=True, n_threads=self.n_threads, observations=False
            )
            places[batch] = self._padded(conf)
        return places

    @property
    def dissimilarity_matrix_(self) -> FloatArray:
        return self.result_.delta.to_numpy()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self._metric() == "precomputed"
        with_gaps = "precomputed", "euclidean", "nan_euclidean", "gower"
        tags.input_tags.allow_nan = self._metric() in with_gaps
        return tags

    def _metric(self) -> Any:
        if self.dissimilarity == "precomputed":
            return "precomputed"
        if isinstance(self.metric, bool):
            return "euclidean"
        metric = self.metric if self.metric_params else by_name_if_scaled(self.metric)
        return scipy_name(metric) if type(metric) is str else metric

    def _validated(self, X: Any, reset: bool) -> FloatArray:
        if own := ecological_name(self._metric()):
            return self._prepared(X, own, reset)
        tags = self.__sklearn_tags__().input_tags
        samples: FloatArray = validate_data(
            self,
            X,
            reset=reset,
            dtype=np.float64,
            ensure_min_samples=2 if reset else 1,
            ensure_all_finite="allow-nan" if tags.allow_nan else True,
        )
        if tags.pairwise:
            check_non_negative(np.nan_to_num(samples), "SMACOF")
        return samples

    def _prepared(self, X: Any, metric: str, reset: bool) -> FloatArray:
        """The samples as one of our own metrics compares them, by the statistics of the fit."""
        if self.metric_params:
            raise OptionError(f"The {metric} metric has no parameters. Leave metric_params out.")
        if isinstance(X, pd.DataFrame):  # whose columns must keep their types
            table = X.reset_index(drop=True)
            validate_data(self, X, reset=reset, skip_check_array=True)
        else:
            table = validate_data(self, X, reset=reset, dtype=object, ensure_all_finite=False)
        if reset:
            self._table = ecological.checked(table, metric, "X")
        return ecological.prepared(self._table, metric, None if reset else table)

    def _dissimilarities(self, X: Any, samples: FloatArray) -> tuple[Any, str | None]:
        """The data and the metric for `mds`, with the labels of `X` if they tell rows apart."""
        labels = X.index if isinstance(X, pd.DataFrame) and X.index.is_unique else None
        metric = self._metric()
        if metric == "precomputed":
            self._columns = None if labels is None else X.columns
            return samples if labels is None else X, None
        self._samples, self._metric_params = samples.copy(), dict(self.metric_params or {})
        if ecological_name(metric):
            return self._table if labels is None else self._table.set_axis(labels), metric
        # These two scale by the data, and new samples must get the same scale.
        if metric == "seuclidean" and not self.metric_params:
            self._metric_params["V"] = samples.var(axis=0, ddof=1)
        elif metric == "mahalanobis" and not self.metric_params:
            self._metric_params["VI"] = np.linalg.pinv(np.atleast_2d(np.cov(samples.T)))
        if str(metric) in TILED_METRICS and not self.metric_params and not np.isnan(samples).any():
            return pd.DataFrame(samples, labels), metric
        square = self._between(samples)
        np.fill_diagonal(square, 0)
        return pd.DataFrame(square, labels, labels), None

    def _between(self, samples: FloatArray) -> FloatArray:
        from scipy.spatial.distance import cdist

        metric = self._metric()
        if own := ecological_name(metric):
            return ecological.between(samples, self._samples, own)
        if metric == "euclidean":
            if not (np.isnan(samples).any() or np.isnan(self._samples).any()):
                return cdist(samples, self._samples)  # scikit-learn's formula loses digits
            metric = "nan_euclidean"
        if metric == "jensenshannon":  # which scikit-learn lacks
            values = cdist(samples, self._samples, "jensenshannon", **self._metric_params)
            mend_rounding(values, metric, samples, self._samples)
            return values
        table: FloatArray = pairwise_distances(
            samples, self._samples, metric, **self._metric_params
        )
        return table

    def _padded(self, conf: pd.DataFrame) -> FloatArray:
        """n samples span only n - 1 dimensions; the others are zero."""
        return np.pad(conf.to_numpy(), ((0, 0), (0, self._n_features_out - conf.shape[1])))
