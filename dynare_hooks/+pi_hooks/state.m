function result = state(options_)
% What earlier commands leave behind: whether the last solution, and the last estimation, were ours.
result = struct('solved', false, 'estimated', false);
if isfield(options_, 'partialinfo_state')
    result = options_.partialinfo_state;
end
end
