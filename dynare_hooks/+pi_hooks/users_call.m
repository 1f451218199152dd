function call = users_call()
% The function of Dynare's that the user called and that is still running, from a .mod file, a script or the prompt.
% NAME is the function, COMMAND what a .mod file calls it, and PLACE the files and lines that led to the call.
% NAME is empty for a command of which our hook has itself chosen, and said, what information it uses.
persistent home hooks release
if ~strcmp(release, dynare_version()) % a session may change to another Dynare
    release = dynare_version();
    home = [fileparts(which('dynare_config')) filesep];
    hooks = [fileparts(fileparts(mfilename('fullpath'))) filesep '@'];
end
frames = dbstack('-completenames');
files = {frames.file};
is_hook = strncmp(files, hooks, numel(hooks)) | ~cellfun('isempty', strfind(files, 'partialinfo_shadows'));
% These only pass control to the user's code, or from a menu to a command.
passes_on = ~cellfun('isempty', regexp(files, '[\\/](dynare\.m|execute_prior_posterior_function\.m|\+cli.*|\+gui.*)$', 'once'));
outermost = find(is_hook | (strncmp(files, home, numel(home)) & ~passes_on), 1, 'last');

call = struct('name', '', 'command', '', 'place', '');
if isempty(outermost)
    return
end
name = function_name(files{outermost});
ours = {'stoch_simul', 'dynare_estimation', 'dynare_estimation_1', 'evaluate_smoother', 'shock_decomposition', 'dyn_forecast'};
ours = [ours, {'forecasts.run', 'imcforecast', 'conditional_forecasts.run'}];
ours = [ours, {'realtime_shock_decomposition', 'initial_condition_decomposition'}];
% These end with stoch_simul, which says what it uses.
policies = {'osr', 'osr.run', 'ramsey_policy', 'discretionary_policy'};
if (is_hook(outermost) && ismember(name, ours)) || ismember(name, policies)
    return
end
call.name = name;
call.command = command_name(name);
for caller = outermost + 1:numel(frames)
    call.place = sprintf('%s %s:%d', call.place, files{caller}, frames(caller).line);
end
end

function name = function_name(file)
[folder, name] = fileparts(file);
packages = regexp(folder, '([\\/]\+\w+)+$', 'match', 'once');
name = [regexprep(packages, '[\\/]\+(\w+)', '$1.'), name];
end

function name = command_name(name)
commands = {
    'imcforecast', 'conditional_forecast'
    'conditional_forecasts.run', 'conditional_forecast'
    'dynare_identification', 'identification'
    'identification.run', 'identification'
    'gsa.run', 'sensitivity (dynare_sensitivity)'
    'mom.run', 'method_of_moments'
    'occbin.solver', 'occbin_solver'
    };
row = strcmp(commands(:, 1), name);
if any(row)
    name = commands{row, 2};
end
end
