import numpy as np
import pandas as pd
import pytest
from drawn import artists, legend
from numpy.testing import assert_allclose

from smacofpy import svm_mdsplot
from smacofpy.errors import InputError

SVC = pytest.importorskip("sklearn.svm").SVC

CENTRES = np.repeat([[0, 0, 0], [4, 1, 1], [1, 4, 2]], 5, axis=0)
CONF = pd.DataFrame(
    CENTRES + 0.2 * np.random.default_rng(0).normal(size=(15, 3)),
    list("abcdefghijklmno"),
    ["D1", "D2", "D3"],
)
CLASSES = pd.Series(np.repeat([10, 9, 2], 5), CONF.index)


@pytest.mark.parametrize(
    ("classifier", "conf", "plot_dim"),
    [
        (None, CONF[["D1", "D2"]], (1, 2)),
        (None, CONF[["D3"]], (1, 2)),
        (SVC(kernel="linear"), CONF, (2, 1)),
        (SVC(kernel="linear").fit(CONF.iloc[:, ::-1], CLASSES), CONF, (1, 2)),
    ],
)
def test_each_point_lies_in_a_region_of_its_colour(classifier, conf, plot_dim):
    ax = svm_mdsplot(conf, classifier, CLASSES[::-1], plot_dim=plot_dim, by=0.1)
    (image,) = artists(ax, "regions")
    left, right, bottom, top = image.get_extent()
    cells = image.get_array()
    for group in artists(ax, "points"):
        x, y = np.asarray(group.get_offsets()).T
        rows = ((y - bottom) / (top - bottom) * cells.shape[0]).astype(int)
        columns = ((x - left) / (right - left) * cells.shape[1]).astype(int)
        assert_allclose(cells[rows, columns, :3], np.tile(group.get_facecolor()[0, :3], (5, 1)))
    assert legend(ax)[:3] == ["2", "9", "10"] and len(legend(ax)) == 6


def test_legends_and_refusals():
    own = SVC()
    ax = svm_mdsplot(CONF, own, CLASSES, legend2=False, by=0.5)
    assert sorted(legend(ax)) == ["10 region", "2 region", "9 region"]
    assert not hasattr(own, "classes_")
    with pytest.raises(InputError, match="whole map"):
        svm_mdsplot(CONF, SVC().fit(CONF.iloc[:, :2], CLASSES), CLASSES)
    with pytest.raises(InputError, match="scikit-learn classifier"):
        svm_mdsplot(CONF, "linear", CLASSES)
    with pytest.raises(InputError, match="fewer than two"):
        svm_mdsplot(CONF, None, [1] * 15)
