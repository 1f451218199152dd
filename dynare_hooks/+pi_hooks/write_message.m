function write_message(file, content)
% Write any nest of structures, cells, text and arrays in the layout of docs/formats.md.
[tree, chunks] = pack(content, 1);
numbers = vertcat(0, chunks{:});
header = ['{"format_version":1,"content":' tree '}'];
if exist('OCTAVE_VERSION', 'builtin')
    header = uint8(header); %#ok<NASGU>
    save('-hdf5', file, 'header', 'numbers');
else
    header = unicode2native(header, 'UTF-8');
    if exist(file, 'file')
        delete(file);
    end
    h5create(file, '/header', numel(header), 'Datatype', 'uint8');
    h5write(file, '/header', header);
    h5create(file, '/numbers', numel(numbers));
    h5write(file, '/numbers', numbers);
end
end

function [tree, chunks, used] = pack(value, used)
chunks = {};
if isnumeric(value) || islogical(value)
    tree = [sprintf('[%d', used) sprintf(',%d', size(value)) ']'];
    chunks = {real(full(double(value(:))))};
    chunks{1}(imag(value(:)) ~= 0) = NaN;
    used = used + numel(value);
elseif ischar(value) && size(value, 1) <= 1
    tree = ['"' strrep(strrep(value, '\', '\\'), '"', '\"') '"'];
elseif ischar(value) || isa(value, 'string')
    [tree, chunks, used] = pack(cellstr(value), used);
elseif isstruct(value) && isscalar(value)
    [tree, chunks, used] = pack_fields(fieldnames(value), struct2cell(value), used);
elseif isstruct(value)
    [tree, chunks, used] = pack(num2cell(value), used);
elseif iscell(value)
    [tree, chunks, used] = pack_fields(num2cell(1:numel(value)), value, used);
    tree = ['{"cell__":' tree '}'];
elseif isa(value, 'dates') && ~isempty(value)
    [tree, chunks, used] = pack(char(value), used);
else
    tree = '""';
end
end

function [tree, chunks, used] = pack_fields(keys, values, used)
parts = cell(2, numel(values));
chunks = cell(1, numel(values));
parts(1, :) = keys;
for i = 1:numel(values)
    [parts{2, i}, chunks{i}, used] = pack(values{i}, used);
end
chunks = [{}, chunks{:}];
if isempty(values)
    tree = '{}';
elseif ischar(keys{1})
    tree = sprintf('"%s":%s,', parts{:});
    tree = ['{' tree(1:end - 1) '}'];
else
    tree = sprintf('"c%d":%s,', parts{:});
    tree = ['{' tree(1:end - 1) '}'];
end
end
