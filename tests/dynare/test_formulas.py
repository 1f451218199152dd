"""The parser of generated code, against Octave itself and against random damage."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from partialinfo.dynare.read.formulas import UnsupportedFormula, record
from partialinfo.linalg.compiling import compiled, plain
from partialinfo.model.tape import UNARY, TapeWriter, run_tape
from support.dynare import dynare

INPUTS = np.array([0.3, 1.7])
EXPRESSIONS = [
    *(f"{name}(y({1 + (name == 'acosh')}))" for name in UNARY),
    *("-y(1)^2", "2^-y(1)", "y(2)^y(1)^3", "2^-y(1)^2", "1-y(1)-y(2)", "1/y(1)/y(2)", "y(1)*-y(2)", "-(-y(1))"),
    *("1d-3+007+.5+2.+1E2", "y(1)<y(2)", "1+y(1)>=y(2)", "y(1)==.3", "y(1)~=.3", "y(1)<=.3", "y(2)>y(1)"),
    *("max(y(1),y(2))", "min(y(1),-Inf)", "log10(y(2))", "nthroot(-y(2),3)", "getPowerDeriv(y(2),y(1),1)"),
    *("normcdf(y(1),1,y(2))", "normpdf(y(1),1,y(2))", "normcdf(-30)"),
]


def evaluate(lines, run=plain):
    writer = TapeWriter(2)
    scope = record(lines, {("y", (1,)): 0, ("y", (2,)): 1}, writer)
    outputs = [(register, 0, i) for i, register in enumerate(list(scope.values())[2:])]
    return run(run_tape)(writer.finish(outputs), INPUTS, 1, len(outputs))[0]


def test_every_operation_means_what_it_does_in_octave(tmp_path):
    lines = [f"T({i}) = {text};" for i, text in enumerate(EXPRESSIONS, 1)]
    (tmp_path / "formulas.m").write_text("y = [0.3 1.7];\n" + "\n".join(lines) + "\nsave -ascii -double T.txt T\n")
    assert dynare(tmp_path, "var unused; model; unused = 0; end;\nformulas;\n").status == 0
    for run in (plain, compiled):
        np.testing.assert_allclose(evaluate(lines, run), np.loadtxt(tmp_path / "T.txt"), rtol=1e-12)


def test_long_and_deep_formulas_do_not_exhaust_the_stack():
    lines = ["a = " + "+".join(["y(1)"] * 5000), "b = " + "(1+" * 3000 + "a" + ")" * 3000]
    np.testing.assert_allclose(evaluate(lines), [1500, 4500])


@pytest.mark.parametrize(
    "line", ["a = system('ls')", "a = mine(y(1))", "[a, b] = f(1)", "a = y(3)", "a = b", "a(y) = 1"]
)
def test_anything_but_arithmetic_is_refused(line):
    with pytest.raises(UnsupportedFormula):
        evaluate([line])


PIECES = [*"()+-*/^,=<>;. ~'", "y", "y(1)", "1", "0", "1d3", "1e999", "exp", "max", "normcdf", "Inf", "é", "9" * 30]


@settings(derandomize=True, max_examples=1500, deadline=None, database=None)
@given(
    st.sampled_from(EXPRESSIONS), st.integers(0, 20), st.integers(0, 3), st.lists(st.sampled_from(PIECES), max_size=5)
)
def test_damaged_formulas_give_a_number_or_a_refusal(text, place, cut, pieces):
    line = f"a = {text}"
    try:
        result = evaluate([line[:place] + "".join(pieces) + line[place + cut :]])
    except UnsupportedFormula as refusal:
        assert str(refusal).startswith(("the statement", "the name", "the function"))
    else:
        assert result.dtype == float and len(result) <= 1
