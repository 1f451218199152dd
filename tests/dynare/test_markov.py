import numpy as np
from numpy.testing import assert_allclose
from scipy.special import ndtr

from markov import sticky
from partialinfo import markov
from partialinfo.replicate.limited_participation import REFERENCE
from support.dynare import dynare, example, octave

LIMITED = example("limited_participation.mod")

STICKY = f"""
var w c n k v; varexo a g; parameters beta share;
beta = 0.9;
model;
  # output = exp(a)*k^0.3*n^share;
  [early] w/c = 1.5*n*exp(0.2*a(-1));
  c + g = output;
  w = share*output/n;
  [name = 'capacity', early] k = 0.1*k(+1) + 0.3*sqrt(v(+1))*exp(a(+1));
  v/c = beta*(v(+1) + c(+1) - 0.5*w(+1)*n(+1))/c(+1);
end;
steady_state_model; share = 0.7; c = 0.5; n = 0.7; v = 3; w = 0.7; k = 0.6; end;
options_.steadystate.nocheck = true;
options_.partialinfo.markov.early = {{'k', 'w'}};
options_.partialinfo.markov.chains.g.values = {sticky.SPENDING[0]};
options_.partialinfo.markov.chains.g.transition = {str(sticky.SPENDING[1]).replace("],", "];")};
options_.partialinfo.markov.chains.a.values = {sticky.TECHNOLOGY[0]};
options_.partialinfo.markov.chains.a.transition = {str(sticky.TECHNOLOGY[1]).replace("],", "];")};
stoch_simul(irf = 3, ar = 2, nograph, noprint, contemporaneous_correlation) v k c;
oo_.saved.first = oo_;
options_.partialinfo.markov.chains.g.before = 2;
options_.partialinfo.markov.chains.a.after = 1;
options_.partialinfo.markov.levels = {{'a', 'v'}};
@#for (run, seed) in [("one", 1), ("other", 2), ("again", 1)]
set_dynare_seed(@{{seed}});
stoch_simul(periods = 300, drop = 50, irf_shocks = (a));
oo_.saved.@{{run}} = oo_.endo_simul;
@#endfor
"""

OPERATORS = """
var f e h m; varexo a u s t;
model;
  f = EXPECTATION(-1)(exp(a))^2 + a(-1);
  e = EXPECTATION(0)(f(+1) + a(+1))^2;
  h = max(u, 0) + normcdf(u) + (u > 0) + abs(s)*t;
  m = diff(u);
end;
options_.partialinfo.markov.chains.a = struct('method','rouwenhorst', 'states',3, 'rho',0.8, 'sigma',0.1, 'mean',1);
options_.partialinfo.markov.chains.u = struct('method','tauchen', 'states',2, 'rho',0.5, 'sigma',1, 'width',1);
options_.partialinfo.markov.chains.regime.variables = {'s', 't'};
options_.partialinfo.markov.chains.regime.values = [-1 2; 3 4];
options_.partialinfo.markov.chains.regime.transition = [0.9 0.1; 0.2 0.8];
stoch_simul(irf = 0, nomoments);
"""


def test_the_example_gives_the_reference_table(tmp_path):
    repeats = "".join(
        f"oo_.saved.run{i} = oo_; set_param_value('lambda', {value});\nstoch_simul(irf = 10, nograph, noprint);\n"
        for i, value in enumerate([0.8, 0.9])
    )
    run = dynare(tmp_path, LIMITED + repeats)
    for oo, reference in zip([run.saved("run0"), run.saved("run1"), run.oo], REFERENCE.values(), strict=True):
        assert_allclose(oo["partialinfo"]["markov"]["rules"]["d"], reference["d"], atol=5e-9, rtol=0)
        for name in "Rcp":
            assert_allclose(oo["irfs"][f"{name}_x"][:3], reference[name], atol=5e-7, rtol=0)
    assert "0.684697" in run.output and "0.783578" not in run.output
    assert "No figures are drawn" in run.output or list(tmp_path.glob("model/graphs/model_IRF_x.*"))


