import numpy as np
import pytest

from partialinfo.data import demean, find_data_file, select_sample, table_from_variables
from partialinfo.errors import PartialInfoError


def table(y=(1, 2, 3, 4, 5), **others):
    return table_from_variables({"y": np.array(y), **others}, ["y"], "data.m")


@pytest.mark.parametrize(
    "selection",
    [
        {"first": 2, "count": 3},
        {"first": 2, "last": 4},
        {"first": "1965Q4", "last": "1966Q2"},
        {"first": "1965q4", "last": 4, "count": 3},
        {"first": 2, "count": 3, "initial_date": "1966Q1"},
    ],
)
def test_rows_and_dates_select_the_same_sample(selection):
    sample = select_sample(table(INIT__="1965Q3"), **selection)
    assert (sample.values.tolist(), sample.first_row, sample.first_date) == ([[2], [3], [4]], 2, "1965Q4")


@pytest.mark.parametrize("others", [{}, {"INIT__": "1Y"}])
def test_set_time_dates_an_undated_file(others):
    sample = select_sample(table(**others), first="2000M1", initial_date="1999M11")
    assert (sample.values.tolist(), sample.first_row) == ([[3], [4], [5]], 3)


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"first": 0}, "outside"),
        ({"last": 6}, "outside"),
        ({"first": "1965Q2"}, "outside"),
        ({"first": "1965M9"}, "another frequency"),
        ({"first": 3, "last": 2}, "comes before"),
        ({"first": 3, "count": 4}, "past the end"),
        ({"first": 2, "last": 4, "count": 2}, "does not agree"),
        ({"initial_date": "1960Q1"}, "does not agree"),
        ({"first": 2, "last": 2}, "No observable has a value"),
        ({"first": 3}, r"'y' is inf at 1966Q3 \(data row 5\)"),
        ({"last": 4, "take_logs": True}, "'y' is 0 at 1966Q2"),
    ],
)
def test_bad_samples_name_the_range_of_the_file(selection, message):
    with pytest.raises(PartialInfoError, match=message) as refusal:
        select_sample(table([1, np.nan, 3, 0, np.inf], INIT__="1965Q3"), **selection)
    assert "data.m covers 1965Q3 to 1966Q3" in str(refusal.value)


def test_logs_apply_to_the_sample_only():
    sample = select_sample(table([-1, 1, np.nan, np.e]), first=2, take_logs=True)
    np.testing.assert_allclose(sample.values[:, 0], [0, np.nan, 1])
    assert sample.notes == ("'y' is missing in 1 of the sample's 3 periods, first at data row 3.",)


def test_one_series_may_have_no_values():
    sample = select_sample(table_from_variables({"a": [np.nan, np.nan, 1], "b": [1, 2, 3]}, ["a", "b"], "d"), count=2)
    np.testing.assert_array_equal(sample.values, [[np.nan, 1], [np.nan, 2]])
    assert sample.notes[0].startswith("'a' has no values in the sample")


def test_a_vector_of_dates_objects_to_order_and_gaps():
    assert table(time=1965 + np.arange(5) / 4).values.ravel().tolist() == [1, 2, 3, 4, 5]
    with pytest.raises(PartialInfoError, match="from 1965 back to 1964"):
        table(time=1965 - np.arange(5) / 4)
    with pytest.raises(PartialInfoError, match="not consecutive"):
        table(dates=["1965Q1", "1965Q2", "1965Q3", "1965Q4", "1966Q2"])


def test_demean_ignores_gaps():
    values, means = demean(np.array([[1, 2], [np.nan, 4], [3, 9]]))
    np.testing.assert_array_equal(values, [[-1, -3], [np.nan, -1], [1, 4]])
    assert means.tolist() == [2, 5]


def test_row_and_column_vectors_mix():
    variables = {"a": np.array([[1, 2, 3]]), "b": np.array([[4.0], [5], [6]]), "unused": np.eye(2)}
    assert table_from_variables(variables, ["b", "a"], "data.m").values.tolist() == [[4, 1], [5, 2], [6, 3]]


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"b": np.ones(3)}, "'a' has 2 values but 'b' has 3"),
        ({"b": np.eye(2)}, "2-by-2"),
        ({"b": "12"}, "real numbers"),
        ({"b": np.array([1j, 1])}, "real numbers"),
        ({"b": np.ones(2), "INIT__": "1965Q5"}, "INIT__ is not"),
        ({"b": np.ones(2), "INIT__": "1965Q1", "FREQ__": 12.0}, "FREQ__ must be 4"),
        ({"DATA__": np.ones((2, 3)), "NAMES__": ["a", "b"]}, "one column for each"),
    ],
)
def test_unusable_variables_are_refused(others, message):
    with pytest.raises(PartialInfoError, match=message):
        table_from_variables({"a": np.ones(2), **others}, ["a", "b"], "data.m")


def test_the_extension_may_be_left_out(tmp_path):
    for name in ("us.v2.csv", "us.v2.txt", "us.v2.mod", "uk.m", "uk.mat", "de.dta", "it.prn"):
        (tmp_path / name).touch()
    assert find_data_file("us.v2", tmp_path) == tmp_path / "us.v2.csv"
    assert find_data_file("uk.m", tmp_path) == tmp_path / "uk.m"
    assert find_data_file("de", tmp_path) == tmp_path / "de.dta"
    assert find_data_file("it.prn", tmp_path) == tmp_path / "it.prn"
    for name, message in (("uk", "uk.m or uk.mat"), ("no/fr", "no data file"), ("uk.csv", "does not exist")):
        with pytest.raises(PartialInfoError, match=message):
            find_data_file(name, tmp_path)
