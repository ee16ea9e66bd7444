"""Invented tables, and what vegan returned for them: see data/vegan.R."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

RECORD = json.loads((Path(__file__).parent / "data" / "vegan.json").read_text())
SITES = pd.Index([f"site {k}" for k in range(1, 25)])


def table(name):
    frame = pd.DataFrame(RECORD[name]).set_axis(SITES)
    if name == "traits":
        frame["grade"] = pd.Categorical(frame["grade"], list("12345"), ordered=True)
    return frame.add_prefix("sp") if name in ("counts", "cover") else frame


def assert_same(ours, theirs, tolerance=1e-8):
    np.testing.assert_allclose(np.asarray(ours, float), np.array(theirs, float), 0, tolerance)


def assert_same_axes(ours, theirs):
    """The sign of an axis is arbitrary."""
    ours = np.asarray(ours)
    assert_same(ours * np.sign((ours * theirs).sum(axis=0)), theirs)


def assert_same_pvalues(ours, theirs):
    """Each is from 9,999 shuffles: within four standard errors of their difference."""
    theirs = np.array(theirs)
    assert (np.abs(ours - theirs) <= 4 * np.sqrt(2 * theirs * (1 - theirs) / 9999)).all()
