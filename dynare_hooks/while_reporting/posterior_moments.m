function [average, middle, variance, interval, deciles, density] = posterior_moments(draws, varargin)
% Stands in for Dynare's function while it prints our estimates. Dynare's loops over the draws take Octave half a
% minute a parameter on long chains. In every version, the table passes the coverage last.
reply = pi_hooks.call('marginal', struct('draws', draws(:), 'coverage', varargin{end}), struct());
[average, middle, variance, density] = deal(reply.Mean, reply.Median, reply.Var, reply.density);
interval = reply.interval(:)';
deciles = reply.deciles(:);
end
