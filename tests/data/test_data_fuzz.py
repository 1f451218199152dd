"""Damaged files give a sample or a PartialInfoError, and nothing else."""

import datetime
import gzip
import io
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from partialinfo.data import read_table, select_sample
from partialinfo.errors import PartialInfoError

TEXTS = [
    b"date,y,c\n1965Q3,1.5,2\n1965Q4,,3\n1966Q1,2.5,4\n1966Q2,1,1\n",
    b"Title\nyear;quarter;y;c\n1965;4;1,5;2\n1966;1;1.234;3\n1966;2;7;3\nSource: x\n",
    b'y\tc\n01/07/1965\t"1"\t2\n01/10/1965\t3\t4\n01/01/1966\t3\t4\n',
    b",y,c\n0,1,2\n1,3,4\n2,5,6\n",
    b"y c\n1 2\n3 4\n",
    b"date,y,date,c\n1965Q3,1 p,1965Q4,2\n1965Q4,2,1966Q1,: c\n1966Q1,3,1966Q2,4\n",
    b"qdate,y,c\ntransform,5,5\n24,1,2\n23,3,4\n22,5,6\n",
    b",,y,c\n1965,Q3,1,2\n,Q4,3,4\n1966,Q1,5,6\n,Q2,7,8\n",
    b"name,1965,1966,1967\ny,1,2,3\nc,4,5,6\n",
    b"name,time,value\ny,1965K4,1\nc,1965K4,2\nc,1966K1,3\ny,1966K1,4\n",
]
PIECES = [
    b"",
    b"\n",
    b"\r",
    b",",
    b";",
    b"\t",
    b" ",
    b'"',
    b"#",
    b"y",
    b"NaN",
    b"1e999",
    b"1965",
    b".",
    b"\0",
]
PIECES += [text.encode() for text in ("²", "٣", "\ufeff", "sep=", "-", "0")]
EDITS = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 4), st.sampled_from(PIECES) | st.binary(max_size=4)),
    min_size=1,
    max_size=5,
)


def binary_file(suffix):
    buffer = io.BytesIO()
    rows = [["y", "c"], [1.5, 2], [3, 4]]
    if suffix == ".mat":
        scipy.io.savemat(buffer, {"DATA__": np.eye(2), "NAMES__": np.array(["y", "c"], dtype=object)})
    elif suffix == ".dta":
        pd.DataFrame(rows[1:], columns=rows[0]).to_stata(buffer, version=118, time_stamp=datetime.datetime(2000, 1, 1))
    elif suffix == ".gz":
        buffer.write(gzip.compress(TEXTS[0], mtime=0))
    elif suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(buffer)
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("S")
        for row, column in np.ndindex(3, 2):
            sheet.write(row, column, rows[row][column])
        book.save(buffer)
    return buffer.getvalue()


def check(path, content, edits, keep_length):
    content = bytearray(content)
    for position, length, piece in edits:
        position %= len(content) + 1
        content[position : position + (len(piece) if keep_length else length)] = piece
    path.write_bytes(content)
    with suppress(PartialInfoError):
        values = select_sample(read_table(path, ["y", "c"])).values
        assert values.shape[1] == 2
        assert len(values) > 0
        assert not np.isinf(values).any()


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.sampled_from(TEXTS), EDITS)
def test_damaged_text(tmp_path_factory, content, edits):
    check(tmp_path_factory.getbasetemp() / "fuzz.csv", content, edits, keep_length=False)


@pytest.mark.parametrize("suffix", [".mat", ".xls", ".xlsx", ".dta", ".gz"])
def test_damaged_binary_files(tmp_path, suffix):
    content = binary_file(suffix)

    @settings(derandomize=True, database=None, deadline=None, max_examples=30)
    @given(EDITS)
    def run(edits):
        check(tmp_path / f"fuzz{suffix}", content, edits, keep_length=True)

    run()
