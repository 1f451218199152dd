"""Data and bounds as Dynare's commands pass them on."""

import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from support.dynare import dynare

CASES = Path(__file__).parent / "cases"
MODEL = """
var inc con perm trans; varexo ep et ec; parameters rp rt mpc;
rp = 0.9; rt = 0.3; mpc = 0.6;
model(linear);
inc = perm + trans;
con = mpc*inc(+1) + 0.2*con(-1) + 0.3*trans + ec;
perm = rp*perm(-1) + ep;
trans = rt*trans(-1) + et;
end;
shocks; var ep; stderr 0.4; var et; stderr 0.5; var ec; stderr 0.3; end;
varobs inc con;
"""
ONE_PARAMETER = MODEL + "estimated_params; rp, 0.9; end;\n"

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True)
    return tmp_path


def evaluate(name, options=""):
    return (
        f"estimation({options}partial_information, mode_compute=0, nograph) inc;\n"
        f"oo_.saved.{name} = oo_.likelihood_at_initial_parameters;\n"
    )


def test_the_data_command_a_script_that_clears_and_an_absent_series(folder):
    book = openpyxl.load_workbook(folder / "range_drops_dates.xlsx")
    book.active.title = "US"
    book.active["D1"] = "inc"  # outside the range, where it would clash
    other = book.create_sheet("Other", 0)
    other.append(["inc", "con"])
    other.append([9, 9])
    book.save(folder / "book.xlsx")
    inc, con = np.loadtxt(CASES / "clean.csv", delimiter=",", skiprows=1, usecols=(1, 2)).T.tolist()
    (folder / "us_data.m").write_text(
        f"clear all; close all; clc\nclear global\nstale = 1; clear('stale');\ninc = {inc}';\ncon = {con}';\n"
        "assert(~exist('stale', 'var'));\n"
    )
    run = dynare(
        folder,
        ONE_PARAMETER
        + "data(file='book.xlsx', xls_sheet=US, xls_range=B1:C25);\n"
        + evaluate("command")
        + "options_.dataset.file = [];\n"
        + evaluate("script", "datafile=us_data, ")
        + evaluate("absent", "datafile='series_absent.csv', nobs=12, "),
    )
    assert run.oo["saved"] == pytest.approx({"command": 28.4886, "script": 28.4886, "absent": 6.9034}, abs=5e-5)


def test_blank_bounds_are_no_bounds(folder):
    run = dynare(
        folder,
        MODEL + "estimated_params; rp, 0.8, , , beta_pdf, 0.8, 0.1; stderr et, 0.5, , , inv_gamma_pdf, 0.5, 1; end;\n"
        "estimation(datafile='clean.csv', partial_information, mode_compute=4, mh_replic=0, nograph) inc;",
    )
    assert run.oo["MarginalDensity"]["LaplaceApproximation"] == pytest.approx(-29.2363, abs=2e-4)


def test_simulating_after_the_smoother_names_the_missing_rule(folder):
    run = dynare(
        folder,
        "options_.usePartInfo = 1;" + MODEL + "calib_smoother(datafile='clean.csv');\n"
        "simult_(M_, options_, oo_.dr.ys, oo_.dr, zeros(4, 3), 1);",
    )
    run.fails_with("no decision rule", "partialinfo_simult")


def test_dynares_own_commands_see_the_same_data_or_stop(folder):
    var = "bvar_density{} 1;\nfprintf('VAR %.4f\\n', oo_.bvar.log_marginal_data_density);\n"
    run = dynare(
        folder,
        ONE_PARAMETER
        + var.format("(datafile='newest_first.csv', first_obs=5, nobs=16)")
        + evaluate("ours", "datafile='newest_first.csv', ")
        + var.format("")
        + "estimation(datafile='clean.csv', mode_compute=0, nograph) inc;\ndisp('The clean file passed.');\n"
        + "estimation(datafile='newest_first.csv', mode_compute=0, nograph) inc;\n",
    )
    assert run.output.count("VAR -30.2885") == 2  # stock Dynare's figure for clean.csv
    run.fails_with("The clean file passed.", "finds other data in newest_first.csv", "newest period first")
