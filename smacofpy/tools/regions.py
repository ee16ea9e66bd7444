"""Divides a map into regions, one for each class of objects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.tools.maps import map_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def svm_mdsplot(
    mds_object: Any,
    svm_object: Any,
    class_: Any,
    *,
    legend1: bool = True,
    legend2: bool = True,
    plot_dim: Any = (1, 2),
    by: float | None = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw a map over the regions into which a classifier divides it.

    This shows whether a facet of the objects can be read from their places. It needs scikit-learn.

    Parameters
    ----------
    mds_object : result of a fit, DataFrame or array_like
        The map.
    svm_object : scikit-learn classifier or None
        One that was fitted to all columns of the map is used as it is. Of one that was not fitted,
        a copy is fitted to `class_`. None is a radial support vector machine on the standardised
        coordinates.
    class_ : Series, dict or sequence
        Each object's class. Sequences are matched by position.
    legend1, legend2 : bool, default True
        List the regions, and the classes of the points, in the legend.
    plot_dim : int or pair of int, default (1, 2)
        The dimensions to draw. The others are held at their mean.
    by : float, optional
        The step of the grid that is classified; by default 1/400 of the map's extent.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.
    **options
        Options of a map, such as `labels` and `title`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import pytest, smacofpy
    >>> svm = pytest.importorskip("sklearn.svm")
    >>> iris = smacofpy.datasets.load("iris")
    >>> fit = smacofpy.mds(iris.drop(columns="species"), metric="euclidean")
    >>> ax = smacofpy.svm_mdsplot(fit, svm.SVC(kernel="linear"), iris["species"], by=0.02)
    """
    from smacofpy.plots._regions import draw_regions
    from smacofpy.plots._tables import per_object

    conf = map_of(mds_object, "mds_object", class_)
    classes = per_object(class_, conf.index, "class_")
    classifier = _fitted(svm_object, conf, classes)
    names = getattr(classifier, "feature_names_in_", None)
    expected = getattr(classifier, "n_features_in_", conf.shape[1])
    if expected != conf.shape[1] or (names is not None and set(names) != set(conf.columns)):
        found = f"{expected} columns" if names is None else listing(map(str, names))
        raise InputError(
            f"svm_object was fitted to {found}, but the map has {listing(conf.columns.tolist())}. "
            "Fit it to the whole map, or pass it unfitted."
        )

    def classify(places: FloatArray) -> Any:
        if names is None:
            return classifier.predict(places)
        return classifier.predict(pd.DataFrame(places, columns=conf.columns)[list(names)])

    return draw_regions(
        conf,
        classes,
        classify,
        list(classifier.classes_),
        ax,
        plot_dim=plot_dim,
        by=by,
        explain_regions=_checks.flag("legend1", legend1),
        explain_classes=_checks.flag("legend2", legend2),
        **{"title": "Regions of the classes"} | options,
    )


def _fitted(classifier: Any, conf: pd.DataFrame, classes: pd.Series) -> Any:
    if hasattr(classifier, "classes_") and hasattr(classifier, "predict"):
        return classifier
    try:
        from sklearn.base import BaseEstimator, clone, is_classifier
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler
        from sklearn.svm import SVC
    except ImportError as problem:
        raise ImportError(
            "svm_mdsplot needs scikit-learn: pip install 'smacofpy[sklearn]'."
        ) from problem
    if classifier is None:
        classifier = make_pipeline(StandardScaler(), SVC())
    if not (isinstance(classifier, BaseEstimator) and is_classifier(classifier)):
        raise InputError(
            "svm_object must be a scikit-learn classifier, such as SVC(), or None, not "
            f"{type(classifier).__name__}."
        )
    known = classes.notna().to_numpy()
    if classes.nunique() < 2:
        raise InputError("class_ has fewer than two classes, so there are no regions to divide.")
    # As text, since scikit-learn takes classes such as 0.5 for a continuous outcome.
    return clone(classifier).fit(conf.to_numpy()[known], [str(name) for name in classes[known]])
