import pytest

from partialinfo.data import read_table, select_sample
from partialinfo.errors import PartialInfoError


@pytest.fixture
def read(tmp_path):
    def read(labels, heading="date", **selection):
        rows = [f"{label};{number}.5\n" for number, label in enumerate(labels.split("|"))]
        (tmp_path / "data.csv").write_text(f"{heading};y\n" + "".join(rows))
        return select_sample(read_table(tmp_path / "data.csv", ["y"]), **selection)

    return read


DATED = {
    "1965Q3": [
        "1965q3|1965q4|1966q1",
        "1965-Q3|1965-Q4|1966-Q1",
        "1965:3|1965:4|1966:1",
        "1965:III|1965:IV|1966:I",
        "1965.3|1965.4|1966.1",
        "Q3 1965|Q4 1965|Q1 1966",
        "1965.5|1965.75|1966",
        "1965,50|1965,75|1966,00",
        "19653|19654|19661",
        "1965-07-01|1965-10-01|1966-01-01",
        "1965-09-30 00:00:00|1965-12-31 00:00:00|1966-03-31 00:00:00",
        "01/07/1965|01/10/1965|01/01/1966",
        "7/1/1965|10/1/1965|1/1/1966",
        "Jul 1965|Oct 1965|Jan 1966",
    ],
    "1965M11": [
        "1965M11|1965M12|1966M01",
        "1965-11|1965-12|1966-01",
        "1965:11|1965:12|1966:1",
        "1965.83|1965.92|1966.00",
        "19651130|19651231|19660131",
        "01-Nov-1965|01-Dec-1965|01-Jan-1966",
    ],
    "1965M9": ["1965.09|1965.1|1965.11"],
    "1965H2": ["1965S2|1966S1|1966S2"],
    "1965Y": ["1965|1966|1967", "1965Y|1966Y|1967Y", "31.12.1965|31.12.1966|31.12.1967"],
}


@pytest.mark.parametrize(("start", "labels"), [(start, way) for start, ways in DATED.items() for way in ways])
def test_dates_in_either_order(read, start, labels):
    forward = read(labels)
    assert (forward.first_date, forward.values.ravel().tolist()) == (start, [0.5, 1.5, 2.5])
    backward = read("|".join(labels.split("|")[::-1]))
    assert (backward.first_date, backward.values.ravel().tolist()) == (start, [2.5, 1.5, 0.5])
    assert "newest period first" in backward.notes[0]


@pytest.mark.parametrize("labels", ["1965;3|1965;4|1966;1", "1965;Q3|;Q4|1966;Q1"])
def test_year_and_quarter_in_two_columns(read, labels):
    assert read(labels, "Year;Quarter").first_date == "1965Q3"


def test_a_mistyped_date_is_placed_by_its_neighbours(read):
    assert read("1965Q1|1965Q2|1965Z3|1965Q4", first="1965Q3").values.tolist() == [[2.5], [3.5]]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("1965Q1|1965Q2|1965Q4", "'1965Q2' in row 3 is followed by '1965Q4' in row 4"),
        ("1965Q1|1965Q2|1965Q2|1965Q3", "repeated row"),
        ("1965Q1|1965Q3|1965Q2|1965Q4", "not consecutive"),
        ("1965|1966|1968|1969", "not consecutive"),
        ("1965|1966|1966|1967", "repeated row"),
        ("1965-01-01|1965-04-01|1965-10-01|1966-01-01", "'1965-04-01' in row 3"),
        ("01/01/1965|01/04/1965|01/10/1965|01/01/1966", "not consecutive"),
        ("01/01/1965|01/02/1965|01/03/1965|01/05/1965|01/06/1965", "not consecutive"),
        ("1965Q1|1965Q2|1965Q3|", "row 5 has ''"),
        ("1965|1966|1967|1965-67 average", "row 5 has"),
        ("Transform|1965Q1|1965Q2|1965Q3", "row 2 has 'Transform'"),
    ],
)
def test_broken_sequences_are_refused(read, labels, message):
    with pytest.raises(PartialInfoError, match=message):
        read(labels)


@pytest.mark.parametrize(
    "labels",
    [
        "spring 65|summer 65|autumn 65",
        "1965:1|1965:2|1965:3",
        "01/01/1965|01/02/1965|01/03/1965",
        "Nov-99|Dec-99|Jan-00",
        "23743|23833|23924",
        "1965-01-08|1965-01-11|1965-01-12",
        "1965|1965|1965",
    ],
)
def test_unclear_dates_are_an_error_only_when_needed(read, labels):
    sample = read(labels)
    assert (sample.first_date, sample.values.ravel().tolist()) == (None, [0.5, 1.5, 2.5])
    assert "without dates" in sample.notes[0]
    with pytest.raises(PartialInfoError, match="column 'date'"):
        read(labels, first="1965Q2")


@pytest.mark.parametrize("labels", ["Jan-00|Dec-99|Nov-99", "1965-01-12|1965-01-11|1965-01-08"])
def test_unclear_dates_still_give_the_order(read, labels):
    assert read(labels).values.ravel().tolist() == [2.5, 1.5, 0.5]
