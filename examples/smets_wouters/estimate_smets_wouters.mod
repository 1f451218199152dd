// Example 6 of Levine, Pearlman and Yang (2020). Its Case 3 is -Dshocks=13 -Dimplementable=1.
// -Dperfect=1 lets agents see everything. -Ddraws=20000 adds two Metropolis chains. -Ddata="FILE" names the data,
// which start in 1947Q3, so that row 71 is 1965Q1. The default file is simulated.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#ifndef perfect
  @#define perfect = 0
@#endif
@#ifndef draws
  @#define draws = 0
@#endif
@#ifndef data
  @#define data = "smets_wouters_simulated.csv"
@#endif
@#include "smets_wouters.inc"

options_.usePartInfo = 1;
@#if perfect
  options_.partialinfo.agents_observe = 'all';
@#endif
// With 13 shocks the posterior has several modes. They are looked for only if there are draws.
estimation(datafile='@{data}', first_obs=71, nobs=160, presample=4, mh_replic=@{draws}, mh_drop=0.2, plot_priors=0);
oo_.estimation_diagnostics = oo_.partialinfo;  // stoch_simul replaces that field

// At the posterior mean, or without chains at the mode.
stoch_simul(irf=20, ar=10) dy dc dinve dw labobs pinfobs robs;
