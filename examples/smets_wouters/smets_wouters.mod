// Example 5 of Levine, Pearlman and Yang (2020). With 7 shocks, the 7 observables reveal them all.
// With -Dshocks=8 or -Dshocks=13 they do not.
// -Dunit_shocks=1 gives every shock and measurement error unit variance, as in the paper's Table 7.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#ifndef unit_shocks
  @#define unit_shocks = 0
@#endif
@#include "smets_wouters.inc"
@#if unit_shocks
  M_.Sigma_e = double(M_.Sigma_e > 0);
  M_.H = double(M_.H > 0);
@#endif
stoch_simul(partial_information, irf=20) y pinf r;
