"""Nothing in a figure overlaps, whatever its names, numbers and dates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from partialinfo import PartialInfoError, markov
from partialinfo.plots.layout import figure_of
from partialinfo.plots.marginals import Marginal, Marginals, PriorShape, marginals_sheet
from partialinfo.plots.paths import Curve, Shade, TruthAndBeliefs, curves_of, paths_sheet
from partialinfo.plots.shares import history_sheet, variance_sheet
from partialinfo.plots.ticks import places_of
from support.figures import collisions, tick_labels, words_of

AWKWARD = [
    r"Price in $ of a $\bad{ basket",
    "_starts_with_an_underscore",
    "Écart de production <b>réel</b> & 100%",
    "Real consumption of the households that cannot borrow, net of durable goods and of housing services",
    "W" * 300,
    "y",
]


def named(count):
    return {f"v{i}": f"{AWKWARD[i % len(AWKWARD)]} {i}" for i in range(count)}


def wander(columns, index, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(len(index), len(columns))).cumsum(0), index, columns)


def responses(count, runs=1):
    titles = named(count)
    scales = np.resize([1, 1e-5, 3e6, 0.004, 0, 250], count)
    economies = {}
    for run in range(runs):
        truth = wander(list(titles), pd.RangeIndex(1, 41), run) * scales
        beliefs = {f"belief of {name}": truth * share for name, share in zip(AWKWARD[:2], (0.5, 0.8), strict=True)}
        economies[AWKWARD[run + 1]] = TruthAndBeliefs(
            truth, beliefs, [Shade("90% band", truth - scales, truth + scales)]
        )
    long = " ".join(AWKWARD[:4])
    return paths_sheet(curves_of(economies), titles, title=long, x_label=long, note=3 * long, from_zero=True)


def posteriors(count):
    titles = named(count)
    runs = []
    for shift, label in enumerate(AWKWARD[:2]):
        by_name = {}
        for number, name in enumerate(titles):
            centre, sd = [(0.5, 0.1), (0.99951, 1e-5), (-2e-6, 1e-6), (123456.0, 20.0)][number % 4]
            points = np.linspace(centre - 5 * sd, centre + 5 * sd, 60) + shift * sd
            density = pd.Series(norm.pdf(points, centre + shift * sd, sd), points)
            prior = PriorShape(norm(centre, 2 * sd).pdf, centre - 4 * sd, centre + 4 * sd)
            by_name[name] = Marginal(density, prior, centre + shift * sd, [centre - sd])
        runs.append(Marginals(by_name, label))
    return marginals_sheet(runs, titles, title="Priors and posteriors")


def variances(rows, shocks):
    names = named(max(rows, shocks))
    shares = np.random.default_rng(0).dirichlet(np.ones(shocks), rows)
    return variance_sheet(pd.DataFrame(shares, list(names)[:rows], list(names)[:shocks]), names, title="Variances")


def histories(shocks):
    names = named(shocks + 1)
    dates = pd.period_range("1984Q1", periods=98, freq="Q")
    parts = {name: wander(list(names), dates, seed).diff().fillna(0) for seed, name in enumerate(["v0", "v3"])}
    return history_sheet(parts, names, total_label="Total", title="History")


SHEETS = {
    "one variable": lambda: responses(1),
    "several runs": lambda: responses(7, runs=3),
    "40 parameters": lambda: posteriors(40),
    "variances of 13 shocks": lambda: variances(7, 13),
    "one variance": lambda: variances(1, 1),
    "history of 13 shocks": lambda: histories(13),
}


@pytest.mark.parametrize("case", SHEETS)
def test_nothing_overlaps_or_leaves_the_page(case):
    assert collisions(figure_of(SHEETS[case]())) == []


def test_the_check_sees_a_title_on_a_tick_and_a_legend_on_a_curve():
    figure = figure_of(responses(1))
    figure.axes[0].title.set_position((0.5, -0.1))
    figure.legends[0].set_bbox_to_anchor((0.5, 0.5))
    found = collisions(figure)
    assert any("basket" in each and "overlaps '20'" in each for each in found)
    assert any("90% band" in each and "axes 0" in each for each in found)


def test_names_are_shown_as_they_are_and_long_ones_keep_both_ends():
    sheet = paths_sheet([Curve(AWKWARD[1], wander(["a", "b"], range(5)))], {"a": AWKWARD[0], "b": f"A{'w' * 900}Z"})
    figure = figure_of(sheet)
    assert {AWKWARD[0], AWKWARD[1]} <= set(words_of(figure))
    cut = figure.axes[1].get_title()
    assert cut.startswith("Aw") and "…" in cut and cut.endswith("wZ")


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.period_range("1984Q1", "2008Q2", freq="Q"), "1990"),
        (pd.period_range("2007Q3", periods=6, freq="Q"), "2008Q2"),
        (pd.period_range("2001-11", periods=14, freq="M"), "2002-01"),
        (pd.period_range("1700", periods=300, freq="Y"), "1800"),
        (pd.date_range("2020-02-27", periods=30), "2020-03-02"),
        (pd.RangeIndex(1, 2), "1"),
        (pd.RangeIndex(1, 200_001, 500), "100000"),
    ],
)
def test_ticks_name_dates_and_whole_periods(index, expected):
    figure = figure_of(paths_sheet([Curve("", wander(list("abc"), index))], dict(zip("abc", "abc", strict=True))))
    assert collisions(figure) == []
    assert expected in [label.get_text() for label in tick_labels(figure.axes[0].xaxis)]


def test_dates_lie_along_the_axis_in_years():
    assert_allclose(places_of(pd.period_range("2008Q3", periods=3, freq="Q")), [2008.5, 2008.75, 2009])
    assert_allclose(places_of(pd.period_range("2008Q1", periods=3, freq="2Q")), [2008, 2008.5, 2009])
    assert_allclose(places_of(pd.period_range("2008-12", periods=2, freq="M")), [2009 - 1 / 12, 2009])


@pytest.mark.parametrize(("level", "scale"), [(0, 1e-9), (0, 4e8), (1, 1e-6), (-300, 0.1), (2e7, 3)])
def test_each_tick_reads_as_its_value(level, scale):
    figure = figure_of(paths_sheet([Curve("", level + scale * wander(["a"], range(9)))], {"a": "a"}))
    assert collisions(figure) == []
    labels = tick_labels(figure.axes[0].yaxis)
    read = [float(label.get_text().replace("−", "-")) for label in labels]
    assert len(read) >= 2
    assert_allclose(read, [label.get_position()[1] for label in labels], rtol=0, atol=1e-6 * scale)


def test_rounding_noise_is_drawn_flat_and_a_small_variable_is_not():
    values = wander(["large", "noise", "small"], range(9)) * [1e8, 1e-17, 1e-6]
    _, noise, small = figure_of(paths_sheet([Curve("", values)], dict.fromkeys(values, ""), from_zero=True)).axes
    assert list(noise.get_yticks()) == [0] and noise.get_ylim()[1] > 1e-9
    assert np.ptp(small.get_ylim()) < 2 * values["small"].abs().max() * 1.2


def test_parts_of_a_history_stack_away_from_zero():
    parts = pd.DataFrame({"a": [1.0, -1.0], "b": [-2.0, -3.0], "rest": [4.0, 0.5]})
    names = {name: name for name in ["y", *parts]}
    (axes,) = figure_of(history_sheet({"y": parts}, names, total_label="Total")).axes
    spans = [[sorted(set(box.vertices[:, 1])) for box in each.get_paths()] for each in axes.collections[:3]]
    assert spans == [[[0, 1], [-1, 0]], [[-2, 0], [-4, -1]], [[1, 5], [0, 0.5]]]
    assert_allclose(axes.lines[0].get_ydata(), [3, -3.5])


def test_too_many_panels_are_refused():
    with pytest.raises(PartialInfoError, match="1 to 120 panels, not 121"):
        figure_of(responses(121))


def test_a_markov_plot_sets_valid_mathematics_and_shows_the_rest_as_text():
    figure = markov.plot(wander([r"$\pi$", r"$\bad{$"], range(3)))
    assert [axes.title.get_parse_math() for axes in figure.axes] == [True, False]
