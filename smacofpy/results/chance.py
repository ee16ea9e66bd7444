"""Chooses the random tables that one square table is tested against."""

from functools import partial

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.proximities.directed import DirectedDissimilarities
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.mirrored_cells import mirrored_tables
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.provenance import looks_computed
from smacofpy.proximities.reweighting import WeightRule
from smacofpy.proximities.shuffled_variables import by_metric, shuffled_variables
from smacofpy.proximities.shuffles import random_tables
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import Chance

UNRELATED_VARIABLES = "the variables are independent, and the objects alike"
_IN_NO_ORDER = "{} in random order (a narrow null: distances computed from noise reject it too)"
_DOUBT = (
    "The dissimilarities {} computed from observations. Such tables fit better than {} even if "
    "the observations are pure noise, so a small p-value is no evidence of structure. {}"
)
_REMEDY = "Fit the observations with metric=, or pass them to permtest as data."


def metric_of(fit: IterativeResult) -> Metric | None:
    """The metric by which the fit compared observations, if it did."""
    record = record_of(fit)
    metric = getattr(record.data, "metric", None) or record.options.get("metric")
    return None if isinstance(metric, str) and metric == "precomputed" else metric


def circularity(fit: IterativeResult) -> str | None:
    """A doubt if a variable both made the dissimilarities and constrains their map."""
    record = record_of(fit)
    observations, external = record.data.observations, record.options.get("external")
    if observations is None or not isinstance(external, pd.DataFrame):
        return None
    own = observations.select_dtypes("number").to_numpy(float, na_value=np.nan)
    both = pd.DataFrame(np.column_stack([own, external.to_numpy(float)])).rank()
    if not (both.corr().abs().to_numpy()[: own.shape[1], own.shape[1] :] > 1 - 1e-9).any():
        return None
    return (
        "Some variables of external also made the dissimilarities. A shuffle breaks that link, so "
        "even pure noise comes out significant. Test the fit without external."
    )


def table_chance(
    data: Dissimilarities,
    metric: Metric | None,
    weights: FloatArray | None,
    rule: WeightRule | None,
    uniform: bool,
) -> Chance:
    """The observations shuffled, if `data` kept them; otherwise its own values."""
    observed = metric is not None and data.observations is not None
    if metric is not None and data.observations is not None and not uniform:
        measure = partial(by_metric, data, metric)
        draw, words = shuffled_variables(data.observations, measure, data, weights, rule)
        return Chance(draw, words, UNRELATED_VARIABLES)
    mirrored = mirrored_tables(data, weights, rule, uniform)
    draw, words = mirrored or random_tables(data, weights, rule, uniform)
    by_row = isinstance(data, DirectedDissimilarities) and not mirrored
    null = _IN_NO_ORDER.format("each row is" if by_row else "the dissimilarities are")
    if uniform:
        null = "the dissimilarities are uniform numbers (nearly all real data reject it)"
    if not observed and not looks_computed(data):
        return Chance(draw, words, null)
    rivals = "uniform numbers" if uniform else "their own shuffles"
    remedy = "Use random='permuted'." if observed else _REMEDY
    return Chance(draw, words, null, _DOUBT.format("were" if observed else "look", rivals, remedy))
