// Agents see everything. This is stock Dynare's posterior, computed on the compiled path.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#include "new_keynesian.inc"
options_.usePartInfo = 1;
options_.partialinfo.agents_observe = 'all';
estimation(datafile='us_quarterly.csv', presample=4, mh_replic=40000, mh_drop=0.1, bayesian_irf, sub_draws=400, irf=20,
           nograph) y pi rn;
