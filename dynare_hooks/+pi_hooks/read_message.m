function content = read_message(file)
% Read a message in the layout of docs/formats.md. Lists arrive as columns of cells.
id = fopen(file, 'r', 'ieee-le');
if id < 0
    pi_hooks.refuse('The temporary file %s has disappeared. Run again.', file);
end
sizes = fread(id, 2, 'double');
header = pi_hooks.decoded(fread(id, [1, sizes(1)], 'uint8=>uint8'));
numbers = fread(id, sizes(2), 'double');
fclose(id);
if exist('OCTAVE_VERSION', 'builtin')
    tree = jsondecode(header, 'makeValidName', false);
else
    tree = jsondecode(header);
end
content = unpack(tree.content, numbers);
end

function value = unpack(value, numbers)
if isnumeric(value)
    value = reshape(numbers(value(1) + (1:prod(value(2:end)))), value(2:end)');
elseif isfield(value, 'cell__')
    value = cellfun(@(item) unpack(item, numbers), struct2cell(value.cell__), 'UniformOutput', false);
elseif isstruct(value)
    value = structfun(@(item) unpack(item, numbers), value, 'UniformOutput', false);
end
end
