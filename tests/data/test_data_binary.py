import datetime
import gzip
import os
import shutil
import subprocess
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import xlwt

from partialinfo.data import read_table, select_sample
from partialinfo.data.isolation import parse_in_isolation
from partialinfo.errors import PartialInfoError

VALUES = [[1.5, 4], [np.nan, 5], [3, 6]]
ROWS = [
    [None, "y", "c"],
    [datetime.date(1965, 7, 1), 1.5, " 4 "],
    [datetime.date(1965, 10, 1), "#N/A", 5],
    [datetime.date(1966, 1, 1), "3,0", 6],
]


def write_workbook(path, sheets, top=0, left=0):
    is_old = path.suffix == ".xls"
    book = xlwt.Workbook() if is_old else openpyxl.Workbook()
    for position, (name, rows) in enumerate(sheets.items()):
        sheet = book.add_sheet(name) if is_old else book.create_sheet(name, position)
        for row, cells in enumerate(rows, top):
            for column, value in enumerate(cells, left):
                if is_old:
                    style = "YYYY-MM-DD" if isinstance(value, datetime.date) else "General"
                    sheet.write(row, column, value, xlwt.easyxf(num_format_str=style))
                else:
                    sheet.cell(row + 1, column + 1, value)
    book.save(path)
    return path


def assert_standard(path, start="1965Q3", **options):
    sample = select_sample(read_table(path, ["y", "c"], **options))
    np.testing.assert_array_equal(sample.values, VALUES)
    assert sample.first_date == start


@pytest.mark.parametrize("suffix", [".xls", ".xlsx"])
def test_sheets_and_ranges(tmp_path, suffix):
    path = write_workbook(tmp_path / f"data{suffix}", {"About": [["x"]], "US": ROWS}, top=2, left=26)
    assert_standard(path, sheet="US")
    assert_standard(path, sheet=2, cell_range="$AA$3:AC900")
    assert_standard(path, sheet="2", cell_range="AB:AC")
    assert_standard(path)
    assert read_table(path, ["c"], sheet=2, cell_range="AC3:AC5").values.tolist() == [[4], [5]]
    for options, message in (
        ({"sheet": 1}, "sheet 'About'.*no column 'y'"),
        ({"sheet": 0}, "Its sheets are 'About', 'US'"),
        ({"sheet": 2, "cell_range": "AA4:AC6"}, "no column 'y'"),
        ({"cell_range": "C5:A1"}, "not a range"),
    ):
        with pytest.raises(PartialInfoError, match=message):
            read_table(path, ["y"], **options)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("#DIV/0!", "row 3.*#DIV/0!"), ("=A2*2", "no saved result"), (True, "'True'"), (None, "row 3 is empty")],
)
def test_cells_without_a_number_are_not_taken_as_missing(tmp_path, cell, message):
    with pytest.raises(PartialInfoError, match=message):
        read_table(write_workbook(tmp_path / "data.xlsx", {"S": [["y"], [1], [cell], [3]]}), ["y"])


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_hidden_sheets_are_read_only_by_name(tmp_path, state):
    path = write_workbook(tmp_path / "data.xlsm", {"Old": [["y", "c"], [9, 9]], "US": ROWS})
    book = openpyxl.load_workbook(path)
    book["Old"].sheet_state = state
    book.save(path)
    assert_standard(path)
    assert "hidden, is 'Old'" in read_table(path, ["y"]).notes[0]
    assert read_table(path, ["y"], sheet="Old").values.tolist() == [[9]]
    with pytest.raises(PartialInfoError, match="'Old', which is hidden"):
        read_table(path, ["y"], sheet=1)


def test_the_sheet_is_found_only_if_one_fits(tmp_path):
    legend = [["FRED Graph Observations"], ["y", "Real GDP, 2017 dollars"], ["c", "Consumption"]]
    assert_standard(write_workbook(tmp_path / "one.xlsx", {"README": legend, "Quarterly": ROWS}))
    with pytest.raises(PartialInfoError, match="sheets 'US', 'UK'"):
        read_table(write_workbook(tmp_path / "two.xlsx", {"README": legend, "US": ROWS, "UK": ROWS}), ["y"])


