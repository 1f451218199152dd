function partialinfo_setup(dynare_folder)
% PARTIALINFO_SETUP  Make partialinfo ready in this MATLAB or Octave session, and prove that it works.
%
%   run /path/to/dynare_hooks/partialinfo_setup.m  adds partialinfo's folders to the path, finds Dynare and Python,
%   checks that each hook fires, and solves a small model. Your variables and Dynare's results are left as they are.
%
%   partialinfo_setup(dynare_folder) uses the Dynare in that folder, such as 'C:\dynare\6.3'.
%   The environment variable PARTIALINFO_PYTHON chooses the Python.
%
%   Inside a .mod file it prints nothing, and leaves out the small model.
hooks = fileparts(mfilename('fullpath'));
addpath(hooks, fullfile(fileparts(hooks), 'matlab_stubs'));
if nargin > 0
    add_dynare(dynare_folder);
end
if ~pi_hooks_find_dynare()
    pi_hooks.refuse('Dynare was not found. Install it, or give its folder, as in partialinfo_setup(''C:\\dynare\\6.3'').');
end
silent = pi_hooks.silent_hooks();
if ~isempty(silent)
    pi_hooks.refuse(['These hooks do not fire, so Dynare could assume full information without a word: %s. ' ...
        'Install partialinfo again; if that does not help, please report it.'], strjoin(silent, ', '));
end
if any(pi_hooks.is_driver(dbstack('-completenames')))
    return
end
pi_hooks.require_self_check('solve', 'always');
pi_hooks.note('Ready, with Dynare %s in %s.', dynare_version(), fileparts(which('dynare_version')));
pi_hooks.note('Every hook fires, and a small model has the right solution.');
end

function add_dynare(folder)
for candidate = {fullfile(folder, 'matlab'), folder}
    if isfile(fullfile(candidate{1}, 'dynare.m'))
        addpath(candidate{1});
        return
    end
end
pi_hooks.refuse('There is no dynare.m in %s, or in its folder matlab. Give the folder where Dynare is installed.', folder);
end
