function answer = agents_see_all(options_)
% Whether the options ask for perfect information, of which there is nothing special to say.
ours = pi_hooks.field_or(options_, 'partialinfo', struct());
answer = isequal(strcmp(pi_hooks.field_or(ours, 'agents_observe', ''), 'all'), true) && ~isfield(ours, 'groups');
end
