function [caller, copy] = callable_copy(name)
% The name of a function, CALLER, that runs Dynare's function NAME past our hook, and the file COPY that it runs.
% A private function wins over a method. So CALLER has the user's own Dynare file, unchanged, as a private function.
file = pi_hooks.stock_file(name);
if isempty(file)
    error('Octave:undefined-function', '''%s'' is undefined: Dynare is not on the path, or has no such function.', name);
end
[home, short_name] = fileparts(file);
code = read_bytes(file);
source = reshape(unicode2native(file, 'UTF-8'), [], 1);
root = pi_hooks.scratch_folder();
most_versions = 10000;
for number = 1:most_versions
    caller = sprintf('pi_stock_%s_%d', short_name(1:min(end, 45)), number);
    folder = [root filesep caller];
    hidden = [folder filesep 'private'];
    copy = [hidden filesep short_name '.m'];
    record = [folder filesep 'source.txt'];
    if ~isfolder(folder)
        make_folder(hidden);
        copy_files([home filesep 'private'], hidden);
        pi_hooks.write_bytes(copy, code);
        pi_hooks.write_bytes([folder filesep caller '.m'], sprintf( ...
            'function varargout = %s(varargin)\n[varargout{1:nargout}] = %s(varargin{:});\nend\n', caller, short_name));
        pi_hooks.write_bytes(record, source);
        break
    elseif isequal(read_bytes(record), source) && isequal(read_bytes(copy), code)
        break
    end
end
if isempty(strfind([path pathsep], [folder pathsep]))
    addpath(folder, '-end');
end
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
