function folders = dynare_places(root)
% The folders where installers put dynare.m, best first. ROOT is '', or a folder that stands for another system's disk.
% Dynare's own installers for macOS and Windows make a folder for each version.
drive = root;
if isempty(root)
    drive = getenv('SystemDrive');
end
installed = [newest_first([root '/Applications/Dynare']), newest_first([drive '/dynare'])];
packaged = strcat(root, {'/usr', '/usr/local', '/opt/homebrew', '/opt/homebrew/opt/dynare', '/usr/local/opt/dynare', ...
    '/home/linuxbrew/.linuxbrew'}, '/lib/dynare');
packaged = [packaged, strcat(root, {'/usr/lib64/dynare', '/opt/dynare'})];
if exist('OCTAVE_VERSION', 'builtin') % on macOS, Homebrew's is compiled for Octave and the installer's for MATLAB
    folders = strcat([packaged, installed], '/matlab');
else
    folders = strcat([installed, packaged], '/matlab');
end
end

function folders = newest_first(parent)
folders = {};
if ~isfolder(parent)
    return
end
entries = dir(parent);
names = {entries.name};
names = names(~cellfun('isempty', regexp(names, '^\d+\.\d+', 'once')));
ranks = cellfun(@(name) [1000, 1] * sscanf(name, '%d.%d', 2), names);
is_for_arm = ~cellfun('isempty', strfind(names, 'arm64'));
runs_on_arm = ~isempty(regexp(computer('arch'), 'maca64|aarch64|arm', 'once'));
[~, order] = sort(ranks + 1e6 * (is_for_arm == runs_on_arm), 'descend');
folders = cellfun(@(name) [parent '/' name], names(order), 'UniformOutput', false);
end
