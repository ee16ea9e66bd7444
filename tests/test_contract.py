"""What every iterative model promises, whichever one it is."""

import inspect
import pickle
from contextlib import suppress
from functools import cache

import numpy as np
import pandas as pd
import pytest
from every_model import MODELS, each
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

import smacofpy

every_model = pytest.mark.parametrize("name", MODELS)


@cache
def fitted(name):
    return MODELS[name](MODELS[name].data())


def tables(value):
    return list(value.values()) if isinstance(value, dict) else [value]


def fields(fit):
    names = (name for name in dir(fit) if not name.startswith("_"))
    return {name: value for name in names if not callable(value := getattr(fit, name))}


def takes(name, option):
    return option in inspect.signature(MODELS[name].function).parameters


def weights_for(model, seed=0):
    rng = np.random.default_rng(seed)

    def weights(table):
        values = rng.uniform(0.5, 2, table.shape)
        return table * 0 + (values + values.T if model.square else values)

    return each(weights, model.data())


def shuffled(table):
    return table.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)


def map_distances(name, fit):
    """The distances between the returned points, worked out afresh."""
    if name == "clusters":
        rows = columns = fit.conf.loc[fit.labels]
    elif MODELS[name].square:
        rows = columns = fit.conf
    else:
        rows, columns = fit.conf_row, fit.conf_col
    power = fit.options.get("minkowski", 2)
    pairs = zip(tables(rows), tables(columns), strict=True)
    return np.array([cdist(x, y, "minkowski", p=power) for x, y in pairs])


@every_model
def test_shared_fields(name):
    fit = fitted(name)
    assert type(fit.stress) is float and 0 <= fit.stress < 1
    assert type(fit.raw_stress) is float and fit.raw_stress >= 0
    assert type(fit.niter) is int and fit.converged is True
    assert fit.history.shape == (fit.niter + 1,)
    assert fit.history[-1] == pytest.approx(getattr(fit, "pstress", fit.stress))
    assert set(fit.options) <= set(inspect.signature(MODELS[name].function).parameters)
    assert fit.refit().stress == pytest.approx(fit.stress, abs=1e-9)


@every_model
def test_stress_is_that_of_the_returned_map(name):
    model = MODELS[name]
    weights = weights_for(model)
    fit = model(model.data(), weightmat=weights)
    delta, d = np.array(tables(model.data())), map_distances(name, fit)
    dhat = delta if name == "clusters" else np.nan_to_num(tables(fit.dhat))
    w = np.array(tables(weights)) * (delta > 0) * ~np.isnan(tables(getattr(fit, "dhat", delta[0])))
    if name == "two_sets":
        w *= fit.weightmat.to_numpy() > 0
    if "unfolding" in name and name != "line_unfolding":  # at the best dilation, as in R
        d *= (w * dhat * d).sum() / (w * d * d).sum()
    stress = np.sqrt((w * (dhat - d) ** 2).sum() / (w * dhat**2).sum())
    assert fit.stress == pytest.approx(stress, abs=1e-7)
    if not model.sources:
        each_pair = 2 if model.square and name != "by_row" else 1
        assert fit.raw_stress == pytest.approx(
            stress**2 * (w * delta**2).sum() / each_pair, abs=1e-7
        )


@every_model
def test_views_show_labels_as_text(name):
    fit = fitted(name)
    assert "<script>" in fit.summary() and "Stress-1" in repr(fit)
    for page in (fit._repr_html_(), fit.summary()._repr_html_()):
        assert "&lt;script&gt;" in page
        assert not any(tag in page for tag in ("<script>", "<i>", "<u>", "<b>a"))


@every_model
def test_pickles(name):
    fit = fitted(name)
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.summary() == fit.summary()
    assert copy.refit().stress == pytest.approx(fit.stress, abs=1e-9)


