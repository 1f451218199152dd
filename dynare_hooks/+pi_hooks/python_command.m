function command = python_command()
% The program and first arguments that run the command `partialinfo`.
python = getenv('PARTIALINFO_PYTHON');
if ~isempty(python)
    command = {python, '-P', '-m', 'partialinfo'};
    return
end
name = 'partialinfo';
scripts = 'bin';
if ispc
    name = 'partialinfo.exe';
    scripts = 'Scripts';
end
% The installation that these hooks belong to comes first. It is in a folder above this file.
folders = {};
folder = fileparts(mfilename('fullpath'));
for level = 1:8
    folder = fileparts(folder);
    folders = [folders, {[folder '/.venv/' scripts], [folder '/' scripts]}]; %#ok<AGROW>
end
command = first_with(name, [folders, strsplit(getenv('PATH'), pathsep)]);
if isempty(command)
    command = first_with(name, usual_places(scripts));
end
if isempty(command)
    command = {'partialinfo'};
end
end

function command = first_with(name, folders)
command = {};
for folder = folders
    if ~isempty(folder{1}) && isfile([folder{1} filesep name])
        command = {[strrep(folder{1}, '/', filesep) filesep name]};
        return
    end
end
end

function folders = usual_places(scripts)
% A program started from the desktop often lacks the PATH of the user's shell.
if ispc
    home = getenv('USERPROFILE');
    parents = {[getenv('LOCALAPPDATA') '/Programs/Python'], [getenv('APPDATA') '/Python'], getenv('ProgramFiles')};
    folders = {[home '/.local/bin']};
else
    home = getenv('HOME');
    parents = {[home '/Library/Python'], '/Library/Frameworks/Python.framework/Versions'};
    folders = {[home '/.local/bin'], '/opt/homebrew/bin', '/usr/local/bin'};
end
for minor = 20:-1:11
    versions = {sprintf('/Python3%d/', minor), sprintf('/3.%d/', minor)};
    folders = [folders, strcat(parents, versions{2 - ispc}, scripts)]; %#ok<AGROW>
end
folders = [folders, strcat(home, {'/miniforge3/', '/miniconda3/', '/anaconda3/'}, scripts)];
end
