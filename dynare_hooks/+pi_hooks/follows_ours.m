function answer = follows_ours(M_, options_, parameter_set)
% Whether a command that has no partial_information option of its own is ours.
% At estimated parameters it follows the last estimation, and otherwise the last solution.
earlier = pi_hooks.state(options_);
if ischar(parameter_set) && strcmp(parameter_set, 'calibration')
    answer = earlier.solved;
else
    answer = earlier.estimated;
end
answer = answer || pi_hooks.requested(options_);
if ~answer && (earlier.solved || earlier.estimated)
    pi_hooks.note('This command uses full information, like the command that it builds on.');
elseif ~answer && pi_hooks.mentioned(M_, options_)
    pi_hooks.note('This command uses full information and rational expectations. options_.usePartInfo = 1 changes that.');
end
end
