// Examples 2 and 3 of Levine, Pearlman and Yang (2020). Output and the interest rate do not reveal
// the two shocks. -Dobserved="H,R" chooses other observables, and -Drisk_aversion=2 another sigma.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#ifndef observed
  @#define observed = "Y,R"
@#endif
@#include "decentralised_rbc.inc"
@#ifdef risk_aversion
  sigma = @{risk_aversion};
@#endif
varobs @{observed};
stoch_simul(partial_information, order=1, irf=20) YY CC II;
