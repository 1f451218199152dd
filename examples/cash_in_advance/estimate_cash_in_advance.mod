// Example 7 of Levine, Pearlman and Yang (2020): the estimation of Schorfheide's model.
// -Dperfect=1 lets agents see everything. -Ddraws=20000 adds two Metropolis chains. -Ddata="FILE" names the data,
// the gross growth rates gp_obs and gy_obs. The default file is simulated.
@#ifndef perfect
  @#define perfect = 0
@#endif
@#ifndef draws
  @#define draws = 0
@#endif
@#ifndef data
  @#define data = "cash_in_advance_simulated.csv"
@#endif
@#include "cash_in_advance.inc"

options_.usePartInfo = 1;
@#if perfect
  options_.partialinfo.agents_observe = 'all';
@#endif
// Under imperfect information the mode of psi lies beyond the point where Dynare cuts off its prior by default.
estimation(datafile='@{data}', loglinear, prior_trunc=0, mh_replic=@{draws}, plot_priors=0);
oo_.estimation_diagnostics = oo_.partialinfo;  // stoch_simul replaces that field

// At the posterior mean, or without chains at the mode.
stoch_simul(order=1, irf=20) gp_obs gy_obs;
