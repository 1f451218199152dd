"""A New Keynesian model whose optimal policies have closed forms, which are written out here as ordinary equations."""

from support.dynare import octave

PARAMETERS = """
parameters beta kappa sigma lambda rho;
beta = .99; kappa = .15; sigma = 1.3; lambda = .25; rho = .8;
"""
ECONOMY = """
[name='prices'] pi = beta*pi(+1) + kappa*y + u;
y = y(+1) - sigma*(r - pi(+1)) + g;
u = rho*u(-1) + e_u;
g = .6*g(-1) + e_g;
"""
NOISY_DATA = "shocks; var e_u = .25; var e_g = 1; var e_u, e_g = .1; var pi = .3; var y = .5; end;\nvarobs pi y;\n"

# Clarida, Gali and Gertler (1999). The last term is zero in equilibrium, and makes that unique.
DISCRETION_RULE = """
# q = 1/(kappa^2 + lambda*(1 - beta*rho));
r = (lambda*rho + kappa*(1 - rho)/sigma)*q*EXPECTATION(0)(u) + EXPECTATION(0)(g)/sigma
    + 1.5*(EXPECTATION(0)(pi) - lambda*q*EXPECTATION(0)(u));
promise = 0;
"""
# Svensson and Woodford (2003): the promise is last period's estimate of output, which is never revised.
COMMITMENT_RULE = """
r = EXPECTATION(0)(r) + EXPECTATION(0)(pi) + lambda/kappa*(promise - promise(-1));
promise = EXPECTATION(0)(y);
"""


def planned(commands):
    return (
        f"var pi y r u g; varexo e_u e_g;{PARAMETERS}model(linear);{ECONOMY}end;\n{NOISY_DATA}"
        f"planner_objective pi^2 + lambda*y^2;\n{commands}\n"
    )


def written_out(rule, commands):
    names = "var pi y r u g promise; varexo e_u e_g;"
    return f"{names}{PARAMETERS}model(linear);{ECONOMY}{rule}end;\n{NOISY_DATA}{commands}\n"


def run_together(folder, models):
    """Run the named texts in one Octave, and return a `Run` for each. A refusal ends only its own model."""
    for name, text in models.items():
        (folder / f"{name}.mod").write_text(text)
    each = "fprintf('<<<{0}\\n'); try, dynare {0} nolog; catch problem, fprintf('FAILED %s\\n', problem.message); end; "
    whole = octave(folder, "".join(each.format(name) for name in models))
    outputs = dict(part.split("\n", 1) for part in whole.output.split("<<<")[1:])
    return {
        name: type(whole)(int("FAILED" in output), output, folder / name / "Output" / f"{name}_results.mat")
        for name, output in outputs.items()
    }
