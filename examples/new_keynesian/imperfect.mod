// Agents see only the three series in varobs.
@#include "new_keynesian.inc"
options_.usePartInfo = 1;
estimation(datafile='us_quarterly.csv', presample=4, mh_replic=30000, bayesian_irf, irf=20, nograph) y pi rn;
