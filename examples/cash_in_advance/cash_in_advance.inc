// Schorfheide's (2000) cash-in-advance model in stationary variables; g is the growth of technology.
var m P c W R k d n l gy_obs gp_obs y g;
varexo e_a e_m;
parameters alp bet gam mst rho psi del;
alp = 0.4035; bet = 0.9909; gam = 0.0046; mst = 1.0143; rho = 0.8455; psi = 0.6890; del = 0.0017;

model;
  g = exp(gam + e_a);
  log(m) = (1-rho)*log(mst) + rho*log(m(-1)) + e_m;
  y = (k(-1)/g)^alp*n^(1-alp);
  c + k = y + (1-del)*k(-1)/g;
  [name = 'investment']
  P/(c(+1)*P(+1)*m) = bet*P(+1)*(alp*g(+1)^(-alp)*k^(alp-1)*n(+1)^(1-alp) + (1-del)/g(+1))/(c(+2)*P(+2)*m(+1));
  [name = 'deposits']
  1/(c*P) = bet*P*(1-alp)*y/(m*l*c(+1)*P(+1));
  W = l/n;
  W = psi*c*P/((1-psi)*(1-n));
  R = P*(1-alp)*y/(n*W);
  P*c = m;
  l = m - 1 + d;
  gy_obs = g*y/y(-1);
  gp_obs = P/P(-1)*m(-1)/g;
end;

steady_state_model;
  g = exp(gam);
  m = mst;
  R = mst/bet;
  output_over_capital = (g/bet - 1 + del)/alp;  // capital is k/g, as it enters production
  consumption_share = 1 - (g - 1 + del)/output_over_capital;
  l = (1-alp)*bet/consumption_share;
  n = l/(l + mst*psi/(1-psi));
  y = n*output_over_capital^(-alp/(1-alp));
  k = g*y/output_over_capital;
  c = consumption_share*y;
  P = m/c;
  W = l/n;
  d = l - m + 1;
  gy_obs = g;
  gp_obs = m/g;
end;

shocks;
  var e_a; stderr 0.0136;
  var e_m; stderr 0.0033;
end;

varobs gp_obs gy_obs;

// The priors of section 6.7 of Levine, Pearlman and Yang (2020).
estimated_params;
  alp, beta_pdf, 0.356, 0.02;
  bet, beta_pdf, 0.993, 0.002;
  gam, normal_pdf, 0.0085, 0.003;
  mst, normal_pdf, 1.0002, 0.007;
  rho, beta_pdf, 0.129, 0.223;
  psi, beta_pdf, 0.65, 0.05;
  del, beta_pdf, 0.01, 0.005;
  stderr e_a, inv_gamma_pdf, 0.035449, inf;
  stderr e_m, inv_gamma_pdf, 0.008862, inf;
end;
estimated_params_init(use_calibration);
end;
