// Examples 2 and 3 of Levine, Pearlman and Yang (2020). Output and the interest rate do not reveal
// the two shocks.
@#include "decentralised_rbc.inc"
varobs Y R;
stoch_simul(partial_information, order=1, irf=20) YY CC II;
