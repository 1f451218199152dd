function refuse_stock_command(M_)
% Stop a command of Dynare's own that is about to use the full-information solution.
command = pi_hooks.running_command(M_);
if isempty(command)
    return
end
[folder, name] = fileparts(command.file);
home = fileparts(which('dynare_config'));
if ~strncmp(folder, home, numel(home)) && ~strcmp(name, 'extended_path')
    return
end
if strcmp(name, 'run')
    name = regexprep(folder, '.*\+', '');
end
name = regexprep(name, {'^dynare_', '^imcforecast$', '^conditional_forecasts$', '^mom$'}, ...
    {'', 'conditional_forecast', 'conditional_forecast', 'method_of_moments'});
% These two only count roots, which do not depend on information.
if ~ismember(name, {'check', 'model_diagnostics'})
    pi_hooks.refuse(['The command %s is not supported under partial information or learning: it would solve the ' ...
        'model again under full information and rational expectations. Remove it, or run it in a .mod file that asks ' ...
        'for neither.'], name);
end
end
