function value = field_or(record, name, default)
% The field's value, or DEFAULT if it is absent or empty.
value = default;
if isfield(record, name) && ~isempty(record.(name))
    value = record.(name);
end
end
