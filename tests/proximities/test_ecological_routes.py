import io

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import squareform
from vegan import RECORD, assert_same, table

from smacofpy import InputError, load_fit, mds
from smacofpy.proximities.ecological import METRICS


@pytest.mark.parametrize("metric", [*METRICS, "mixed"])
def test_the_estimator_fits_and_transforms_as_mds_does(metric):
    pytest.importorskip("sklearn")
    from smacofpy.estimators import SMACOF

    given = table("traits") if metric == "mixed" else table("cover") + (metric == "aitchison")
    metric = "gower" if metric == "mixed" else metric
    for form in (given, given.to_numpy()):
        old, new = form[:20], form[20:]
        fit, estimator = mds(old, metric=metric), SMACOF(metric=metric).fit(old)
        assert_same(estimator.dissimilarity_matrix_, fit.delta)
        assert_same(estimator.transform(old[:2]), estimator.embedding_[:2], 0)
        expected = estimator.result_.predict(new, data_units=True)
        assert_same(estimator.transform(new), expected)


@pytest.mark.parametrize("options", [{}, {"landmarks": 12, "rng": 0}])
def test_predict_takes_mixed_types(options):
    traits, square = table("traits"), squareform(RECORD["gower_mixed"])
    mds(traits, metric="gower", **options).save(file := io.BytesIO())
    fit = load_fit(file)
    expected = fit.predict(square[:4], observations=False)
    assert_same(fit.predict(traits.iloc[:4, ::-1]), expected, 1e-6)
    assert_same(fit.predict(traits.iloc[1]), expected[1:2], 1e-6)
    with pytest.raises(InputError, match="levels that the fit does not know"):
        fit.predict(traits[:1].assign(grade="best"))


def test_mds_takes_negative_estimates_as_zero():
    values = np.array(RECORD["metrics"]["cover"]["horn"]) - 0.05
    assert values.min() < 0
    with pytest.raises(InputError, match="mds and pcoa do so with negative='zero'"):
        mds(values)
    for options in ({}, {"landmarks": 12, "rng": 0}, {"low_memory": True}):
        fit = mds(values, negative="zero", **options)
        assert_same(fit.conf, mds(values.clip(0), **options).conf)
        assert_same([fit.refit().stress, fit.refit(values).stress], [fit.stress] * 2)
    long = pd.DataFrame(np.transpose(np.triu_indices(24, 1))).assign(fst=values)[::-1]
    weights = np.arange(1.0, len(values) + 1)
    fit = mds(long, weightmat=weights[::-1], negative="zero")
    assert_same(fit.conf, mds(values.clip(0), weightmat=weights).conf)