def test_two_early_variables_and_two_chains(tmp_path):
    run, solution, listed = dynare(tmp_path, STICKY), sticky.solve(), ["v", "k", "c"]
    first, last = run.saved("first"), run.oo
    assert set(first["irfs"]) == {f"{name}_{shock}" for name in listed for shock in "ag"}
    for name in listed:
        assert_allclose(first["partialinfo"]["markov"]["rules"][name], solution.rule(name), rtol=1e-10)
        assert_allclose(first["irfs"][f"{name}_g"], sticky.enumerated_response(name, "g", (1, 0), 1, 3), atol=1e-9)
        expected = sticky.enumerated_response(name, "a", (1, 1), 0, 3, levels=("a", "v"))
        assert_allclose(last["irfs"][f"{name}_a"], expected, atol=1e-9)
    assert "v_g" not in last["irfs"]

    variance, lagged = (solution.covariance(lag).loc[listed, listed].to_numpy() for lag in (0, 2))
    scale = np.sqrt(np.outer(np.diag(variance), np.diag(variance)))
    assert_allclose(first["mean"], solution.mean()[listed])
    assert_allclose(first["var"], variance)
    assert_allclose(first["autocorr"][1], lagged / scale)
    assert_allclose(first["contemporaneous_correlation"], variance / scale)

    states = last["partialinfo"]["markov"]["state_simul"].astype(int) - 1
    assert states[0] == 3 and len(states) == 301
    assert_allclose(last["endo_simul"][1], solution.rule("c").to_numpy()[states[:-1], states[1:]])
    assert_allclose(last["exo_simul"], solution.chain.values[states[1:]])
    assert_allclose(last["mean"], last["endo_simul"][:5, 50:].mean(axis=1))
    assert np.array_equal(run.saved("one")[:5], run.saved("again")[:5])
    assert not np.array_equal(run.saved("one")[:5], run.saved("other")[:5])


def test_operators_and_chains_by_name(tmp_path):
    ours = dynare(tmp_path, OPERATORS).oo["partialinfo"]["markov"]
    regime = markov.chain(["s", "t"], [[-1, 2], [3, 4]], [[0.9, 0.1], [0.2, 0.8]])
    chain = markov.product(markov.rouwenhorst("a", 3, 0.8, 0.1, 1), markov.tauchen("u", 2, 0.5, 1, width=1), regime)
    (a, u, s, t), transition, ones = chain.values.T, chain.transition, np.ones(12)
    assert_allclose(ours["transition"], transition)
    f = (transition @ np.exp(a)) ** 2 + a
    assert_allclose(ours["rules"]["f"], np.outer(f, ones))
    assert_allclose(ours["rules"]["e"], np.outer(ones, (f + transition @ a) ** 2))
    assert_allclose(ours["rules"]["h"], np.outer(ones, np.maximum(u, 0) + ndtr(u) + (u > 0) + abs(s) * t))
    assert_allclose(ours["rules"]["m"], u - u[:, None], atol=1e-14)


FAULTS = {
    "o.partialinfo.markov.chains.x.transition(2, 2) = 0.4;": "from (x = 0.0095) sum to 0.9.",
    "o.partialinfo.markov.early = {'d', 'R'};": "1 tagged [early] for 2 early variables (d, R)",
    "o.partialinfo.markov.early = {'dd'};": "Unknown early variable 'dd'. Did you mean 'd'?",
    "o.partialinfo.markov.iterations = 1;": "No convergence: the limit of 1 iterations",
    "o = rmfield(o, 'partialinfo');": "No Markov chain is given for x",
    "o.partialinfo.markov.erly = 1;": "Did you mean 'early'?",
    "o.partialinfo.markov.chains.x.transitions = 1;": "Did you mean 'transition'?",
    "o.partialinfo.markov.chains.x = struct('method', 'tauchen', 'rho', 0.5);": "lacks states, sigma",
    "o.partialinfo.markov.chains.x.before = 0;": "from 1 to 3",
    "o.partialinfo.agents_observe = {'R'};": "agents_observe is not supported on a Markov chain",
    "o.loglinear = true;": "loglinear is not supported",
    "o.hp_filter = 1600;": "hp_filter is not supported",
    "o.periods = 100;": "leaves nothing after drop=100",
    "m.Sigma_e = 1;": "cannot have a variance in a shocks block",
    "m.params(2) = NaN;": "parameter beta in equation 4 ('Euler equation') has no value",
}


def test_faulty_options_are_refused_by_name(tmp_path):
    attempts = "".join(
        f"o = options_; m = M_; {change}\n"
        f"try, stoch_simul(m, o, oo_, {{}}); catch problem, oo_.saved.fault{i} = problem.message; end\n"
        for i, change in enumerate(FAULTS)
    )
    run = dynare(tmp_path, LIMITED.replace("irf = 10", "nograph, noprint") + f"verbatim;\n{attempts}end;\n")
    for i, message in enumerate(FAULTS.values()):
        assert message in run.saved(f"fault{i}")


def test_models_outside_the_class(tmp_path):
    terms = {"with_lag": "p(-1)", "long_lead": "c(+2)", "steady_level": "STEADY_STATE(c)"}
    for name, term in terms.items():
        (tmp_path / f"{name}.mod").write_text(LIMITED.replace("p = (1+x)/c;", f"p = (1+x)/c + 0.1*{term};"))
    run = octave(tmp_path, "".join(f"try, dynare {name}; catch e, disp(e.message); end; " for name in terms))
    refusals = [line for line in run.output.splitlines() if "outside the class" in line]
    for line, expected in zip(refusals, ["holds p(-1)", "holds c(+2)", "without STEADY_STATE"], strict=True):
        assert expected in line
