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
        "31965|41965|11966",
        "1.9655000e+03|1.9657500e+03|1.9660000e+03",
        "1965-07-01|1965-10-01|1966-01-01",
        "1965-09-30 00:00:00|1965-12-31 00:00:00|1966-03-31 00:00:00",
        "01/07/1965|01/10/1965|01/01/1966",
        "7/1/1965|10/1/1965|1/1/1966",
        "Jul 1965|Oct 1965|Jan 1966",
        "1965K3|1965K4|1966K1",
        "1965KW03|1965KW04|1966KW01",
        "3. Quartal 1965|4. Quartal 1965|1. Quartal 1966",
        "1965 3e trimestre|1965 4e trimestre|1966 1er trimestre",
        "III kw. 1965|IV kw. 1965|I kw. 1966",
        "III/1965|IV/1965|I/1966",
        "1965年第3季度|1965年第4季度|1966年第1季度",
        "1965 3/4|1965 4/4|1966 1/4",
        "1965/ 7- 9.|1965/10-12.|1966/ 1- 3.",
        "X1965.Q3|X1965.Q4|X1966.Q1",
        "Jul-Sep 1965|Oct-Dec 1965|Jan-Mar 1966",
        "1965M9|1965M12|1966M3",
        "juil. 1965|oct. 1965|janv. 1966",
        "01JUL1965:00:00:00|01OCT1965:00:00:00|01JAN1966:00:00:00",
        "Thursday, July 1, 1965|Friday, October 1, 1965|Saturday, January 1, 1966",
        "1965 Q3¹|1965 Q4 [r]|1966 Q1 2)",
    ],
    "1965M11": [
        "1965M11|1965M12|1966M01",
        "1965-11|1965-12|1966-01",
        "1965:11|1965:12|1966:1",
        "1965.83|1965.92|1966.00",
        "19651130|19651231|19660131",
        "01-Nov-1965|01-Dec-1965|01-Jan-1966",
        "1965MM11|1965MM12|1966MM01",
        "1965年11月|1965年12月|1966年1月",
        "November 1965|Dezember 1965|Jänner 1966",
        "noviembre de 1965|diciembre de 1965|enero de 1966",
    ],
    "1965M9": ["1965.09|1965.1|1965.11"],
    "1965H2": ["1965S2|1966S1|1966S2"],
    "2001Y": ["2001-02|2002-03|2003-04", "FY2001|FY2002|FY2003"],
    "1965Y": ["1965|1966|1967", "1965Y|1966Y|1967Y", "31.12.1965|31.12.1966|31.12.1967"],
}


@pytest.mark.parametrize(("start", "labels"), [(start, way) for start, ways in DATED.items() for way in ways])
def test_dates_in_either_order(read, start, labels):
    forward = read(labels)
    assert (forward.first_date, forward.values.ravel().tolist()) == (start, [0.5, 1.5, 2.5])
    backward = read("|".join(labels.split("|")[::-1]))
    assert (backward.first_date, backward.values.ravel().tolist()) == (start, [2.5, 1.5, 0.5])
    assert "newest period first" in backward.notes[0]


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Year;Quarter", "1965;3|1965;4|1966;1"),
        ("Year;Quarter", "1965;Q3|;Q4|1966;Q1"),
        ("Quarter;Year", "III;1965.0|IV;1965.0|I;1966.0"),
        ("year;month", "1965;9|1965;12|1966;3"),
        ("year;month;day", "1965;7;1|1965;10;1|1966;1;1"),
        ("year;quarter;month", "1965;3;Aug|1965;4;Nov|1966;1;Feb"),
        ("Year;Period", "1965;Q03|1965;Q04|1966;Q01"),
        (";", "1965;Q3|;Q4|1966;Q1"),
        (";", ";Q3|;Q4|1966;Q1"),
        ("vuosi;neljännes", "1965;3|1965;4|1966;1"),
        ("", "1965 Q3|Q4|1966 Q1|Q2"),
        ("", "1965/ 7- 9.|10-12.|1966/ 1- 3.|4- 6."),
        ("release date;quarter", "1965-10-28;1965Q3|1966-01-28;1965Q4|1966-04-28;1966Q1"),
    ],
)
def test_dates_in_parts(read, heading, labels):
    sample = read(labels, heading)
    assert (sample.first_date, sample.values[:3].ravel().tolist()) == ("1965Q3", [0.5, 1.5, 2.5])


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
        ("1965Q1|1965Q2|1965Q3|1965Q9", "row 5 has '1965Q9'"),
        ("|1965Q1|1965Q2|1965Q3", "row 2 has ''"),
        ("1965|1966|1965 Q1|1965 Q2|1965 Q3|1965 Q4|1966 Q1", "mixes frequencies"),
        ("1965K3|1965K4|1966K2|1966K3", "not consecutive"),
        ("1965 Q3|Q4|1966 Q2|Q3", "not consecutive"),
        ("Q1|Q2|Q3|Q1|Q2|Q3|Q4|Q1", "'Q3' in row 4 is followed by 'Q1'"),
        ("1966|1966|1966|1966|1965|1965|1965|1965", "gives only the year"),
        ("1965|1965|1965|1965|1966|1966|1966|1967|1967", "1966 has 3 rows but 1965 has 4"),
        ("164|165|166|168|169", "'166' in row 4 is followed by '168'"),
        ("730852|730942|731033|731217|731307", "'731033' in row 4 is followed by '731217'"),
    ],
)
def test_broken_sequences_are_refused(read, labels, message):
    with pytest.raises(PartialInfoError, match=message):
        read(labels)


