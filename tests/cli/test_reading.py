"""The command's side of the readers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import smacofpy
from smacofpy.cli import main
from smacofpy.proximities import listed_square
from smacofpy.proximities.files import pair_lists


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(name, text, flags=""):
        Path("in").write_text(text)
        assert main([name, "in", "-q", "-o", "map.csv", *flags.split()]) == 0
        return pd.read_csv("map.csv", index_col=0)

    return command


def test_samples_of_a_feature_table(run, capsys):
    text = "#OTU ID\ta\tb\tc\nx\t1\t5\t2\ny\t4\t1\t2\nz\t0\t3\t9\n"
    assert list(run("mds", text, "--metric euclidean --transpose").index) == list("abc")
    assert not capsys.readouterr().err
    assert list(run("mds", text, "--metric euclidean").index) == list("xyz")
    assert "Give --transpose" in capsys.readouterr().err


def test_columns_and_labels(run):
    Path("names").write_text("p\nq\nr\n")
    assert list(run("mds", "3\n4 5", "--labels names").index) == list("pqr")
    assert list(run("mds", "3,a,b\n4,a,c\n5,b,c", "--pair-columns 2,3,1").index) == list("abc")
    flags = "--metric euclidean --label-column k"
    assert list(run("mds", "x,k,y\n0,7,0\n3,9,0\n0,8,4", flags).index) == [7, 9, 8]


def test_voters_weight_the_rows(run):
    ranks = np.array([[1, 2, 3, 4], [2, 1, 4, 3], [4, 3, 1, 2], [3, 4, 2, 1], [1, 3, 2, 4]])
    voters = np.array([9, 1, 4, 2, 1])
    orders = (",".join(map(str, row.argsort() + 1)) for row in ranks)
    text = "# NUMBER ALTERNATIVES: 4\n" + "\n".join(map("{}: {}".format, voters, orders))
    fit = smacofpy.unfolding(ranks, weightmat=np.outer(voters, np.ones(4)), eps=1e-3)
    found = run("unfolding", text, "--what columns --eps 1e-3")
    assert_allclose(found, fit.conf_col, atol=1e-8)

    table = smacofpy.read_table("in")
    for part, weights in ((table[1:], voters[1:, None]), (table.T, voters)):
        fit = smacofpy.unfolding(part, weightmat=table.attrs["voters"], eps=1e-3)
        expected = np.broadcast_to(weights, part.shape)
        assert_allclose(fit.weightmat / fit.weightmat.iloc[0, 0], expected / expected[0, 0])
    with pytest.warns(smacofpy.InputWarning, match="counts once"):
        smacofpy.unfolding(table, eps=1e-3)


def test_a_sparse_list_is_never_made_square(run, monkeypatch):
    monkeypatch.setattr(listed_square, "LARGE", 10)
    monkeypatch.setattr(pair_lists.Listed, "as_square", None)
    rng = np.random.default_rng(0)
    ends = [(f"s{i}", f"s{(i + k) % 40}") for i in range(40) for k in (1, 2, 7)]
    pairs = pd.DataFrame(ends).assign(d=rng.uniform(1, 2, len(ends)))
    weights = pairs.assign(d=rng.uniform(1, 9, len(ends)))
    weights[::-1].to_csv("w", index=False, header=False)
    text = pairs.assign(d=3 - pairs["d"]).to_csv(index=False, header=False)
    found = run("mds", text, "--sim2diss 3 --weights w --eps 1e-3")
    assert_allclose(found, smacofpy.mds(pairs, weightmat=weights, eps=1e-3).conf, atol=1e-6)


def test_identities_are_doubted(run, capsys):
    text = "\n".join(map(str, 100 - 3 * pdist(np.random.default_rng(0).normal(size=(20, 2)))))
    run("mds", text)
    assert capsys.readouterr().err.count("nearly equal, from") == 1
    run("mds", text, "--sim2diss 100")
    assert not capsys.readouterr().err
