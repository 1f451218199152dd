function command = python_command()
% The program and first arguments that start the Python side.
python = getenv('PARTIALINFO_PYTHON');
% In a checkout or an environment, the interpreter is in a folder above this file.
folder = fileparts(mfilename('fullpath'));
for level = 1:8
    folder = fileparts(folder);
    candidates = fullfile(folder, {'.venv/bin/partialinfo', 'bin/partialinfo', '.venv/Scripts/partialinfo.exe', 'Scripts/partialinfo.exe'});
    found = candidates(cellfun(@(file) exist(file, 'file') == 2, candidates));
    if ~isempty(found)
        break
    end
end
if ~isempty(python)
    command = {python, '-P', '-m', 'partialinfo', 'serve'};
elseif ~isempty(found)
    command = {found{1}, 'serve'};
else
    command = {'partialinfo', 'serve'};
end
end