def test_dates_outside_the_range_still_count(tmp_path):
    newest_first = [ROWS[0], *ROWS[:0:-1]]
    assert_standard(write_workbook(tmp_path / "left.xlsx", {"S": newest_first}), cell_range="B1:C4")
    on_the_right = [[*row[1:], row[0]] for row in newest_first]
    assert_standard(write_workbook(tmp_path / "right.xlsx", {"S": on_the_right}), cell_range="A:B")
    two_tables = [[label, "y", *row] for label, row in zip(["date", 2003, 2002, 2001], ROWS, strict=True)]
    assert_standard(write_workbook(tmp_path / "two.xlsx", {"S": two_tables}), cell_range="D1:E4")
    with pytest.raises(PartialInfoError, match="not consecutive"):
        gap = [*ROWS, [datetime.date(1966, 7, 1), 1, 1]]
        read_table(write_workbook(tmp_path / "gap.xlsx", {"S": gap}), ["y"], cell_range="B:C")


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata_files(tmp_path, version):
    frame = pd.DataFrame(VALUES, columns=["y", "c"]).astype({"c": "int16"})
    frame["yq"] = pd.to_datetime([row[0] for row in ROWS[1:]])
    labels = {"c": {4: "low", 5: "middle", 6: "high"}}
    options = {"write_index": False, "convert_dates": {"yq": "tq"}, "value_labels": labels}
    frame[::-1].to_stata(tmp_path / "data.dta", version=version, **options)
    assert_standard(tmp_path / "data.dta")


def test_content_decides_the_format(tmp_path):
    scipy.io.savemat(tmp_path / "data.dat", {"y": [1.5, np.nan, 3], "c": [4, 5, 6]}, appendmat=False)
    assert_standard(tmp_path / "data.dat", None)
    (tmp_path / "data.csv.gz").write_bytes(gzip.compress(b"y,c\n1.5,4\nNA,5\n3,6\n"))
    assert_standard(tmp_path / "data.csv.gz", None)


def test_a_stray_far_cell_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "y", 1
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(PartialInfoError, match="5,000,000 cells"):
        read_table(tmp_path / "data.xlsx", ["y"])


def test_open_document(tmp_path):
    name = '<table:table-cell office:value-type="string"><text:p>y</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="1.5"></table:table-cell>'
    rows = "".join(f"<table:table-row>{cell}</table:table-row>" for cell in (name, number))
    with zipfile.ZipFile(tmp_path / "data.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<d><table:table table:name="S">{rows}</table:table></d>')
    assert read_table(tmp_path / "data.ods", ["y"]).values.tolist() == [[1.5]]


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
def test_files_that_octave_saves(tmp_path):
    formats = ["-v6", "-v7", "-text", "-hdf5", "-zip"]
    script = "y = [1.5 NA 3]; c = int32([4; 5; 6]); INIT__ = '1965Q3'; save -v4 vectors-v4.mat y INIT__;"
    script += "s.y = 9; s.k = {1, 'c'}; r = 1:3; FREQ__ = 4; save -binary binary.mat;"
    script += "".join(f"save {form} vectors{form}.mat;" for form in formats)
    script += "DATA__ = [double(c) y']; NAMES__ = {'c'; 'y'}; TAGS__ = struct(); OPS__ = cell(2, 1); clear y c;"
    script += "".join(f"save {form} dseries{form}.mat;" for form in formats)
    subprocess.run(["octave-cli", "--norc", "--eval", script], cwd=tmp_path, check=True, timeout=60)
    for form in formats:
        assert_standard(tmp_path / f"vectors{form}.mat")
        assert_standard(tmp_path / f"dseries{form}.mat")
    assert select_sample(read_table(tmp_path / "vectors-v4.mat", ["y"]), first="1966Q1").values == [[3]]
    assert read_table(tmp_path / "vectors-text.mat", ["r"]).values.tolist() == [[1], [2], [3]]
    with pytest.raises(PartialInfoError, match="save -v7"):
        read_table(tmp_path / "binary.mat", ["y"])


def test_matlab_v73_layout(tmp_path):
    with h5py.File(tmp_path / "data.mat", "w", userblock_size=512) as file:

        def write(name, kind, value):
            file[name] = np.atleast_2d(value).T
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
            return file[name].ref

        write("DATA__", "double", VALUES)
        write("INIT__", "char", np.uint16(list(b"1965Q3")))
        names = [write(f"#refs#/{name}", "char", np.uint16([ord(name)])) for name in "yc"]
        write("NAMES__", "cell", np.array(names, dtype=h5py.ref_dtype))
    assert_standard(tmp_path / "data.mat")


def test_a_structure_is_not_a_series(tmp_path):
    scipy.io.savemat(tmp_path / "data.mat", {"y": {"values": [1.0, 2.0]}})
    with pytest.raises(PartialInfoError, match="'y' does not hold real numbers"):
        read_table(tmp_path / "data.mat", ["y"])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="parsers run in this process")
def test_a_crashing_parser_gives_a_message():
    with pytest.raises(PartialInfoError, match="damaged"):
        parse_in_isolation(os.abort, "damaged")
