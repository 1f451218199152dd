"""The likelihood of a sample with gaps, by joined segments, against one big Gaussian."""

from dataclasses import replace

import numpy as np
import pytest

from partialinfo.likelihood.kernels import ORDINARY, fit
from partialinfo.likelihood.rational import likelihood_for
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.segments import segments_of
from partialinfo.model.family import FunctionFamily
from partialinfo.solve.imperfect import solve_model
from partialinfo.statespace.observations import observations
from partialinfo.statespace.starts import Start
from support import brute_force
from support.random_models import random_model

pytestmark = pytest.mark.filterwarnings("ignore::partialinfo.errors.PartialInfoWarning")
NOTHING = np.zeros(0)
ROW, COLUMN = np.indices((37, 3))
GAPS = {
    "every seventh": (ROW % 7 == 3) & (COLUMN == 1),
    "mixed frequencies": (ROW % 3 > 0) & (COLUMN == 0) | (ROW % 12 > 0) & (COLUMN == 2),
    "ragged ends": (ROW < 5 * COLUMN) | (ROW > 33 + COLUMN),
    "whole periods": (ROW < 2) | (ROW % 5 == 0) | (ROW > 34),
    "at random": np.random.default_rng(0).random(ROW.shape) < 0.4,
}


def likelihood_of(model, data, presample=0):
    return likelihood_for(
        FunctionFamily(model, lambda _: model), NOTHING, observations(model, data, presample), Start()
    )


def by_segments(likelihood):
    """NaN if the ordinary filter would take over."""
    solved = likelihood.respond(likelihood.family.point(NOTHING, plain), plain)
    fitted = plain(fit)(solved.known, solved.surprise, solved.point, solved.layout, likelihood.data, likelihood.scoring)
    return fitted.log_density - likelihood.log_units


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("seen", [None, ("y1", "y2", "y3"), ("y2", "y5")])
def test_any_pattern_of_gaps_gives_one_gaussian_density(seen, gaps):
    model = replace(random_model(3, 3, errors=True), agents_observe=seen)
    data = np.where(GAPS[gaps], np.nan, np.random.default_rng(1).normal(size=ROW.shape))
    space = solve_model(model)
    expected = brute_force.log_density(space, data) - brute_force.log_density(space, data[:4])
    assert by_segments(likelihood_of(model, data, 4)) == pytest.approx(expected, rel=1e-9)


def test_there_may_be_more_series_than_shocks_if_no_period_has_them_all():
    model = replace(random_model(0, 3, shocks=2), agents_observe=None)
    data = np.where((ROW + COLUMN) % 3 > 0, np.nan, np.random.default_rng(1).normal(size=ROW.shape))
    expected = brute_force.log_density(solve_model(model), data)
    assert by_segments(likelihood_of(model, data)) == pytest.approx(expected, rel=1e-9)


def test_regular_gaps_need_few_kinds_and_endless_patterns_go_to_the_ordinary_filter():
    assert len(segments_of((np.arange(100_000) % 7 > 0)[:, None], 40).halves) < 40
    data = np.where(np.random.default_rng(0).random((3000, 12)) < 0.5, np.nan, 0.0)
    model = random_model(0, 12, size=12, shocks=12)
    assert likelihood_of(model, data).scoring.method == ORDINARY
