"""The check that keeps the .m files to what MATLAB and Windows have."""

import runpy

import pytest

from support.dynare import ROOT

faults_in = runpy.run_path(str(ROOT / "scripts" / "lint_m_files.py"))["faults_in"]
IN_OCTAVE = "if exist('OCTAVE_VERSION', 'builtin')\n    "


@pytest.mark.parametrize(
    "source",
    [
        "y = builtin('resol', x);",
        "evalin('caller', ['builtin(''clear'');']);",
        IN_OCTAVE + "[a, b, pid] = popen2(program);\nend",
        IN_OCTAVE + "waitpid(pid);\nend",
        "p = java.lang.ProcessBuilder(command);",
        "printf('%d', rows(x));",
        IN_OCTAVE + "a = 1;\nelse\n    fflush(stdout);\nend",
        IN_OCTAVE + "a = 1;\nend\nfflush(stdout);",
        "if isoctave || ispc\n    puts('a');\nend",
        "if a != 1\nend",
        "if a\nendif",
        "a += 1;",
        'a = "text";',
        "n = size(x)(1);",
        "n = [1 2 3](2);",
    ],
)
def test_it_refuses(source):
    assert list(faults_in(source))


@pytest.mark.parametrize(
    "source",
    [
        IN_OCTAVE + "fflush(stdout);\nend",
        "if ~isoctave\n    return\nend\nfflush(stdout);",
        "rows = x'; a = rows(1)'; % printf != \"",
        "fprintf('it''s #1! \"printf\"');",
        "a = s(1).b(2); c = s.(name)(3); f = @(x)(x + 1); d = c{1}(2); g = [f(1) (2)];",
    ],
)
def test_it_accepts(source):
    assert not list(faults_in(source))
