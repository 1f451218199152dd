function content = read_message(file)
% Read a message in the layout of docs/formats.md. Lists arrive as columns of cells.
if exist('OCTAVE_VERSION', 'builtin')
    stored = load('-hdf5', file);
    tree = jsondecode(char(stored.header(:)'), 'makeValidName', false);
else
    stored = struct('header', h5read(file, '/header'), 'numbers', h5read(file, '/numbers'));
    tree = jsondecode(native2unicode(stored.header(:)', 'UTF-8'));
end
content = unpack(tree.content, stored.numbers);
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
