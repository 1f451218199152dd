function [options_, oo_] = before_stock(command, options_, oo_)
% Hand a solving command to stock Dynare. A model that asked for nothing of ours is left as it is.
global M_
pi_hooks.check_spelling(options_);
earlier = pi_hooks.state(options_);
if pi_hooks.mentioned(M_, options_)
    pi_hooks.note(['This %s has no partial_information option, so it uses full information and rational expectations. ' ...
        'That option lasts for one command; options_.usePartInfo = 1 lasts for all.'], command);
end
if earlier.solved
    oo_ = pi_hooks.without(oo_, {'irfs'});
end
if earlier.estimated && strcmp(command, 'estimation')
    oo_ = pi_hooks.without_estimates(oo_);
end
if earlier.solved || earlier.estimated
    options_.partialinfo_state.solved = false;
    options_.partialinfo_state.estimated = earlier.estimated && ~strcmp(command, 'estimation');
end
end
