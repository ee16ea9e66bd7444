"""Every model with every option and tool: it works, or an `OptionError` says why not.

The table in docs/models.md is the expectation.
"""

from pathlib import Path

import numpy as np
import pytest
from families import FAMILIES, JUDGES, OBJECTS, RECTANGLE, TABLE, TRIADS

import smacofpy as s

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")

MODELS = {
    "mds": "mds",
    "by row": "by row",
    "bounded": "bounded",
    "streamed": "streamed",
    "landmarks": "landmarks",
    "constraint": "linear",
    "sphere": "sphere",
    "two sets": "two sets",
    "clusters": "clusters",
    "three-way": "indscal",
    "unfolding": "unfolding",
    "three-way unfolding": "three_way_unfolding",
    "pom_mds": "pom_mds",
}


def with_(**options):
    return lambda make, fit: make(**options)


def weighted(make, fit):
    like = RECTANGLE if hasattr(fit, "nind") else TABLE
    return make(weightmat=1 + like)


def from_observations(make, fit):
    data = {"a": OBJECTS, "b": OBJECTS**3} if hasattr(fit, "sources") else OBJECTS
    return fit.refit(data, metric="cityblock")


def predicted(make, fit):
    data = make.args[0]
    if isinstance(data, dict):
        return fit.predict({"new": data["two"]})
    return fit.predict(TRIADS[:3] if data is TRIADS else data[:2])


def saved(make, fit):
    fit.save("fit.smacof")
    assert s.load_fit("fit.smacof").summary() == fit.summary()


def bootstrapped(make, fit):
    if hasattr(fit, "sources") or hasattr(fit, "nind") or hasattr(fit, "phi"):
        return s.bootmds(fit, nrep=2, rng=0)
    cases = np.random.default_rng(0).normal(size=(len(JUDGES), 3)) @ OBJECTS.T
    return s.bootmds(fit, cases, method_dat="euclidean", nrep=2, rng=0)


USES = {
    "`n_starts`, `minima`": lambda make, fit: make(n_starts=2, rng=0, n_jobs=1).minima,
    '`solver="lbfgs"`': with_(solver="lbfgs"),
    "`init=fit`": lambda make, fit: make(init=fit),
    '`type="ordinal"`': with_(type="ordinal"),
    "`weightmat`": weighted,
    "`metric`": from_observations,
    "`minkowski`": with_(minkowski=1.5),
    "`principal`": with_(principal=True),
    "`relax`": with_(relax=True),
    "`modulus`": with_(modulus=2),
    '`conditionality="row"`': with_(conditionality="row"),
    "`n_threads`": with_(n_threads=1),
    "`refit`, `residuals`": lambda make, fit: fit.refit().residuals(),
    "`predict`": predicted,
    "`save`": saved,
    "`bootmds`": bootstrapped,
    "`jackmds`": lambda make, fit: s.jackmds(fit),
    "`permtest`": lambda make, fit: s.permtest(fit, nrep=2, rng=0),
    "`scree`": lambda make, fit: s.scree(fit, 2, nrep=1, rng=0),
    "`conf_ellipse`": lambda make, fit: s.conf_ellipse(make(itmax=1000, solver="lbfgs")),
    "`biplotmds`": lambda make, fit: s.biplotmds(fit, OBJECTS),
}


def outcomes(model):
    def make(**options):
        return family(**{"itmax": 4, **options})

    family = FAMILIES[MODELS[model]]
    make.args, fit = family.args, make()
    for name, use in USES.items():
        try:
            use(make, fit)
        except s.OptionError as refusal:
            assert len(str(refusal)) > 40, name
            yield name, "no"
        else:
            yield name, "yes"


def documented(model):
    page = (Path(__file__).parents[1] / "docs" / "models.md").read_text("utf-8")
    lines = page[page.index("| | mds |") :].partition("\n\n")[0].splitlines()
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return {row[0]: row[header.index(model)] for row in rows}


@pytest.mark.parametrize("model", MODELS)
def test_each_pairing_works_or_says_why_not(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert dict(outcomes(model)) == documented(model)
