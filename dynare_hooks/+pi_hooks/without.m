function record = without(record, names)
if isstruct(record)
    record = rmfield(record, names(isfield(record, names)));
end
end
