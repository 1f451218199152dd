"""Files laid out as statistical offices and programs lay them out. The numbers are made up."""

import numpy as np
import pandas as pd
import pytest

from partialinfo.data import read_table
from partialinfo.data.frames import table_from_frame
from partialinfo.errors import PartialInfoError

NAN = np.nan
VALUES = [[1.5, NAN], [2.5, 5], [3.5, 6], [NAN, 7]]
BODY = "2001Q3,1.5,\n2001Q4,2.5,5\n2002Q1,3.5,6\n2002Q2,,7\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "data.csv").write_text(content, encoding="utf-8")
        return read_table(tmp_path / "data.csv", ["y", "c"])

    return read


SAME = {
    "FRED-QD": "sasdate,y,c\nfactors,1,0\ntransform,5,5\n"
    "9/1/2001,1.5,\n12/1/2001,2.5,5\n3/1/2002,3.5,6\n6/1/2002,,7\n,,\n",
    "FRED-MD": "sasdate,y,c\nTransform:,5,2\n" + BODY,
    "ONS": "Title,GDP,Spending\nCDID,y,c\nPreUnit,£,£\nUnit,m,m\nRelease Date,15-02-2024,15-02-2024\n"
    "Next release,28 March 2024,28 March 2024\nImportant Notes,,\n2001,,\n2002,,\n" + BODY + "2001 JAN,,\n2001 FEB,,\n",
    "ABS": ",y,c\nUnit,$ Millions,Index\nCollection Month,3,3\nSeries Start,Sep-2001,Dec-2001\nNo. Obs,3,3\n"
    "Series ID,A2304402X,A2304081W\n" + BODY,
    "Bundesbank": '"";y;y_FLAGS;c\nDecimals;1;;0\nunit;2015=100;;EUR\nlast update;2024-02-23 08:00:01;;2024-02-23\n'
    '2001-Q3;1,5;;.\n2001-Q4;2,5;;5\n2002-Q1;3,5;Provisional;6\n2002-Q2;.;No value;7\n"";Source: a bank, 2024;;\n',
    "Eurostat flags": "TIME\ty\tc\n2001-Q3\t1.5 b\t: c\n2001-Q4\t2.5 ep\t5 \n2002-Q1\t3.5 p\t6 d\n2002-Q2\t: \t7 p\n"
    "\nSpecial value\n:\tnot available\nAvailable flags:\np\tprovisional\n",
    "other flags": "date,y,c\n2001Q3,1.5*,[x]\n2001Q4,2.5 (P),5r\n2002Q1,3.5ᵖ,6 [e]\n2002Q2,.a,7 E\n",
    "Eurostat bulk": "freq,na_item,geo\\TIME_PERIOD\t2002-Q2 \t2002-Q1 \t2001-Q4 \t2001-Q3 \n"
    "Q,c,EA20\t7 p\t6 \t5 \t: \nQ,x,EA20\t1 \t1 \t1 \t1 \nQ,y,EA20\t: \t3.5 \t2.5 \t1.5 b\n",
    "BEA": "Table 1\nLine,,2001,2001,2002,2002\nLine,,Q3,Q4,Q1,Q2\n1,y,1.5,2.5,3.5,---\n2,c,---,5,6,7\nLegend\n",
    "across with codes": "Series,Unit,2001Q3,2001Q4,2002Q1,2002Q2\ny,USD,1.5,2.5,3.5,..\nc,USD,..,5,6,7\n",
    "across from R": '"2001 Q3" "2001 Q4" "2002 Q1" "2002 Q2"\n"c" NA 5 6 7\n"y" 1.5 2.5 3.5 NA\n',
    "OECD": "REF_AREA,MEASURE,TIME_PERIOD,OBS_VALUE,BASE_PER\nEA20,y,2002-Q1,3.5,2015\nEA20,c,2002-Q2,7,2015\n"
    "EA20,y,2001-Q3,1.5,2015\nEA20,x,2001-Q3,9,2015\nEA20,c,2001-Q4,5,2015\n"
    "EA20,y,2001-Q4,2.5,2015\nEA20,c,2002-Q1,6,2015\n",
    "tidy": ",date,name,value\n1,2001-07-01,y,1.5\n2,2001-10-01,y,2.5\n3,2001-10-01,c,5\n4,2002-01-01,y,3.5\n"
    "5,2002-01-01,c,6\n6,2002-04-01,c,7\n",
    "years as headings": "period,y,c\n2001,,\nQ3,1.5,\nQ4,2.5,5\n2002,,\nQ1,3.5,6\nQ2,,7\n",
    "years as headings, in their own column": ",,y,c\n2001,,,\n,Q3,1.5,\n,Q4,2.5,5\n2002,,,\n,Q1,3.5,6\n,Q2,,7\n",
    "own dates": "DATE,y,DATE,c\n2001-07-01,1.5,2001-10-01,5\n2001-10-01,2.5,2002-01-01,6\n"
    "2002-01-01,3.5,2002-04-01,7\n",
    "own dates in other forms and orders": "date,y,,quarter,c\n2001Q3,1.5,,30/06/2002,7\n2001Q4,2.5,,31/03/2002,6\n"
    "2002Q1,3.5,,31/12/2001,5\n2002Q2,,,,\n",
    "own dates on the right": "y,date,c,date\n1.5,2001Q3,5,2001Q4\n2.5,2001Q4,6,2002Q1\n3.5,2002Q1,7,2002Q2\n",
    "own years and quarters": "year,q,y,year,q,c\n2001,3,1.5,2001,4,5\n2001,4,2.5,2002,1,6\n2002,1,3.5,2002,2,7\n",
    "own dates of another series first": "date,x,date,y,c\n"
    + "".join(f"{1990 + row},0.{row},{line}\n" for row, line in enumerate(BODY.split()))
    + "".join(f"{year},0.5,,,\n" for year in range(1994, 2010)),
    "dates of release between the series": "date,y,released,c\n2001Q3,1.5,2001-10-28,\n2001Q4,2.5,2002-01-28,5\n"
    "2002Q1,3.5,2002-04-28,6\n2002Q2,,2002-07-28,7\n",
    "a series that grows like days": "date,y,jobs,c\n2001Q3,1.5,20100,\n2001Q4,2.5,20185,5\n2002Q1,3.5,20281,6\n"
    "2002Q2,,20365,7\n",
    "the same dates twice": "date,y,month,c\n2001Q3,1.5,Sep-01,\n2001Q4,2.5,Dec-01,5\n2002Q1,3.5,Mar-02,6\n"
    "2002Q2,,Jun-02,7\n",
}


