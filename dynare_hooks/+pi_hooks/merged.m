function target = merged(target, source, depth)
% Copy the fields of source into target. Structures are merged DEPTH levels down, and replaced below.
names = fieldnames(source);
for i = 1:numel(names)
    value = source.(names{i});
    if depth > 0 && isstruct(value) && isfield(target, names{i}) && isstruct(target.(names{i}))
        value = pi_hooks.merged(target.(names{i}), value, depth - 1);
    end
    target.(names{i}) = value;
end
end
