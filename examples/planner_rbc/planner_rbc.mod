// Example 1 of Levine, Pearlman and Yang (2020): a planner's real business cycle model.
// Output alone reveals the one shock, so information makes no difference.
// With -Dlagged=1 agents see output a quarter late, and it does.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#ifndef lagged
  @#define lagged = 0
@#endif

var Y C K I H z Y_lagged;
varexo e;
parameters alpha beta delta psi rho;
alpha = 0.33; beta = 0.99; delta = 0.023; psi = 1.75; rho = 0.95;

model;
  [name = 'Euler']
  1/C = beta*(1 + alpha*K^(alpha-1)*(exp(z(+1))*H(+1))^(1-alpha) - delta)/C(+1);
  [name = 'labour supply']
  psi*C/(1-H) = (1-alpha)*Y/H;
  Y = K(-1)^alpha*(exp(z)*H)^(1-alpha);
  Y = C + I;
  I = K - (1-delta)*K(-1);
  z = rho*z(-1) + e;
  Y_lagged = Y(-1);
end;

steady_state_model;
  capital_share = alpha/(1/beta - 1 + delta);
  H = (1-alpha)/(1 - alpha + psi*(1 - delta*capital_share));
  Y = H*capital_share^(alpha/(1-alpha));
  K = capital_share*Y;
  I = delta*K;
  C = Y - I;
  z = 0;
  Y_lagged = Y;
end;

shocks;
  var e; stderr 0.007/(1-alpha);
end;

@#if lagged
  varobs Y_lagged;
@#else
  varobs Y;
@#endif
stoch_simul(partial_information, order=1, irf=20) Y C K I H;
