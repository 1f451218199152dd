function pi_hooks_run()
% What the commands `partialinfo run`, `export` and `doctor` execute, in Octave or MATLAB.
% The task and its outcome are messages, so no name becomes code and no error shows a traceback.
scratch = getenv('PARTIALINFO_SCRATCH');
if exist('OCTAVE_VERSION', 'builtin')
    crash_dumps_octave_core(false);
end
task = pi_hooks.read_message([scratch '/task']);
% The outcome is all text, so that even a model named full, which hides that function, lets us write it.
outcome = struct('error', '', 'program', version(), 'dynare', 'missing');
if ~isempty(getenv('DYNARE_PATH'))
    addpath(getenv('DYNARE_PATH'));
end
if pi_hooks_find_dynare()
    outcome.dynare = 'found';
    outcome.error = run_model(task.folder, task.file, task.arguments);
    diary('off');
    cd(scratch); % the model's files may hide a function that we need
    if task.describe
        outcome.facts = pi_hooks.installation_facts();
    end
    pi_hooks.channel('stop');
end
pi_hooks.write_message([scratch '/outcome'], outcome);
end

function message = run_model(folder, file, words)
message = '';
try
    cd(folder);
    set(0, 'DefaultFigureVisible', 'off');
    warning('off', 'backtrace');
    dynare(file, words{:}, 'nointeractive');
    if ~isempty(getenv('PARTIALINFO_EXPORT'))
        export_globals();
    end
catch problem
    if ~strcmp(problem.identifier, 'partialinfo:exported')
        message = ['!' pi_hooks.located(problem) hint_if_hidden(file)];
    end
end
end

function hint = hint_if_hidden(file)
[~, name] = fileparts(file);
hint = '';
if exist(name, 'builtin') || exist([name '.m'], 'file')
    hint = sprintf('\nThere is a function called %s, which may hide the model. Rename %s, and delete the folder +%s.', ...
        name, file, name);
end
end

function export_globals()
% A file with no command to solve the model is exported as it stands at its end.
global M_ options_ oo_
pi_hooks.export_instead('stoch_simul', M_, options_, oo_);
end
