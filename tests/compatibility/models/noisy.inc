// Agents see output with an error, and inflation.
var x p r u z;
varexo eu ez er;
parameters kappa tau rho_z d;
kappa = 0.2; tau = 1.6; rho_z = 0.8; d = 0.4;
model(linear);
  x = x(+1) - (r - p(+1)) + z;
  p = 0.99*p(+1) + kappa*x + u;
  r = 0.6*r(-1) + 0.4*(tau*p + 0.2*x) + er;
  u = 0.5*u(-1) + eu;
  z = rho_z*z(-1) + ez;
end;
varobs x p;
shocks; var eu; stderr 0.2; var ez; stderr 0.3; var er; stderr 0.25; var x; stderr 0.3; end;
estimated_params;
  kappa, gamma_pdf, 0.2, 0.05;
  stderr ez, inv_gamma_pdf, 0.3, 0.2;
end;
options_.usePartInfo = 1;
