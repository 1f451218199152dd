// The smoother and the posterior density against the joint normal distribution of the sample, and then a short chain.
@#include "partialinfo_check_model.inc"

options_.usePartInfo = 1;
partialinfo_check_data;
signal = s - 1;
of_a = 0.68/(1 - 0.8^2)*toeplitz(0.8.^(0:39));
of_signal = of_a + eye(40);

calib_smoother(datafile=partialinfo_check_data) a;
assert(isfield(oo_, 'partialinfo'), 'calib_smoother did not reach partialinfo.');
assert(norm(oo_.SmoothedVariables.a - of_a*(of_signal\signal)) < 1e-7, 'The smoother is wrong.');

estimated_params;
rho, normal_pdf, 0.8, 0.05;
stderr e, normal_pdf, sqrt(0.68), 0.1;
end;

estimation(datafile=partialinfo_check_data, order=1, mode_compute=4, mh_replic=400, mh_nblocks=2, sub_draws=20, nograph) a;
minus_density = (42*log(2*pi) + log(det(of_signal)) + signal'*(of_signal\signal))/2 + log(0.05*0.1);
assert(abs(oo_.likelihood_at_initial_parameters - minus_density) < 1e-6, 'The posterior density is wrong.');
assert(oo_.posterior_hpdinf.parameters.rho < oo_.posterior_mode.parameters.rho, 'The posterior table is wrong.');
assert(oo_.posterior_hpdsup.parameters.rho > oo_.posterior_mode.parameters.rho, 'The posterior table is wrong.');
