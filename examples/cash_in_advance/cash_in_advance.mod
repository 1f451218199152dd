// Example 7 of Levine, Pearlman and Yang (2020). There are two observables and two shocks,
// yet agents cannot recover the shocks.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#include "cash_in_advance.inc"
stoch_simul(partial_information, order=1, irf=20) P c gp_obs gy_obs;
