function record = named_values(pairs)
if mod(numel(pairs), 2) || ~all(cellfun(@isvarname, pairs(1:2:end)))
    pi_hooks.refuse('Options come in pairs of a name and a value.');
end
record = struct();
for i = 1:2:numel(pairs)
    record.(pairs{i}) = pairs{i + 1};
end
end
