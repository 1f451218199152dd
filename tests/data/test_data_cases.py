"""One sample of 24 quarters, saved in ways that were once misread or refused, and scored under one model."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import partialinfo
from partialinfo.data import read_table
from partialinfo.errors import PartialInfoError, PartialInfoWarning

CASES = Path(__file__).parent / "cases"
NAMES = ["inc", "con"]
CLEAN = np.loadtxt(CASES / "clean.csv", delimiter=",", skiprows=1, usecols=(1, 2))

pytestmark = pytest.mark.filterwarnings("ignore::partialinfo.errors.PartialInfoWarning")


def income_model(observed=NAMES):
    return partialinfo.from_matrices(
        now=[[1, 0, -1, -1], [0, 1, 0, -0.3], [0, 0, 1, 0], [0, 0, 0, 1]],
        lead=[[0, 0, 0, 0], [-0.6, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]],
        lag=-np.diag([0, 0.2, 0.9, 0.3]),
        impact=[[0, 0, 0], [0, 0, -1], [-1, 0, 0], [0, -1, 0]],
        shock_covariance=np.diag([0.4, 0.5, 0.3]) ** 2,
        variables=[*NAMES, "perm", "trans"],
        observed=observed,
        agents_observe=NAMES,
    )


@pytest.mark.parametrize(
    ("file", "minus_log_likelihood"),
    [
        ("clean.csv", 28.4886),
        ("exists_but_no_file.dta", 28.4886),
        ("flags.tsv", 28.4886),
        ("hidden_sheet.xlsx", 28.4886),
        ("metadata_rows.csv", 28.4886),
        ("newest_first_noted.csv", 28.4886),
        ("newest_first_silent.csv", 28.4886),
        ("regular_dates_refused.csv", 28.4886),
        ("own_date_columns.csv", 27.1323),
    ],
)
def test_files_give_the_likelihood_of_their_data(file, minus_log_likelihood):
    assert -income_model().with_data(CASES / file).log_likelihood() == pytest.approx(minus_log_likelihood, abs=5e-5)


def test_a_range_without_the_dates_keeps_their_order():
    np.testing.assert_array_equal(
        read_table(CASES / "range_drops_dates.xlsx", NAMES, cell_range="B1:C25").values, CLEAN
    )


def test_a_gap_under_unnamed_year_and_quarter_is_refused():
    with pytest.raises(PartialInfoError, match="not consecutive"):
        read_table(CASES / "gap_silent.csv", NAMES)


def test_agents_still_observe_a_series_that_has_no_data():
    values = read_table(CASES / "series_absent.csv", NAMES).values[:12]
    with pytest.warns(PartialInfoWarning, match="'inc' has no values"):
        both = income_model().with_data(dict(zip(NAMES, values.T, strict=True))).log_likelihood()
    assert -both == pytest.approx(6.9034, abs=5e-5)
    assert both == pytest.approx(income_model(["con"]).with_data(values[:, 1]).log_likelihood(), rel=1e-10)


def test_a_frame_with_the_newest_period_first():
    frame = pd.DataFrame(CLEAN, columns=NAMES, index=pd.period_range("2001Q1", periods=24, freq="Q"))
    assert -income_model().with_data(frame[::-1]).log_likelihood() == pytest.approx(28.4886, abs=5e-5)
