// Example 4 of Levine, Pearlman and Yang (2020). With -Dobservables=4 information makes no difference.
// -Dperfect=1 lets agents see everything. -Ddraws=20000 adds two Metropolis chains. -Ddata="FILE" names the data,
// whose first four quarters only start the filter.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#ifndef perfect
  @#define perfect = 0
@#endif
@#ifndef draws
  @#define draws = 0
@#endif
@#ifndef data
  @#define data = "us_quarterly.csv"
@#endif
@#include "new_keynesian.inc"

options_.usePartInfo = 1;
@#if perfect
  options_.partialinfo.agents_observe = 'all';
@#endif
@#if draws == 0
  options_.partialinfo.mode_starts = 4;  // chains bring their own search
@#endif
estimation(datafile='@{data}', presample=4, mh_replic=@{draws}, mh_drop=0.2, plot_priors=0);
oo_.estimation_diagnostics = oo_.partialinfo;  // stoch_simul replaces that field

// At the posterior mean, or without chains at the mode.
stoch_simul(irf=20, ar=10) output_growth inflation interest_rate;
