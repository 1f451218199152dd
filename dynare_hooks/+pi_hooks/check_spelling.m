function check_spelling(options_)
% Octave accepts any new field, so a slip in one of these would leave the model under full information.
ours = {'usePartInfo', 'partial_information', 'partialinfo', 'learning'};
bare = @(names) lower(strrep(names, '_', ''));
names = setdiff(fieldnames(options_), ours);
[slip, meant] = ismember(bare(names), bare(ours));
first = find(slip, 1);
if ~isempty(first)
    pi_hooks.refuse('Unknown option options_.%s. Did you mean ''%s''?', names{first}, ours{meant(first)});
end
end