@pytest.mark.parametrize("layout", SAME)
def test_layouts_give_the_same_table(read, layout):
    table = read(SAME[layout])
    np.testing.assert_array_equal(table.values, VALUES)
    assert str(table.start) == "2001Q3"


@pytest.mark.parametrize(
    ("layout", "note"),
    [
        ("FRED-QD", "not read as data: row 2 ('factors'), row 3 ('transform')."),
        ("Eurostat flags", "row 2, column 'y': '1.5 b' was read without its flag, as were 2 more"),
        ("own dates", "aligned by them: y from '2001-07-01' to '2002-01-01'; c from '2001-10-01' to '2002-04-01'"),
        ("BEA", "a row for each variable"),
    ],
)
def test_choices_are_reported(read, layout, note):
    assert note in " ".join(read(SAME[layout]).notes)


def test_two_digit_years_align_across_the_century(read):
    table = read("d,y,d,c\nOct-99,1.5,Jan-00,5\nJan-00,2.5,Apr-00,6\nApr-00,3.5,Jul-00,7\n")
    np.testing.assert_array_equal(table.values, VALUES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,y,date,c\n2001Q1,1,2001M1,2\n2001Q2,1,2001M2,2\n2001Q3,1,2001M3,2\n", "4 and 12 periods in a year"),
        (
            "date,y,date,c\n2001Q1,1,2001Q1,2\n2001Q2,1,2001Q2,2\n2001Q3,1,2001Q4,2\n",
            r"\(number 3\) are not consecutive",
        ),
        ("date,y,date,c\n2001Q1,1,spring 01,2\n2001Q2,1,summer 01,2\n2001Q3,1,fall 01,2\n", "not a known kind of date"),
        ("qdate,y,qdate,c\n164,1,165,2\n165,1,166,2\n166,1,167,2\n", "not clear enough to align"),
        ("date,y,c\n2001Q1,1.5 bn,2\n", "not a number"),
        ("date,y,c\n2001Q1,1.5 m,2\n", "not a number"),
        ("date,y,c\n2001Q1,1.5e,2\n", "not a number"),
        ("y,1,2,3\nc,4,5,6\n", "lacks a row of dates"),
        (",2001,2002,2003\ny,1,2,3\nc,4,5,6,7\n", "row 3 has 5 cells"),
        (",2001,2002,2003\ny,1,2,3\nc,4,5,6\ny,7,8,9\n", "2 columns named 'y'"),
        ("name,value\ny,1\nc,2\n", "lacks a column of dates"),
        ("geo,name,year,value\nDE,y,2001,1\nFR,y,2001,2\nDE,c,2001,3\nDE,y,2002,1\nFR,y,2002,1\n", "series 'y'"),
        ("name,date,value\ny,2001Q1,1\ny,2001Q2,1\ny,2001Q4,1\nc,2001Q1,1\n", "series 'y'.*not consecutive"),
    ],
)
def test_doubtful_layouts_are_refused(read, content, message):
    with pytest.raises(PartialInfoError, match=message):
        read(content)


FRAME = pd.DataFrame(VALUES, columns=["y", "c"], index=pd.period_range("2001Q3", periods=4, freq="Q"))
FRAMES = {
    "periods": FRAME[::-1],
    "timestamps": FRAME.to_timestamp(how="end").tz_localize("UTC")[::-1],
    "a column of dates": FRAME[::-1].reset_index(),
    "year and quarter": FRAME.set_axis(pd.MultiIndex.from_arrays([FRAME.index.year, FRAME.index.quarter]))[::-1],
    "years": FRAME.set_axis(range(2001, 2005))[::-1],
    "sorted rows": FRAME.set_axis([3, 2, 1, 0]),
    "nullable": FRAME.astype("Float64"),
    "series": {"y": FRAME["y"].dropna(), "c": FRAME["c"].dropna()[::-1], "other": 3},
    "lists": FRAME.to_dict("list"),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_frames_are_read_by_date(kind):
    np.testing.assert_array_equal(table_from_frame(FRAMES[kind], ["y", "c"], "the data").values, VALUES)


def test_every_row_of_a_frame_is_a_period():
    frame = pd.DataFrame({"y": [NAN, 1, NAN, 2, NAN], "x": NAN})
    np.testing.assert_array_equal(table_from_frame(frame, ["y"], "the data").values[:, 0], frame["y"])


def test_a_frame_with_a_dropped_period_is_refused():
    with pytest.raises(PartialInfoError, match="'2001Q4' in row 2 is followed by '2002Q2'"):
        table_from_frame(FRAME.drop(FRAME.index[2]), ["y", "c"], "the data")
