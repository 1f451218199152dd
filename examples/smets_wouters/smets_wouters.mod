// Example 5 of Levine, Pearlman and Yang (2020). With 7 shocks, the 7 observables reveal them all.
// With -Dshocks=8 or -Dshocks=13 they do not.
@#include "smets_wouters.inc"
stoch_simul(partial_information, irf=20) y pinf r;
