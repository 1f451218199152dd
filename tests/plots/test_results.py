"""The figures of solutions and estimates show the numbers that their tables hold."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import partialinfo
from compatibility.sample_models import MODELS, export_of
from partialinfo import PartialInfoError
from partialinfo.api.parameter_sheets import _density_of, _other_modes
from partialinfo.dynare.transport.export import read_export, write_export
from support.figures import collisions, words_of

pytestmark = pytest.mark.filterwarnings("ignore::partialinfo.PartialInfoWarning")
DATA = pd.read_csv(MODELS / "data.csv").head(24).set_axis(pd.period_range("2001Q1", periods=24, freq="Q"))
LONG_NAMES = {"x": "Output gap, in $", "p": "Inflation", "r": "Inflation", "ez": "Demand shock"}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = export_of("noisy", tmp_path_factory.mktemp("models"))
    tree = read_export(path)
    symbols = [name for kind in ("variables", "shocks", "parameters") for name in tree["model"][kind]]
    tree["model"]["long_names"] = [LONG_NAMES.get(name, name) for name in symbols]
    write_export(path, tree)
    return partialinfo.load(path).with_data(DATA)


@pytest.fixture(scope="module")
def estimate(model):
    return model.estimate(draws=120, sampler="random_walk", workers=1, report=None)


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def span_of(area, place):
    corners = area.get_paths()[0].vertices
    heights = corners[np.isclose(corners[:, 0], place, rtol=0, atol=1e-9), 1]
    return [heights.min(), heights.max()]


def test_responses_have_long_names_the_shock_and_beliefs_beside_the_truth(model):
    solution = model.solve()
    figure = solution.plot.impulse_responses("ez", 6)
    assert collisions(figure) == []
    assert figure.get_suptitle() == "Responses to Demand shock (ez)"
    assert [axes.get_title() for axes in figure.axes] == [
        "Output gap, in $",
        "Inflation (p)",
        "Inflation (r)",
        "u",
        "z",
    ]
    assert legend_of(figure) == ["Truth", "Agents' belief"]
    for line, beliefs in zip(figure.axes[4].lines, (False, True), strict=True):
        assert_allclose(line.get_xydata(), solution.impulse_responses("ez", 6, beliefs=beliefs)["z"].reset_index())
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_each_group_that_lacks_information_has_a_line_of_beliefs(model):
    groups = {"firms": {"observe": ["x"], "private_noise": {"x": 1}}, "households": {"observe": "all"}}
    solution = model.with_groups(groups, ["households", "firms", None, None, None], tolerance=1e-4).solve()
    figure = solution.plot.impulse_responses("ez", 4, variables="z")
    assert legend_of(figure) == ["Truth", "Average belief of firms"]
    assert_allclose(figure.axes[0].lines[1].get_ydata(), solution.impulse_responses("ez", 4, beliefs="firms")["z"])


def test_an_estimate_is_overlaid_with_its_band_on_a_solution(model, estimate):
    perfect = model.with_information("all").solve()
    figure = estimate.plot.impulse_responses(
        "ez", 5, variables=["x"], beside={"Perfect": perfect}, label="Partial", draws=20, coverage=0.8
    )
    assert collisions(figure) == []
    assert legend_of(figure) == ["Partial", "Partial: agents' belief", "Perfect", "80% band"]
    table = estimate.impulse_responses("ez", 5, draws=20, coverage=0.8)
    (axes,) = figure.axes
    assert_allclose(axes.lines[0].get_ydata(), table["median"]["x"])
    assert_allclose(axes.lines[2].get_ydata(), perfect.impulse_responses("ez", 5)["x"])
    assert_allclose(span_of(axes.collections[0], 2), [table["low"]["x"][2], table["high"]["x"][2]])
    note = figure.texts[-1].get_text().replace("\n", " ")
    assert "20 posterior draws" in note and "in doubt" in note and "A mean of" not in note


def test_a_posterior_is_a_density_of_the_draws_beside_its_prior_and_mode(estimate):
    figure = estimate.plot.posteriors()
    assert collisions(figure) == []
    assert "Standard deviation of Demand shock" in words_of(figure)
    prior, posterior, mode = next(axes for axes in figure.axes if axes.get_title() == "kappa").lines
    assert_allclose(prior.get_ydata(), stats.gamma.pdf(prior.get_xdata(), 16, scale=0.0125))
    points, heights = posterior.get_data()
    moments = [np.trapezoid(heights * points**power, points) for power in (0, 1)]
    assert_allclose(moments, [1, estimate.draws["kappa"].mean()], rtol=0.02)
    assert list(mode.get_xdata()) == [estimate.mode["kappa"]]


def test_no_mass_is_drawn_beyond_a_bound_and_tiny_parameters_have_a_density():
    density = _density_of(1e-8 * np.random.default_rng(0).uniform(size=20_000), 0.0, 1e-8)
    assert (density.index[0], density.index[-1]) == (0.0, 1e-8)
    assert_allclose(density, 1e8, rtol=0.06)


def test_other_modes_are_marked_unless_they_hold_next_to_nothing(estimate):
    rows = [[-1, share, 0.01, *(estimate.mode + shift)] for share, shift in ((0.6, 0.5), (0.399, 1e-4), (0.001, 1))]
    modes = pd.DataFrame(rows, [1, 2, 3], ["log_posterior", "share", "share_error", *estimate.mode.index])
    assert list(_other_modes(replace(estimate, modes=modes)).index) == [1]


def test_without_draws_the_legend_says_that_the_curve_is_an_approximation(model):
    at_mode = model.estimate(draws=0, report=None)
    assert "Normal approximation at the mode" in legend_of(at_mode.plot.posteriors("kappa"))
    with pytest.raises(PartialInfoError, match="stopped at the mode"):
        at_mode.plot.traces()


def test_traces_are_each_chains_draws_after_the_burn_in(estimate):
    figure = estimate.plot.traces(["kappa"])
    assert collisions(figure) == []
    for chain, line in enumerate(figure.axes[0].lines):
        assert_allclose(line.get_xydata(), estimate.draws.loc[chain, "kappa"].reset_index())
    assert chain == 1


def test_smoothed_series_and_fans_lie_on_their_dates(estimate):
    smoothed = estimate.plot.smoothed(variables=["z"], at="mode")
    truth, belief = smoothed.axes[0].lines
    assert_allclose(truth.get_xdata(), 2001 + np.arange(24) / 4)
    assert_allclose(belief.get_ydata(), estimate.smoothed(beliefs=True, at="mode")["mean"]["z"])
    shocks = estimate.plot.smoothed_shocks(at="mode")
    assert "Error in measuring Output gap, in $" in words_of(shocks)
    fan = estimate.plot.forecast(4, at="mode")
    assert legend_of(fan)[2:] == ["80% band", "60% band", "40% band"]
    for area, coverage in zip(fan.axes[0].collections, (0.8, 0.6, 0.4), strict=False):
        table = estimate.forecast(4, at="mode", coverage=coverage).loc["2007Q2"]
        assert_allclose(span_of(area, 2007.25), [table["low", "x"], table["high", "x"]])
    assert [*collisions(smoothed), *collisions(fan)] == []


def test_decompositions_add_up(model, estimate):
    history = estimate.plot.historical_decomposition("x", at="mode")
    assert_allclose(history.axes[0].lines[0].get_ydata(), estimate.smoothed(at="mode")["mean"]["x"], atol=1e-10)
    variances = model.solve().plot.variance_decomposition(3, variables=["p"])
    widths = [np.ptp(each.get_paths()[0].vertices[:, 0]) for each in variances.axes[0].collections]
    assert_allclose(widths, 100 * model.solve().variance_decomposition(3).loc["p"], atol=1e-10)
    over_draws = estimate.plot.variance_decomposition(draws=20)
    assert "Means over 20" in words_of(over_draws)[2] and "bands" not in words_of(over_draws)[2]
    assert [*collisions(history), *collisions(variances), *collisions(over_draws)] == []


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda e: e.plot.impulse_responses("e_z"), "Unknown shock 'e_z'"),
        (lambda e: e.plot.impulse_responses("ez", variables=["xx"]), "Unknown variable 'xx'"),
        (lambda e: e.plot.impulse_responses("ez", variables=[]), "variables"),
        (lambda e: e.plot.impulse_responses("ez", beliefs="firms"), "Unknown group 'firms'"),
        (lambda e: e.plot.impulse_responses("ez", beside=[e]), "maps labels"),
        (lambda e: e.plot.impulse_responses("ez", beside={"This model": e}), "same label"),
        (lambda e: e.plot.posteriors(beside={"other": e.solve()}), "no posterior"),
        (lambda e: e.plot.posteriors(["kapa"]), "kappa"),
    ],
)
def test_a_mistake_is_named(estimate, draw, message):
    with pytest.raises(PartialInfoError, match=message):
        draw(estimate)
