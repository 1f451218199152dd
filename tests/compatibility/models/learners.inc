// Agents learn with a constant gain.
var x p r z;
varexo eu ez er;
parameters kappa rho_z g;
kappa = 0.1; rho_z = 0.7; g = 0.03;
model(linear);
  x = 0.3*x(-1) + 0.7*x(+1) - 0.2*(r - p(+1)) + z;
  p = 0.9*p(+1) + kappa*x + eu;
  r = 0.6*r(-1) + 0.7*p + 0.1*x + er;
  z = rho_z*z(-1) + ez;
end;
varobs x p;
shocks; var eu; stderr 0.3; var ez; stderr 0.2; var er; stderr 0.2; end;
estimated_params;
  g, gamma_pdf, 0.03, 0.01;
  stderr ez, inv_gamma_pdf, 0.2, 0.1;
end;
options_.kalman_algo = 203;
options_.learning.gain = 'g';
