function [model, options] = describe_groups(model, options, tags)
% Add each equation's group to MODEL, and turn the private noise in OPTIONS into cells of text.
tagged = strcmpi(tags(:, 2), 'agents');
if any(tagged)
    for row = find(tagged)'
        if ~strcmp(tags{row, 2}, 'agents') || isempty(strtrim(tags{row, 3}))
            pi_hooks.refuse('The tag of equation %d must name a group, as in [agents=''firms''].', tags{row, 1});
        end
    end
    model.equation_agents = repmat({''}, model.declared, 1);
    model.equation_agents([tags{tagged, 1}]) = strtrim(tags(tagged, 3));
end
groups = pi_hooks.field_or(pi_hooks.field_or(options, 'partialinfo', struct()), 'groups', []);
if ~isstruct(groups) || ~isscalar(groups)
    return
end
for name = fieldnames(groups)'
    group = groups.(name{1});
    if isscalar(group) && isfield(group, 'private_noise') && iscell(group.private_noise)
        entries = group.private_noise;
        if size(entries, 2) == 2
            entries = entries'; % a row for each signal
        end
        numeric = cellfun(@(entry) isnumeric(entry) && isscalar(entry) && isreal(entry), entries);
        entries(numeric) = cellfun(@(entry) sprintf('%+.17g', entry), entries(numeric), 'UniformOutput', false);
        options.partialinfo.groups.(name{1}).private_noise = entries(:);
    end
end
end
