// The New Keynesian model of Appendix F in Levine, Pearlman and Yang (2020): four shocks, three observables.
// As printed, (F.117) and (F.119) force marginal cost to zero and nothing links the two interest rates.
// Here the Fisher equation takes the place of (F.117), and the return on capital includes marginal cost.
// -Dobservables=4 adds the growth of consumption.
@#ifndef observables
  @#define observables = 3
@#endif
var y (long_name='Output') c (long_name='Consumption') i (long_name='Investment') k (long_name='Capital')
    h (long_name='Hours') w (long_name='Real wage') q (long_name='Price of capital') x (long_name='Payoff of capital')
    r (long_name='Real interest rate') rn (long_name='Nominal interest rate') pi (long_name='Inflation')
    mc (long_name='Marginal cost') uc (long_name='Marginal utility') a (long_name='Technology')
    g (long_name='Government spending') ms (long_name='Mark-up') output_growth (long_name='Output growth')
    inflation (long_name='CPI inflation') interest_rate (long_name='Treasury bill rate');
@#if observables == 4
  var consumption_growth (long_name='Consumption growth');
@#endif
varexo eA (long_name='Technology shock') eG (long_name='Spending shock') eMS (long_name='Mark-up shock')
       eM (long_name='Monetary policy shock');
parameters alpha beta delta hours g_y sigma (long_name='Risk aversion') varrho
           adjustment (long_name='Cost of adjusting investment') xi (long_name='Price stickiness')
           rho_r (long_name='Interest smoothing') theta_pi (long_name='Policy on inflation')
           theta_y (long_name='Policy on output') rhoA (long_name='Persistence of technology')
           rhoG (long_name='Persistence of spending') rhoMS (long_name='Persistence of the mark-up')
           trend (long_name='Trend growth') mean_inflation (long_name='Mean inflation')
           mean_rate (long_name='Mean interest rate');
alpha = 0.7; beta = 0.99; delta = 0.025; hours = 0.35; g_y = 0.2; varrho = 0.68;
sigma = 1.5; adjustment = 2; xi = 0.6; rho_r = 0.75; theta_pi = 2; theta_y = 0.125;
rhoA = 0.7; rhoG = 0.7; rhoMS = 0.5; trend = 0.45; mean_inflation = 0.75; mean_rate = 1.2;

model(linear);
  # R = 1/beta;
  # i_y = (1-alpha)*delta/(R - 1 + delta);
  # leisure_weight = hours/(1-hours);
  a = rhoA*a(-1) + eA;
  g = rhoG*g(-1) + eG;
  ms = rhoMS*ms(-1) + eMS;
  k = (1-delta)*k(-1) + delta*i;
  uc(+1) = uc - r;
  uc = -(1 + (sigma-1)*(1-varrho))*c + (sigma-1)*varrho*leisure_weight*h;
  w = c + leisure_weight*h;
  y = alpha*(a + h) + (1-alpha)*k(-1);
  y = (1 - i_y - g_y)*c + i_y*i + g_y*g;
  r = x(+1) - q;
  R*x = (R - 1 + delta)*(mc + y - k(-1)) + (1-delta)*q;
  (1 + 1/R)*i = i(+1)/R + i(-1) + q/adjustment;
  r = rn - pi(+1);
  pi = beta*pi(+1) + (1 - beta*xi)*(1-xi)/xi*(mc + ms);
  mc = w + h - y;
  rn = rho_r*rn(-1) + (1-rho_r)*(theta_pi*pi + theta_y*y) + eM;
  output_growth = trend + y - y(-1);
  inflation = mean_inflation + pi;
  interest_rate = mean_rate + rn;
@#if observables == 4
  consumption_growth = trend + c - c(-1);
@#endif
end;

steady_state_model;
  y = 0; c = 0; i = 0; k = 0; h = 0; w = 0; q = 0; x = 0; r = 0; rn = 0; pi = 0; mc = 0; uc = 0; a = 0; g = 0; ms = 0;
  output_growth = trend; inflation = mean_inflation; interest_rate = mean_rate;
@#if observables == 4
  consumption_growth = trend;
@#endif
end;

shocks;
  var eA; stderr 0.7; var eG; stderr 2; var eMS; stderr 1; var eM; stderr 0.2;
end;

varobs output_growth inflation interest_rate
@#if observables == 4
  consumption_growth
@#endif
;

estimated_params;
  stderr eA, inv_gamma_pdf, 0.7, 2;
  stderr eG, inv_gamma_pdf, 2, 2;
  stderr eMS, inv_gamma_pdf, 1, 2;
  stderr eM, inv_gamma_pdf, 0.2, 2;
  sigma, normal_pdf, 1.5, 0.375;
  adjustment, gamma_pdf, 2, 1;
  xi, beta_pdf, 0.6, 0.1;
  rho_r, beta_pdf, 0.75, 0.1;
  theta_pi, normal_pdf, 2, 0.25;
  theta_y, normal_pdf, 0.125, 0.05;
  rhoA, beta_pdf, 0.7, 0.1;
  rhoG, beta_pdf, 0.7, 0.1;
  rhoMS, beta_pdf, 0.5, 0.2;
  trend, normal_pdf, 0.45, 0.1;
  mean_inflation, gamma_pdf, 0.75, 0.1;
  mean_rate, gamma_pdf, 1.2, 0.2;
end;
