function guard_full_information()
% Every command of Dynare's own that solves the model comes through here.
global M_ options_
if isfield(options_, 'partial_information')
    earlier = pi_hooks.state(options_);
    if earlier.solved || pi_hooks.requested(options_) || pi_hooks.markov_requested(M_, options_)
        pi_hooks.refuse_stock_command(M_);
    end
end
end
