// The solution under partial information against its closed form.
@#include "partialinfo_check_model.inc"

stoch_simul(partial_information, order=1, irf=4, nograph);
to_noise = 0.4.^(0:3)/3;
to_shock = sqrt(0.68)*(5*0.8.^(0:3)/3 - to_noise);
assert(isfield(oo_, 'partialinfo'), 'stoch_simul did not reach partialinfo.');
assert(norm(oo_.irfs.y_u - to_noise) + norm(oo_.irfs.y_e - to_shock) < 1e-8, 'The impulse responses are wrong.');

forecast(periods=2, nograph) y;
assert(norm(oo_.forecast.Mean.y - 2) < 1e-8, 'The forecast is wrong.');
assert(~isempty(pi_hooks.stock_file('resol')), 'This Dynare has no resol, where unsupported commands are stopped.');
