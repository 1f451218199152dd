function result = partialinfo_estimate(model, varargin)
% PARTIALINFO_ESTIMATE  Find the mode of a model and sample its posterior.
%
%   result = partialinfo_estimate(model) estimates a model that was loaded with priors or bounds.
%   A Dynare model follows its options_. Names and values override them:
%     'draws'      the length of each Metropolis chain; 0 stops at the mode
%     'chains'     the number of chains
%     'effective_draws'  stop once every parameter has this many, with 'draws' as the cap
%     'sampler'    'mixture', the default, or 'random_walk'
%     'particles'  use sequential Monte Carlo with this many particles
%     'starts'     the number of starting points for the mode
%     'seed', 'workers'
%     'store'      a netCDF file that keeps the draws
%
%   The result has names, mode, standard_error, log_posterior and log_marginal_density, and after
%   sampling also mean, sd, hpd_low, hpd_high (a 90% interval), rhat, effective_draws, tail_effective_draws
%   and log_marginal_density_error. The density to quote is log_marginal_density.bridge.
%
%   See also PARTIALINFO_LOAD, PARTIALINFO_LIKELIHOOD.
result = pi_hooks.script_call('estimate', model, struct('settings', pi_hooks.named_values(varargin)));
end
