import io
import pickle
import warnings

import drawn
import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from mpl_toolkits.mplot3d.proj3d import proj_transform
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from smacofpy import plots
from smacofpy.errors import InputError, OptionError
from smacofpy.plots._placement import Ink, place


def cloud(n, ndim=2, seed=0, name="site"):
    values = np.random.default_rng(seed).normal(size=(n, ndim))
    return pd.DataFrame(values, index=[f"{name} {k}" for k in range(n)])


@pytest.mark.parametrize("seed", range(2))
def test_two_sets_avoid_each_other(seed):
    rows, columns = cloud(25, seed=seed), cloud(10, seed=seed + 9, name="item") / 2
    ax = plots.draw_map(columns, plots.draw_map(rows, name="Rows"), name="Columns")
    assert drawn.assert_readable(ax) == [*rows.index, *columns.index]
    assert drawn.legend(ax) == ["Rows", "Columns"]
    assert_allclose(drawn.dots(ax), pd.concat([rows, columns]))
    drawn.assert_equal_axes(ax)
    for label in drawn.labels(ax):
        assert label.get_window_extent().count_contains(ax.transData.transform(drawn.dots(ax))) == 0


def test_labels_follow_a_resize_a_zoom_and_a_pickle():
    conf = cloud(20)
    ax = plots.draw_map(conf)
    drawn.assert_readable(ax)
    ax = pickle.loads(pickle.dumps(ax))
    ax.figure.set(size_inches=(4, 4), dpi=130)
    assert len(drawn.assert_readable(ax)) == 20
    ax.set(adjustable="box", xlim=(0, 2), ylim=(-1, 1))
    inside = conf[0].between(0, 2) & conf[1].between(-1, 1)
    assert drawn.assert_readable(ax) == list(conf.index[inside])


def test_a_crowd_says_how_many_labels_it_shows_and_spares_the_small_set():
    few = cloud(5, seed=1, name="item")
    ax = plots.draw_map(few, plots.draw_map(cloud(200)))
    shown = drawn.assert_readable(ax)
    assert set(few.index) < set(shown) and 50 < len(shown) < 205
    assert drawn.note(ax) == f"{len(shown)} of 205 labels shown"


def test_a_huge_map_draws_every_point_and_the_chosen_labels():
    conf = np.random.default_rng(0).normal(size=(100_000, 2))
    ax = plots.draw_map(conf, labels={5: "five", 77: 77})
    assert drawn.assert_readable(ax) == ["five", "77"]
    assert len(drawn.dots(ax)) == 100_000 and drawn.artists(ax, "points")[0].get_rasterized()


@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_coincident_points_keep_their_labels(ndim):
    ax = plots.draw_map(np.ones((6, ndim)), labels=list("ABCDEF"), plot_dim=range(1, ndim + 1))
    assert drawn.assert_readable(ax) == list("ABCDEF")


@pytest.mark.parametrize("power", [-100, 100])
def test_extreme_sizes_name_their_unit(power):
    conf = np.array([[3.0, 0], [-3, 0.5], [0, -0.5]])
    ax = plots.draw_circle((0, 0), 2 * 10.0**power, plots.draw_map(conf * 10.0**power))
    assert ax.get_xlabel() == f"Dimension 1 (× 1e{power})"
    assert_allclose(drawn.dots(ax), conf)
    assert_allclose(np.hypot(*drawn.artists(ax, "circle")[0].get_xy().T), 2)
    drawn.assert_equal_axes(ax)


def test_labels_on_a_line_keep_its_order():
    conf = cloud(25, 1) ** 3
    ax = plots.draw_map(conf)
    assert len(drawn.assert_readable(ax)) == 25
    places = [label.get_window_extent().x0 for label in drawn.labels(ax)]
    assert list(np.argsort(places)) == list(np.argsort(conf[0]))
    crowded = plots.draw_map(cloud(90, 1))
    assert drawn.note(crowded) == f"{len(drawn.assert_readable(crowded))} of 90 labels shown"


def test_labels_follow_a_turn_in_three_dimensions():
    conf = cloud(12, 4)
    ax = plots.draw_map(conf, plot_dim=(4, 1, 2))
    ax.view_init(10, 100)
    assert drawn.assert_readable(ax) == list(conf.index)
    expected = proj_transform(*conf[[3, 0, 1]].to_numpy().T, ax.get_proj())[:2]
    assert_allclose([label.xy for label in drawn.labels(ax)], np.transpose(expected))
    assert_allclose([np.ptp(ax.get_ylim()), np.ptp(ax.get_zlim())], np.ptp(ax.get_xlim()))


