"""Small .mod texts, and data for them."""

import numpy as np

from support.dynare import write_csv

GROWTH = """
var y c k a g; varexo ea eg; parameters alpha beta delta rho phi;
alpha = 0.33; beta = 0.99; delta = 0.025; rho = 0.9; phi = 0.6;
model;
  [name = 'Euler']
  1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
  y = a*k(-1)^alpha;
  k = (1-delta)*k(-1) + y - c - 0.2*g;
  log(a) = rho*log(a(-1)) + ea;
  log(g) = phi*log(g(-1)) + eg;
end;
steady_state_model;
  a = 1; g = 1; k = (alpha/(1/beta - 1 + delta))^(1/(1-alpha)); y = k^alpha; c = y - delta*k - 0.2;
end;
shocks; var ea; stderr 0.01; var eg; stderr 0.05; end;
"""

KEYNESIAN = """
var x p r u z; varexo eu ez er; parameters kappa tau rho_u rho_z smoothing mean_p;
kappa = 0.2; tau = 1.6; rho_u = 0.5; rho_z = 0.8; smoothing = 0.6; mean_p = 0.5;
model(linear);
  x = x(+1) - (r - p(+1) + mean_p) + z;
  p - mean_p = 0.99*(p(+1) - mean_p) + kappa*x + u;
  r = smoothing*r(-1) + (1-smoothing)*(tau*(p - mean_p) + 0.2*x) + er;
  u = rho_u*u(-1) + eu;
  z = rho_z*z(-1) + ez;
end;
shocks; var eu; stderr 0.2; var ez; stderr 0.3; var er; stderr 0.25; end;
"""

PRIORS = """
estimated_params;
  kappa, gamma_pdf, 0.2, 0.05;
  rho_z, beta_pdf, 0.7, 0.1;
  mean_p, normal_pdf, 0.5, 0.2;
  stderr ez, inv_gamma_pdf, 0.3, 0.2;
end;
"""

PERFECT = "options_.partialinfo.agents_observe = 'all';\n"


def keynesian_data(folder, periods=60, gaps=False):
    """Persistent series of about the right size; the tests need no more of them."""
    random = np.random.default_rng(5)
    values = np.zeros((periods, 3))
    for t in range(1, periods):
        values[t] = 0.6 * values[t - 1] + random.normal(size=3) * [0.7, 0.4, 0.3]
    values[:, 1] += 0.5
    if gaps:
        values[[0, 7, 7, 20, 20, 20, periods - 1], [1, 0, 2, 0, 1, 2, 0]] = np.nan
    write_csv(folder / "sample.csv", ["x", "p", "r"], values)
    # Stock Dynare's own readers are sure of nothing but this layout.
    (folder / "sample_script.m").write_text(
        "".join(f"{name} = {values[:, i].tolist()}';\n" for i, name in enumerate("xpr")).replace("nan", "NaN")
    )
    return values
