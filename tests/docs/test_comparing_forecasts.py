"""The manual's comparison of forecasts under three kinds of expectations."""

import re

from support.manual import save_tutorial, shell, snippets


def test_three_kinds_of_expectations_are_scored_side_by_side(tmp_path):
    save_tutorial(tmp_path)
    # A file that asks for nothing of ours means perfect information, although `load` alone would not read it so.
    (tmp_path / "perfect.mod").write_text("@#include \"economy.inc\"\nestimation(datafile='us_quarterly.csv');\n")
    with snippets("sampling.md", "Comparing forecasts") as page:
        page.save_files(tmp_path)
        printed = shell(tmp_path, page.take("sh"))
    assert "perfect.mod: Agents observe everything. It uses the mode" in printed
    assert "partial.mod: Agents observe inflation" in printed and "and learn how to forecast" in printed
    joint = re.findall(r"^(\d) +\(all\) +perfect.mod +(\d+) .*\n +partial.mod.*\n +learners.mod", printed, re.MULTILINE)
    assert joint == [("1", "20"), ("4", "17")]