def spoil(value):
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            spoil(item)
        with suppress(AttributeError):
            value.clear()
    elif isinstance(value, pd.DataFrame | pd.Series):
        value.iloc[0] = value.iloc[-1]
        value.index.name = "spoilt"
    elif isinstance(value, pd.Index):
        value.name = "spoilt"
    elif isinstance(value, np.ndarray):
        with suppress(ValueError):
            value[...] = 0


@every_model
def test_is_read_only(name):
    fit = MODELS[name](MODELS[name].data())
    before = {field: repr(value) for field, value in fields(fit).items()}
    for field, value in fields(fit).items():
        with pytest.raises(AttributeError):
            setattr(fit, field, value)
        spoil(value)
    for result in (fit, pickle.loads(pickle.dumps(fit))):
        assert {field: repr(value) for field, value in fields(result).items()} == before


@every_model
def test_neither_changes_nor_keeps_its_inputs(name):
    model = MODELS[name]
    data, weights = model.data(), weights_for(model)
    fit = model(data, weightmat=weights)
    before = pickle.dumps(fit)
    for given, fresh in ((data, model.data()), (weights, weights_for(model))):
        for table, original in zip(tables(given), tables(fresh), strict=True):
            pd.testing.assert_frame_equal(table, original, check_exact=True)
            table.iloc[:, :] = 7.0
    assert pickle.dumps(fit) == before


@every_model
def test_aligns_tables_by_label(name):
    model = MODELS[name]
    data, weights = model.data(), weights_for(model)
    expected = model(data, weightmat=weights)
    if model.square:
        data = each(lambda table: table.iloc[:, ::-1], data)
    if model.sources:
        data["two"] = shuffled(data["two"])
        weights = dict(reversed(weights.items()))
    fit = model(data, weightmat=each(shuffled, weights))
    assert fit.stress == pytest.approx(expected.stress, abs=1e-9)
    np.testing.assert_allclose(map_distances(name, fit), map_distances(name, expected), atol=1e-6)


@every_model
@pytest.mark.parametrize("factor", [1e-100, 1e100])
def test_units_do_not_matter(name, factor):
    model, expected = MODELS[name], fitted(name)
    fit = model(each(lambda table: table * factor, model.data()))
    assert fit.stress == pytest.approx(expected.stress, abs=1e-6)
    assert fit.raw_stress / factor**2 == pytest.approx(expected.raw_stress, abs=1e-4)
    assert "nan" not in fit.summary().lower().split()


@every_model
def test_a_gap_is_a_weight_of_zero(name):
    model = MODELS[name]
    data, weights = model.data(), weights_for(model)
    for table in tables(data):
        table.iloc[0, 4] = table.iloc[4, 0] = np.nan
    fit = model(data, weightmat=weights)
    for table in tables(weights):
        table.iloc[0, 4] = table.iloc[4, 0] = 0
    assert fit.stress == pytest.approx(model(data, weightmat=weights).stress, abs=1e-9)


@every_model
def test_a_refit_does_not_take_an_old_gap_for_a_weight_of_zero(name):
    model = MODELS[name]
    data = model.data()
    for table in tables(data):
        table.iloc[0, 4] = table.iloc[4, 0] = np.nan
    fit = model(data, weightmat=weights_for(model))
    assert fit.refit().stress == pytest.approx(fit.stress, abs=1e-9)
    with pytest.raises(smacofpy.InputError, match=r"weightmat.* observed"):
        fit.refit(model.data())


@pytest.mark.parametrize(
    "name", [name for name in MODELS if name not in ("uniscale", "line_unfolding")]
)
def test_itmax_ends_a_fit_with_a_warning(name):
    model = MODELS[name]
    data = each(lambda table: table**1.3, model.data())
    start = {"init": "random", "rng": 3} if takes(name, "init") else {}
    if name == "global":  # the other methods can start a descent on the minimum itself
        start["method"] = "multistart"
    with pytest.warns(smacofpy.SmacofWarning) as heard:
        fit = model(data, itmax=1, **start)
    assert smacofpy.ConvergenceWarning in [warning.category for warning in heard]
    assert not fit.converged and fit.niter == 1


