function message = pi_hooks_run(folder, file, varargin)
% What `partialinfo run` executes. It returns the message of any error, so that no traceback is shown.
message = '';
try
    cd(folder);
    set(0, 'DefaultFigureVisible', 'off');
    warning('off', 'backtrace');
    dynare(file, varargin{:}, 'nointeractive');
    if ~isempty(getenv('PARTIALINFO_EXPORT'))
        export_globals();
    end
catch problem
    if ~strcmp(problem.identifier, 'partialinfo:exported')
        message = ['!' pi_hooks.located(problem)];
        [~, name] = fileparts(file);
        if exist(name, 'builtin') || ~isempty(file_in_loadpath([name '.m']))
            message = sprintf('%s\nOctave has a function called %s, which may hide the model. Rename %s, and delete the folder +%s.', ...
                message, name, file, name);
        end
    end
end
diary('off');
pi_hooks.channel('stop');
pi_hooks.scratch_folder('remove');
end

function export_globals()
% A file with no command to solve the model is exported as it stands at its end.
global M_ options_ oo_
pi_hooks.export_instead('stoch_simul', M_, options_, oo_);
end
