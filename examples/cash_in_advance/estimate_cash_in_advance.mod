// Example 7 of Levine, Pearlman and Yang (2020): the estimation of Schorfheide's model.
// -Dperfect=1 lets agents see everything. -Ddraws=20000 adds two Metropolis chains. -Ddata="FILE" names the data,
// the gross growth rates gp_obs and gy_obs. The default file is simulated.
// -Drandom_walk=1 uses the paper's sampler, which stays at the mode that is nearest to the starting values.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#ifndef random_walk
  @#define random_walk = 0
@#endif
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
@#if random_walk
  options_.partialinfo.tune_proposal = 1;
@#endif
estimation(datafile='@{data}', loglinear, prior_trunc=0, mh_replic=@{draws},
@#if random_walk
           posterior_sampling_method='random_walk_metropolis_hastings', mh_jscale=0.8,
@#endif
           plot_priors=0);
oo_.estimation_diagnostics = oo_.partialinfo;  // stoch_simul replaces that field

// At the posterior mean, or without chains at the mode.
stoch_simul(order=1, irf=20) gp_obs gy_obs;
