function failure = self_check(part)
% Run a small model whose answer is known through this session's Dynare. PART is 'solve' or 'estimate'.
% FAILURE is '' or says what went wrong. The check may run in the middle of a user's model, and leaves no trace there.
global partialinfo_is_checking
failure = '';
silent = pi_hooks.silent_hooks();
if ~isempty(silent)
    failure = sprintf('These hooks do not fire: %s.', strjoin(silent, ', '));
    return
end
folder = copy_of_models();
restore = pi_hooks.set_session_aside();
guard = onCleanup(@() finish(restore));
partialinfo_is_checking = true;
cd(folder);
printed = evalc('failure = run_model(part);');
if ~isempty(strfind(failure, 'preprocessing failed'))
    failure = sprintf('%s. %s', failure, regexp(printed, 'ERROR[^\n]*', 'match', 'once'));
end
end

function failure = run_model(part) %#ok<DEFNU>
failure = '';
try
    dynare(['partialinfo_check_' part], 'noclearall', 'nolog', 'nointeractive', 'nopreprocessoroutput', 'nopathchange');
catch problem
    failure = regexprep(strtrim(problem.message), '^partialinfo: ', '');
    if ~strncmp(problem.identifier, 'partialinfo:', 12) && ~isempty(problem.stack)
        failure = sprintf('%s (in %s, line %d)', failure, problem.stack(1).name, problem.stack(1).line);
    end
end
end

function folder = copy_of_models()
% Dynare writes beside a model, and the installation may be read-only.
models = fullfile(fileparts(fileparts(mfilename('fullpath'))), 'self_check');
folder = fullfile(pi_hooks.scratch_folder(), 'self_check');
[~, ~] = mkdir(folder);
entries = dir(models);
for name = {entries(~[entries.isdir]).name}
    pi_hooks.write_bytes(fullfile(folder, name{1}), fileread(fullfile(models, name{1})));
end
end

function finish(restore)
global partialinfo_is_checking
partialinfo_is_checking = [];
restore();
end
