function answer = mentioned(M_, options_)
% Whether the model has used or prepared something of ours, so that a result under full information could be mistaken.
earlier = pi_hooks.state(options_);
answer = earlier.solved || earlier.estimated || any(isfield(options_, {'partialinfo', 'learning'})) ...
    || pi_hooks.has_tag(M_, 'agents');
end
