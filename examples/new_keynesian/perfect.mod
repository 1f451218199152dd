// Agents see everything. This is stock Dynare's posterior, computed on the compiled path.
@#include "new_keynesian.inc"
options_.usePartInfo = 1;
options_.partialinfo.agents_observe = 'all';
options_.partialinfo.mode_starts = 4;
estimation(datafile='us_quarterly.csv', presample=4, mh_replic=100000, mh_jscale=0.5, nograph);
stoch_simul(irf=20, noprint, nograph) y pi rn;