@pytest.mark.parametrize(
    "labels",
    [
        "Q3|Q4|Q1",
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


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("date", "Jan-00|Dec-99|Nov-99"),
        ("date", "1965-01-12|1965-01-11|1965-01-08"),
        ("week", "1966-W01|1965-W52|1965-W51"),
        ("date", "00:1|99:4|99:3"),
        ("date", "1Q04|4Q03|3Q03"),
        ("x", "3|2|1|4|3|2|1|4|3|2"),
        ("quarter", "2|1|4|3|2"),
        ("", "Feb|Jan|Dec|Nov"),
        ("qdate", "187|186|185"),
        ("fiscal year", "1967|1966|1965"),
        ("tq", "731217|731125|731033|730942|730852"),  # MATLAB's days
        ("date", "12600|12509|12418|12326"),  # R's days
        ("date", "10135|10043|9952|9862"),
        ("date", "2191|2100|2008|1917"),  # Stata's
        ("", "1009843200|1001894400|993945600|986083200"),  # Unix's seconds
        ("Period", "t3|t2|t1"),
        ("time", "0.5|0.25|0"),
    ],
)
def test_unclear_dates_still_give_the_order(read, heading, labels):
    rising = [row + 0.5 for row in range(labels.count("|") + 1)]
    assert read(labels, heading).values.ravel().tolist() == rising[::-1]
    assert read("|".join(labels.split("|")[::-1]), heading).values.ravel().tolist() == rising


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("date", "spring 65|summer 65|autumn 65"),
        ("", "spring 65|summer 65|autumn 65"),
        ("quarter", "spring|summer|autumn"),
        ("date", "1071965|1101965|1011966"),
        (";when", "1;spring 65|2;summer 65|3;autumn 65"),
        ("x", "|".join(str(70 - quarter / 4) for quarter in range(12))),
        ("", "1966Q1||||1965Q1|||"),
    ],
)
def test_unreadable_time_needs_the_order_stated(read, heading, labels):
    with pytest.raises(PartialInfoError, match="state the order in a column named period"):
        read(labels, heading)


def test_a_column_named_period_states_the_order(read):
    assert read("autumn 65;3|summer 65;2|spring 65;1", "date;period").values.ravel().tolist() == [2.5, 1.5, 0.5]


@pytest.mark.parametrize("first", [0, 1450, 2150, 9950, 19600])
@pytest.mark.parametrize("heading", ["", "period"])
def test_a_count_through_numbers_that_look_like_dates(read, heading, first):
    sample = read("|".join(map(str, range(first, first + 130))), heading)
    assert (len(sample.values), sample.notes) == (130, ())


@pytest.mark.parametrize("heading", ["", "obs", "tq"])
def test_falling_row_numbers_are_not_taken_for_time(read, heading):
    with pytest.raises(PartialInfoError, match="If the newest period is first, name the column period"):
        read("5|4|3|2|1", heading)


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("geo", "EA19|EA19|EA19|EA19|EA19"),
        ("10 year yield", "5.1|5.0|4.9|4.7|4.2"),
        ("time", "0.31|0.29|0.33|0.35|0.3"),
        ("recession", "0|1|0|1|0"),
        ("regime", "regime 1|regime 1|regime 2|regime 2|regime 1"),
        ("last update", "2024-05-01|2024-05-01|2024-05-01|2024-05-01|2024-05-01"),
        ("population", "20190|20281|20400|20444|20590"),
    ],
)
def test_other_columns_are_not_taken_for_time(read, heading, labels):
    sample = read(labels, heading)
    assert (sample.values.ravel().tolist(), sample.notes) == ([0.5, 1.5, 2.5, 3.5, 4.5], ())