def test_text_stays_text():
    names = [r"$\broken{$", "_hidden", "Σωκράτης", "Москва 𝒜", "long " * 60 + "end"]
    with warnings.catch_warnings(action="error"):
        ax = plots.draw_map(cloud(5).set_axis(names), groups=names, title=names[0])
        shown = drawn.assert_readable(ax)
        ax.figure.savefig(io.BytesIO(), format="pdf")
    assert shown[:4] == names[:4] and shown[4].endswith("end") and len(shown[4]) < 60
    assert sorted(drawn.legend(ax)) == sorted(shown)


def test_groups_are_matched_by_label():
    conf = cloud(6).set_axis(range(10, 16))
    groups = pd.Series(["b", "a", None, "b", "a", "a", "c"], map(str, range(10, 17)), name="soil")
    ax = plots.draw_map(conf, groups=groups[::-1], hulls=True, ellipses=True)
    assert drawn.legend(ax) == ["a", "b", "(no group)"]
    assert ax.get_legend().get_title().get_text() == "soil"
    assert_allclose(drawn.dots(ax), conf.loc[[11, 14, 15, 10, 13, 12]])
    assert (len(drawn.artists(ax, "hull")), len(drawn.artists(ax, "ellipse"))) == (2, 1)


def test_hull_and_ellipse_hold_what_they_should():
    conf = cloud(4000).to_numpy() @ [[2, 1], [0, 0.5]]
    ax = plots.draw_map(conf, hulls=True, ellipses=0.8)
    hull, ellipse = (drawn.artists(ax, gid)[0].get_path() for gid in ("hull", "ellipse"))
    assert hull.contains_points(0.999 * conf).all()
    assert ellipse.contains_points(conf).mean() == pytest.approx(0.8, abs=0.02)


def test_bubbles_are_proportional_and_in_view():
    conf = pd.DataFrame([[0, 0], [1, 0], [0, 0.9]], list("abc"))
    ax = plots.draw_map(conf, sizes={"c": 4, "a": 1, "b": 2})
    areas = drawn.artists(ax, "bubbles")[0].get_sizes()
    assert_allclose(areas / areas[0], [1, 2, 4])
    drawn.assert_readable(ax)
    centres, radii = ax.transData.transform(conf), np.sqrt(areas)[:, None] / 144 * ax.figure.dpi
    assert (centres - radii > ax.bbox.p0).all() and (centres + radii < ax.bbox.p1).all()


def test_shared_axes_stay_equal_and_settings_untouched():
    _, panels = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(9, 4))
    before = dict(mpl.rcParams)
    for ax in panels:
        assert plots.draw_map(cloud(8), ax, groups=[0, 1] * 4) is ax
    drawn.assert_equal_axes(ax)
    assert len(drawn.assert_readable(ax)) == 8
    assert dict(mpl.rcParams) == before


def test_arrows_and_segments_match_rows_by_label():
    conf, steps = cloud(5, 3), cloud(5, 3, seed=1) * 4
    ax = plots.draw_arrows(steps, origins=conf[::-1], plot_dim=(3, 1))
    assert drawn.assert_readable(ax) == list(conf.index)
    assert_allclose([label.xy for label in drawn.labels(ax)], (conf + steps)[[2, 0]])
    assert len(drawn.artists(ax, "arrow")) == 5
    (lines,) = drawn.artists(plots.draw_segments(conf, steps[::-1]), "segments")
    assert_allclose(lines.get_segments(), np.stack([conf[[0, 1]], steps[[0, 1]]], axis=1))


@pytest.mark.parametrize("plot_dim", [1, (1, 2), (1, 2, 3)])
def test_the_legend_stays_in_the_figure(plot_dim):
    ax = plots.draw_map(cloud(4, 3), plot_dim=plot_dim, groups=["a rather long name", "b"] * 2)
    drawn.assert_readable(ax)
    assert ax.figure.bbox.count_contains(ax.get_legend().get_window_extent().get_points()) == 2


def test_overlays_render_in_three_dimensions():
    conf, dims = cloud(4, 3), (1, 2, 3)
    ax = plots.draw_segments(conf, 2 * conf, plot_dim=dims)
    plots.draw_arrows(-conf, ax, plot_dim=dims)
    assert drawn.assert_readable(ax) == list(conf.index)
    assert ax.get_zlim()[0] < 2 * conf[2].min()


