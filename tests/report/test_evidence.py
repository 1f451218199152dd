"""The report's sentence on what the data prefer claims no more than the figures show."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from partialinfo.api.comparison import Entry
from partialinfo.estimate.evidence.bridge import Evidence
from partialinfo.report.evidence import odds, preference
from partialinfo.workflow.comparison import Contender

BASIS = {"data": "1", "presample": "0", "lik_init": "1"}


def run(density, error=0.01, method="bridge", doubts=(), **basis):
    return Entry(Contender({method: Evidence(density, error)}, doubts), BASIS | basis, math.nan, ())


def maximum(log_likelihood):
    return Entry(Contender({}), BASIS, log_likelihood, ("rho",))


LAPLACE = {"error": math.nan, "method": "laplace"}
FAR_APART = Entry(Contender({"bridge": Evidence(0, 0.01), "harmonic_mean": Evidence(9, 0.01)}), BASIS, math.nan, ())


@pytest.mark.parametrize(
    ("a", "b", "headline", "detail"),
    [
        (run(0), run(-2), "The data prefer “a” to “b”.", "7.4 times as likely under “a”"),
        (run(-4), run(0), "The data strongly prefer “b” to “a”.", "from 53 to 56"),
        (run(0), run(-5000), "The data very strongly prefer “a” to “b”.", "10²¹⁷¹ times"),
        (run(0), run(-0.5), "The data hardly tell “a” from “b”.", "1.6 times"),
        (run(0), run(0), "The data hardly tell “a” from “b”.", "0.000 (0.014)"),
        (run(0, 2), run(-4, 2), "The runs are too short to say", "Longer runs"),
        (run(0, 0.3), run(-1.2, 0.3), "The data lean towards “a”", "from 1.4 to 7.8"),
        (run(0), run(-9, doubts=("Not converged.",)), "It is not yet safe", "As the runs stand"),
        (FAR_APART, run(-9, method="harmonic_mean"), "It is not yet safe", "As the runs stand"),
        (run(0, **LAPLACE), run(-9, **LAPLACE), "On a rough measure, the data prefer “a”", "Laplace"),
        (run(0, **LAPLACE), run(-0.1), "On a rough measure, the data hardly", "Laplace"),
        (run(0), run(-9, math.nan, "harmonic_mean"), "On a rough measure", "did not record"),
        (run(0), run(-9, data="2"), "These runs cannot be compared.", "different data"),
        (run(0), run(-9, presample="4"), "These runs cannot be compared.", "different presamples"),
        (run(0), run(math.nan, **LAPLACE), "These runs cannot be compared.", "no valid marginal density for b"),
        (run(0), maximum(5), "These runs cannot be compared.", "Some have priors"),
        (maximum(1), maximum(3.5), "Without priors", "that of “b”, 2.50 above"),
        (maximum(1), maximum(1), "Without priors", "the same log likelihood"),
    ],
)
def test_each_state_of_two_runs_has_its_sentence(a, b, headline, detail):
    found = preference({"a": a, "b": b}, [])
    assert found.headline.startswith(headline)
    assert detail in " ".join(found.details)
    assert bool(found.ranking) == (not headline.startswith(("These runs", "Without")))


def test_runs_that_were_not_estimated_are_named_and_give_no_verdict():
    assert not preference({}, ["a"]).compares
    found = preference({"a": run(0)}, ["b"])
    assert not found.compares and "left out: “b”" in found.details[-1]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(-12, 0), st.floats(0.001, 2)), min_size=2, max_size=4))
def test_a_preference_holds_against_every_rival_at_two_standard_errors(figures):
    headline = preference({str(number): run(*each) for number, each in enumerate(figures)}, []).headline
    (best, error), *rest = sorted(figures, key=lambda each: -each[0])
    least = math.exp(min(best - density - 2 * math.hypot(error, other) for density, other in rest))
    claims = {"very strongly prefer": 150, "data strongly prefer": 20, "The data prefer": 3, "lean towards": 1}
    claimed = next((factor for words, factor in claims.items() if words in headline), 0)
    assert claimed <= least * (1 + 1e-9)
    assert claimed >= 3 or least < 3 * (1 + 1e-9)


def test_odds_have_two_digits_at_any_size():
    assert [odds(math.log(x)) for x in (0.0123, 1, 98765, 3e-9)] == ["0.012", "1", "99,000", "10⁻⁹"]
