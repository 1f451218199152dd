// The baseline of Slobodyan and Wouters (2012), from the mode search to the figures.
// The authors' data are not distributed here, and the default file is simulated. Set the macro variable datafile to
// a file with the seven observables, 1947Q3 to 2008Q4. -Ddraws=20000 adds Metropolis chains.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#ifndef datafile
  @#define datafile = "slobodyan_wouters_simulated.csv"
@#endif
@#ifndef draws
  @#define draws = 0
@#endif
@#ifndef iterations
  @#define iterations = 200
@#endif
@#include "slobodyan_wouters.inc"

// Agents forecast each forward-looking variable with a constant and two of its own lags, and revise the
// coefficients with a Kalman filter. The coefficients revert to their start at the rate ro, which is estimated.
options_.learning.forecasting_models = {'AR(2)'};
options_.learning.rho = 'ro';
// The authors' code charges nothing for a hit of the projection facility.
options_.learning.penalty = 0;

// lik_init=2 is the authors' start of the filter. The listed variables select the figures.
estimation(datafile='@{datafile}', first_obs=71, nobs=176, presample=4, kalman_algo=603, lik_init=2,
           mode_compute=4, optim=('MaxIter', @{iterations}), mh_replic=@{draws},
           plot_priors=0, irf=20, irf_shocks=(em, epinf)) y pinf r w;