def test_ellipses_follow_their_quadratic_form():
    spread = np.array([[4, 0.3, 1], [0.3, 2, 0], [1, 0, 1]])
    ax = plots.draw_ellipses([[1, 2, 3]], [spread], plot_dim=(3, 1))
    offsets = drawn.artists(ax, "ellipse")[0].get_xy() - [3, 1]
    squares = (offsets @ np.linalg.inv([[1, 1], [1, 4]]) * offsets).sum(axis=1)
    assert_allclose(squares, 5.991465, rtol=1e-6)  # the 95% point of χ² with 2 degrees of freedom


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"plot_dim": (0, 1)}, OptionError, "plot_dim"),
        ({"plot_dim": (1, 3)}, OptionError, "from 1 to 2"),
        ({"plot_dim": (2, 2)}, OptionError, "different"),
        ({"plot_dim": 1, "hulls": True}, OptionError, "two dimensions"),
        ({"groups": [1, 2]}, InputError, "each of the 3"),
        ({"groups": {"site 0": 1, "site 1": 1}}, InputError, "'site 2'"),
        ({"groups": pd.Series([1, 2, 3], list("abc"))}, InputError, "matched by label"),
        ({"groups": pd.Series([1, 2])}, InputError, "pandas numbered"),
        ({"labels": {"nowhere": "x"}}, InputError, "matched by label"),
        ({"sizes": [1, -1, 1]}, InputError, "'site 1'"),
        ({"ellipses": 95}, OptionError, "between 0 and 1"),
        ({"color": "blurple"}, OptionError, "colour"),
        ({"marker": "blob"}, OptionError, "marker"),
        ({"ax": "left"}, OptionError, "Axes"),
        ({"conf": cloud(3).mask(cloud(3) > 0.6)}, InputError, "'site 1'"),
        ({"conf": [["a", "b"]]}, InputError, "numbers only"),
        ({"conf": []}, InputError, "row per object"),
    ],
)
def test_bad_input_is_refused_before_a_figure_opens(options, error, message):
    with pytest.raises(error, match=message):
        plots.draw_map(**{"conf": cloud(3), **options})
    assert not plt.get_fignums()


def test_a_variable_colours_the_points():
    conf = cloud(25)
    variable = pd.Series(np.linspace(0, 1, 25), conf.index, name="pH")
    variable.iloc[3] = np.nan
    ax = plots.draw_map(conf, color=variable[::-1])
    expected = mpl.colormaps["viridis"](variable.to_numpy())
    expected[3] = mpl.colors.to_rgba("#8C8C8C")
    assert_allclose(drawn.artists(ax, "points")[0].get_facecolors(), expected)
    assert ax.figure.axes[1].get_ylabel() == "pH"
    with pytest.raises(InputError, match="color="):
        plots.draw_map(conf, groups=variable)


def test_leaders_seldom_run_through_another_point():
    through = []
    frame, radii, sizes = np.array([400.0, 300]), np.full(20, 2.0), np.tile([50.0, 9], (20, 1))
    for seed in range(8):
        anchors = frame / 2 + np.random.default_rng(seed).normal(size=(20, 2)) * 30
        ink, reserved = Ink(frame, anchors, radii), np.empty((0, 2, 2))
        leaders = place(anchors, radii, sizes, frame, ink, reserved, np.zeros(20, bool))[1]
        for k in np.flatnonzero(~np.isnan(leaders[:, 0, 0])):
            apart = anchors[np.hypot(*(anchors - anchors[k]).T) > 6]
            through.append(cdist(np.linspace(*leaders[k]), apart).min() < 2)
    assert np.mean(through) < 0.05


def test_every_group_of_a_crowded_map_shows_in_its_own_colour():
    groups = np.arange(8000) % 8
    points = cloud(8000) / 20 + np.column_stack([groups, groups])
    ax = plots.draw_map(points, groups=groups)
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3]
    centres = ax.transData.transform([(k, k) for k in range(8)]).astype(int)
    shades = np.array([pixels[y, x] for x, y in centres], dtype=float)
    apart = cdist(shades, [*shades, (255, 255, 255)])
    assert apart[~np.eye(8, 9, dtype=bool)].min() > 40
