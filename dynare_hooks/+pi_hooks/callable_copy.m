function caller = callable_copy(file)
% The name of a function that runs the function in FILE, although a hook has its name.
% A private function wins over a method. So CALLER has the user's own file, unchanged, as a private function.
[home, name] = fileparts(file);
code = read_bytes(file);
source = reshape(unicode2native(file, 'UTF-8'), [], 1);
root = pi_hooks.scratch_folder();
stem = ['pi_stock_' name(1:min(end, 45)) '_'];
entries = dir(root);
earlier = {entries(~cellfun('isempty', regexp({entries.name}, ['^' stem '\d+$'], 'once'))).name};
caller = '';
for candidate = earlier
    folder = [root filesep candidate{1}];
    record = [folder filesep 'source.txt'];
    if isequal(read_bytes(record), source) && isequal(read_bytes([folder filesep 'private' filesep name '.m']), code)
        caller = candidate{1};
        break
    end
end
% Dynare clears the persistent variables of its functions for each model, and cannot reach those of a copy.
if ~isempty(caller) && ~isempty(regexp(char(min(code', 127)), '^\s*persistent\s', 'once', 'lineanchors'))
    pi_hooks.write_bytes(record, []);
    if is_on_path(folder)
        rmpath(folder);
    end
    caller = '';
end
if isempty(caller)
    caller = sprintf('%s%d', stem, numel(earlier) + 1);
    folder = [root filesep caller];
    hidden = [folder filesep 'private'];
    make_folder(hidden);
    copy_files([home filesep 'private'], hidden);
    pi_hooks.write_bytes([hidden filesep name '.m'], code);
    pi_hooks.write_bytes([folder filesep caller '.m'], ...
        sprintf('function varargout = %s(varargin)\n[varargout{1:nargout}] = %s(varargin{:});\nend\n', caller, name));
    pi_hooks.write_bytes([folder filesep 'source.txt'], source);
end
if ~is_on_path(folder)
    addpath(folder, '-end');
end
end

function answer = is_on_path(folder)
answer = ~isempty(strfind([path pathsep], [folder pathsep]));
end

function copy_files(from, to)
if isfolder(from)
    entries = dir(from);
    for name = {entries(~[entries.isdir]).name}
        pi_hooks.write_bytes([to filesep name{1}], read_bytes([from filesep name{1}]));
    end
end
end

function make_folder(folder)
[made, reason] = mkdir(folder);
if ~made
    pi_hooks.refuse('The folder %s cannot be made: %s. Set TMPDIR (on Windows, TEMP) to a folder with room.', folder, reason);
end
end

function bytes = read_bytes(file)
% Empty if there is no such file.
bytes = [];
stream = fopen(file, 'r');
if stream >= 0
    bytes = fread(stream, Inf, '*uint8');
    fclose(stream);
end
end
