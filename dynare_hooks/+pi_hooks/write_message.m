function written = write_message(file, content)
% Write any nest of structures, cells, text and arrays in the layout of docs/formats.md, if FILE exists.
[tree, chunks] = pack(content, 1);
numbers = vertcat(0, chunks{:});
header = ['{"format_version":2,"content":' tree '}'];
if exist('OCTAVE_VERSION', 'builtin')
    header = uint8(header);
else
    header = unicode2native(header, 'UTF-8');
end
id = fopen(file, 'r+', 'ieee-le'); % emptying a file first makes some systems wait for the disk
written = id >= 0;
if ~written
    return
end
count = fwrite(id, [numel(header), numel(numbers)], 'double') + fwrite(id, header, 'uint8') + fwrite(id, numbers, 'double');
flushed = fseek(id, 0, 'bof') == 0;
if fclose(id) ~= 0 || ~flushed || count < 2 + numel(header) + numel(numbers)
    pi_hooks.refuse('Cannot write the temporary file %s. Free some space there, and run again.', file);
end
end

function [tree, chunks, used] = pack(value, used)
chunks = {};
if isnumeric(value) || islogical(value)
    tree = [sprintf('[%d', used) sprintf(',%d', size(value)) ']'];
    column = full(double(value(:)));
    if ~isreal(column)
        column(imag(column) ~= 0) = NaN;
    end
    chunks = {real(column)};
    used = used + numel(value);
elseif ischar(value) && size(value, 1) <= 1
    tree = ['"' strrep(strrep(value, '\', '\\'), '"', '\"') '"'];
elseif isa(value, 'string') && isscalar(value) % MATLAB's "text"
    [tree, chunks, used] = pack(char(value), used);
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
parts(1, :) = reshape(keys, 1, []);
% Most options are single numbers or empty, and packing those together takes a fraction of the time.
plain = (cellfun('isclass', values, 'double') | cellfun('islogical', values)) & cellfun('isreal', values);
single_number = plain & cellfun('prodofsize', values) == 1;
nothing = plain & cellfun('size', values, 1) == 0 & cellfun('size', values, 2) == 0 & cellfun('ndims', values) == 2;
parts(2, nothing) = {'[1,0,0]'};
together = {};
if any(single_number(:))
    together = {full(double(vertcat(values{single_number})))};
    parts(2, single_number) = regexp(sprintf('[%d,1,1] ', used + (0:numel(together{1}) - 1)), '\S+', 'match');
    used = used + numel(together{1});
end
for i = find(~(single_number(:) | nothing(:)))'
    [parts{2, i}, chunks{i}, used] = pack(values{i}, used);
end
chunks = [together, chunks{:}];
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
