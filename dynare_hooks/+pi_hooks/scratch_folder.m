function folder = scratch_folder(action)
% This session's private folder for generated functions. It is removed at exit, or by scratch_folder('remove').
persistent current at_exit
mlock(); % Dynare runs `clear all` for each model
if nargin > 0 && strcmp(action, 'remove')
    remove(current);
    current = [];
elseif isempty(current) || ~isfolder(current) % a system may sweep its temporary files during a long session
    current = pi_hooks.private_folder();
    made = current;
    if exist('OCTAVE_VERSION', 'builtin')
        atexit('pi_hooks_remove_scratch');
    else
        at_exit = onCleanup(@() remove(made)); %#ok<NASGU>
    end
end
folder = current;
end

function remove(folder)
if isempty(folder) || ~isfolder(folder)
    return
end
on_path = regexp(path, pathsep, 'split');
ours = on_path(strncmp(on_path, folder, numel(folder)));
if ~isempty(ours)
    earlier = warning('off', 'Octave:shadowed-function'); % Octave reads Dynare's packages again, and warns of them
    rmpath(ours{:});
    warning(earlier);
end
if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
end
[~] = rmdir(folder, 's');
end
