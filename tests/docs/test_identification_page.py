"""The example of docs/identification.md, in which both front ends must agree."""

from scipy.io import loadmat

from support.dynare import assert_same
from support.manual import python, shell, snippets


def test_the_example_prints_what_the_page_says(tmp_path):
    names = {}
    with snippets("identification.md") as page:
        page.save_files(tmp_path)
        printed = shell(tmp_path, page.take("sh"))
        assert page.outputs[0] in printed
        assert "('e',) [('e', 'v')]\n('v',)\n" in python(tmp_path, page.take("python"), names)
    stored = loadmat(tmp_path / "signal/identification/signal_identif.mat", simplify_cells=True)
    found = names["found"]
    assert_same(stored["ide_moments_point"]["dMOMENTS"], found.jacobian.to_numpy())
    for name in ("likelihood", "likelihood_error", "moments", "full_information"):
        assert_same(stored["partialinfo"]["strength"][name], found.strength[name].to_numpy(), 1e-6)
    assert stored["partialinfo_format_version"] == 1
