"""The papers' data, from files made here in their authors' layouts."""

import numpy as np
import pytest
from scipy.io import savemat

from partialinfo import PartialInfoError
from partialinfo.replicate.datasets import IRELAND, SCHORFHEIDE, SLOBODYAN_WOUTERS, SMETS_WOUTERS
from support.dynare import paper_data, write_csv


def levels(rows, columns=3):
    return np.random.default_rng(0).uniform(1, 2, (rows, columns))


def as_text(values):
    return "\n".join("    " + "  ".join(map(str, row)) for row in values)


def read(dataset, folder):
    return dataset.read(dataset.find(folder))


def test_schorfheides_script_is_read_as_growth_rates(tmp_path):
    values = levels(193)
    (tmp_path / "fsdat.m").write_text(f"data_q = [\n{as_text(values)}\n  ];\nerror('never run');\nti = [1950:1997];")
    prices, output, people = values[1] / values[0]
    found = read(SCHORFHEIDE, tmp_path)
    assert dict(zip(SCHORFHEIDE.columns, found[0], strict=True)) == pytest.approx(
        {"gp_obs": prices, "gy_obs": output / people}
    )


def test_irelands_table(tmp_path):
    (tmp_path / "ych.dat").write_text(as_text(levels(218)))
    np.testing.assert_array_equal(read(IRELAND, tmp_path), levels(218))


@pytest.mark.parametrize("dataset", [SMETS_WOUTERS, SLOBODYAN_WOUTERS])
def test_smets_and_wouters_mat_files(tmp_path, dataset):
    values = levels(dataset.quarters, 7)
    series = dict(zip(dataset.columns, values.T, strict=True))
    savemat(tmp_path / dataset.original, {"other": np.ones(3), **dict(sorted(series.items()))}, oned_as="column")
    np.testing.assert_array_equal(read(dataset, tmp_path), values)


@pytest.mark.parametrize("dataset", [SCHORFHEIDE, SMETS_WOUTERS, SLOBODYAN_WOUTERS, IRELAND])
def test_the_papers_csv_files(dataset):
    path = paper_data(dataset.csv)
    expected = np.genfromtxt(path, delimiter=",", names=True)
    np.testing.assert_array_equal(dataset.read(path).T, [expected[name] for name in dataset.columns])


def test_another_span_or_a_gap_is_refused(tmp_path):
    write_csv(tmp_path / IRELAND.csv, IRELAND.columns, levels(217))
    with pytest.raises(PartialInfoError, match="217 rows"):
        read(IRELAND, tmp_path)
    rows = [f"{1949 + row // 4}Q{row % 4 + 1},1,2,3" for row in range(218)]
    (tmp_path / IRELAND.csv).write_text("\n".join(["date,output,consumption,hours", *rows]))
    with pytest.raises(PartialInfoError, match="from 1949Q1"):
        read(IRELAND, tmp_path)
    values = levels(218)
    values[5, 1] = np.nan
    write_csv(tmp_path / IRELAND.csv, IRELAND.columns, values)
    with pytest.raises(PartialInfoError, match="missing values"):
        read(IRELAND, tmp_path)