@every_model
def test_is_silent_unless_verbose(name, capsys):
    model = MODELS[name]
    model(model.data())
    assert capsys.readouterr() == ("", "")
    assert model(model.data(), verbose=True).stress == fitted(name).stress
    assert capsys.readouterr().out


_WRONG = {
    "ndim": 0,
    "type": "nominal",
    "ties": "first",
    "init": "best",
    "itmax": -1,
    "eps": np.nan,
    "verbose": "yes",
    "rng": "seed",
    "n_threads": 0,
    "n_jobs": 0,
}


@every_model
def test_shared_options_have_one_meaning(name):
    model = MODELS[name]
    arguments = inspect.signature(model.function).parameters
    assert {"weightmat", "itmax", "verbose", "n_threads"} <= set(arguments)
    defaults = inspect.signature(smacofpy.mds).parameters
    for option in {"ndim", "type", "ties", "weightmat", "verbose", "rng", "n_jobs"} & {*arguments}:
        assert arguments[option].default == defaults[option].default
    for option in sorted(_WRONG.keys() & arguments.keys()):
        with pytest.raises(smacofpy.OptionError, match=option):
            model(model.data(), **{option: _WRONG[option]})


@pytest.mark.parametrize(
    "name", [name for name in MODELS if name not in ("row_unfolding", "reduced_rank")]
)
def test_every_kind_of_plot_draws(name):
    fit = fitted(name)
    # A kind that is drawn for mds is drawn again only where the pairs are laid out differently.
    drawn = () if name in ("mds", "by_row", "line_unfolding") else fitted("mds")._plots().values()
    for kind in (kind for kind, draw in fit._plots().items() if draw not in drawn):
        ax = Figure(figsize=(4, 3), dpi=50).add_subplot()
        assert fit.plot(kind, ax=ax) is ax and (ax.has_data() or ax.patches)
        ax.figure.draw_without_rendering()


def _with_cell(table, value):
    table = table.astype(object if isinstance(value, str) else float)
    table.iloc[0, 1] = table.iloc[1, 0] = value
    return table


_REFUSED = {
    "infinite": lambda table: _with_cell(table, np.inf),
    "negative": lambda table: _with_cell(table, -1.0),
    "text": lambda table: _with_cell(table, "far"),
    "all missing": lambda table: table * np.nan,
    "all zero": lambda table: table * 0,
    "empty": lambda table: table.iloc[:0, :0],
    "repeated labels": lambda table: table.rename(index=lambda _: "a", columns=lambda _: "a"),
    "ragged": lambda table: [[1.0, 2.0], [3.0]],
    "nothing": lambda table: None,
}


@every_model
def test_bad_tables_are_refused(name):
    model = MODELS[name]
    data = model.data()
    for fault, change in _REFUSED.items():
        with pytest.raises(smacofpy.InputError):
            model(each(change, data))
        if fault != "nothing":
            with pytest.raises(smacofpy.InputError, match=r"(?i)weight"):
                model(data, weightmat=each(change, data))
    with pytest.raises(smacofpy.ProblemSizeError):
        huge = np.broadcast_to(1.0, (10**6, 10**6))
        model([huge, huge] if model.sources else huge)


@pytest.mark.parametrize("name", ["mds", "clusters", "indscal", "unfolding"])
def test_raw_stress_overflows_quietly(name):
    model = MODELS[name]
    fit = model(each(lambda table: table * 1e200, model.data()))
    assert fit.raw_stress == np.inf and fit.stress == pytest.approx(fitted(name).stress)


@pytest.mark.parametrize("name", ["indscal", "unfolding", "three_way_unfolding"])
def test_lines_by_normal_equations_warn_of_extreme_weights(name):
    model = MODELS[name]
    weights = weights_for(model)
    for table in tables(weights):
        table.iloc[0, 4] = table.iloc[4, 0] = 1e12
    with pytest.warns(smacofpy.SmacofWarning) as heard:
        model(model.data(), weightmat=weights, type="interval", itmax=1)
    assert any("factor of over 1e10" in str(warning.message) for warning in heard)
