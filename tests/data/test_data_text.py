import numpy as np
import pytest

from partialinfo.data import read_table, select_sample
from partialinfo.errors import PartialInfoError

CLEAN = "date,y,c\n1965Q3,1234.5,-0.25\n1965Q4,,2\n1966Q1,0.001,3.125\n"
VALUES = [[1234.5, -0.25], [np.nan, 2], [0.001, 3.125]]


@pytest.fixture
def read(tmp_path):
    def read(content, names=("y", "c"), **selection):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return select_sample(read_table(path, names), **selection)

    return read


SAME = {
    "clean": CLEAN,
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons with points": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",,", ",NaN,").replace(",", "   "),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "CR": CLEAN.replace("\n", "\r"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "title": "Data on y and c, 1965\n# y,c\n\n" + CLEAN,
    "units": CLEAN.replace("c\n", "c\n,bn $,per cent\n"),
    "ruled": CLEAN.replace("c\n", "c\n,-,-\n") + ",#N/A,#N/A\n",
    "flagged date": CLEAN.replace("1966Q1", "1966Q1 (p)"),
    "footer": CLEAN + "\nMean,617,1.6\nSource: BEA, 2024\n",
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "padding": CLEAN.replace(",", "\xa0, "),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.split()),
    "whole lines quoted": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "minus": CLEAN.replace("-", "\u2212"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thin space": CLEAN.replace("1234.5", "1\u202f234.5"),
    "fortran": CLEAN.replace("0.001", "1D-3"),
    "upper case": CLEAN.upper(),
    "empty corner": CLEAN.removeprefix("date"),
    "no corner": CLEAN.removeprefix("date,"),
    "remark in margin": CLEAN.replace("-0.25", "-0.25,revised"),
    "text column": "".join(f"{line},Zürich\n" for line in CLEAN.split()).encode("mac-roman"),
    "code page": CLEAN.replace("-", "\u2013").replace(",", ",\xa0").encode("cp1252"),
    **{marker: CLEAN.replace(",,", f",{marker},") for marker in ("NaN", "NA", "#N/A", ".")},
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-le")},
}


@pytest.mark.parametrize("way", SAME)
def test_ways_of_saving_give_the_same_sample(read, way):
    sample = read(SAME[way])
    np.testing.assert_array_equal(sample.values, VALUES)
    assert (sample.names, sample.first_date) == (("y", "c"), "1965Q3")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("y\n1,5\n2,25\n", [1.5, 2.25]),
        ("y\n1965Q1,5\n1965Q2,25\n", [5, 25]),
        ('y\n1\n""\n3\n\n\n', [1, np.nan, 3]),
        ("y\n1\n#N/A\n3\n", [1, np.nan, 3]),
        ("y\r\r\n1\r\r\n3\r\r\n", [1, 3]),
        ("y\n1\n2\nSource: BEA\n", [1, 2]),
        ("# y c\n1 2\n3 4\n", [1, 3]),
        ("y,c\n1,2\n\n3,4\n", [1, 3]),
        ("c,y\n1,2\n3\n5,6\n", [2, np.nan, 6]),
        (",y\n0,7\n,\n1,8\n2,\n", [7, 8, np.nan]),
        ('"y","c"\n"1",7,0\n"2",8,0\n"3",9,0\n', [7, 8, 9]),
        ("y;c\n1.234;0,5\n999;1\n", [1234, 999]),
        ('y,c\n"1,234",0.5\n999,1\n', [1234, 999]),
        ("y,Y\n1,2\n", [1]),
        ("y,c\n-,-\n1,2\n-,3\n", [1, np.nan]),
        ("y,y\n1,1\n", [1]),
        ("hours,y\n1900,1\n1875,2\n1875,3\n", [1, 2, 3]),
    ],
)
def test_undated_files(read, content, expected):
    sample = read(content, ["y"])
    np.testing.assert_array_equal(sample.values[:, 0], expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("y,c\n", "no numbers"),
        ("y\n1\n\n3\n", "row 3 is empty"),
        ("y,c\n1,2\n,\n3,4\n", "row 3 is empty"),
        ("y,c\n1,2\nn.d.,n.d.\n3,4\n", "row 3 holds 'n.d.'"),
        ("y\n1\n2x\n", "row 3, column 'y': '2x'"),
        ("y\n1\n#DIV/0!\n", "#DIV/0!"),
        ("y\n1\n1.5²\n", "not a number"),
        ("y\n1\n1_0\n", "not a number"),
        ("y\n1.5%\n", "percent sign"),
        ("y\tc\n1,234\t2\n", "could be 1234 or 1.234"),
        ("y;c\n1.234;2\n", "could be 1.234 or 1234"),
        ("y,c\n1,2\n1,234.5,2\n", "row 3 has 3 cells"),
        ("y,c,note\n1,2,a\n1,234.5,2,b\n", "row 3 has 4 cells"),
        ("t y c\n1 2 3\n2 4\n3 4 5\n", "row 3 has 2 cells"),
        ('y,note\n1,"a\n2,b\n3,c\n', "row 2 .*quotation mark"),
        ("y,c\n1,2\n#ÜBERLAUF!,2\n3,4\n", "row 3.*not a number"),
        ("y,dt\n1,1965Q1\n2,1965Q2\n3,1965Q4\n", "not consecutive"),
        ("y,y\n1,2\n", "2 columns named 'y'"),
        ("t,y\n1,5\n2,5\n3,5\n5,5\n", "'3' in row 4 is followed by '5'"),
        ("Title\ndate,yy,c\n1965Q1,1,2\n", "Found: 'date', 'yy', 'c'. The nearest is 'yy'"),
        ("<html><table>", "neither plain text nor a workbook"),
    ],
)
def test_doubtful_files_are_refused(read, content, message):
    with pytest.raises(PartialInfoError, match=message) as refusal:
        read(content, ["y"])
    assert "data.csv" in str(refusal.value)


def test_an_empty_first_row_matters_only_when_rows_are_counted(read):
    content = "y,c\n,\n1,2\n3,4\n"
    assert read(content, first=1).values.tolist() == [[1, 2], [3, 4]]
    with pytest.raises(PartialInfoError, match="row 2 is empty"):
        read(content, first=2)


def test_letter_case_is_forgiven_only_where_one_column_fits(read):
    assert "'GDP' was taken for 'gdp'" in read("GDP\n1\n", ["gdp"]).notes[0]
    with pytest.raises(PartialInfoError, match="only in letter case"):
        read("GDP,Gdp\n1,2\n", ["gdp"])
    with pytest.raises(PartialInfoError, match="no column 'r'"):
        read("R,x\n1,2\n", ["R", "r"])


def test_accented_names_choose_the_code_page(read):
    assert read("ввп\n7\n".encode("cp1251"), ["ввп"]).values.tolist() == [[7]]


def test_huge_files_are_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(51 * 10**6)
    with pytest.raises(PartialInfoError, match="50 MB"):
        read_table(tmp_path / "huge.csv", ["y"])
