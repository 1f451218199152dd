function variables = data_variables(kind, source)
% The variables that a data script defines, or those of a dseries in the base workspace.
if strcmp(kind, 'script')
    variables = script_variables(source);
elseif evalin('base', sprintf('exist(''%s'', ''var'')', regexprep(source, '\W', '')))
    variables = evalin('base', source);
else
    error('The data command names the series %s, which does not exist. Create it first.', source);
end
if isa(variables, 'dseries')
    variables = struct('INIT__', variables.init, 'NAMES__', {variables.name}, 'DATA__', variables.data);
end
end

function variables = script_variables(file)
stand_ins = fullfile(fileparts(fileparts(mfilename('fullpath'))), 'while_reading_data');
pi_hooks.add_stand_ins(stand_ins);
guard = onCleanup(@() rmpath(stand_ins));
try
    variables = run_script(file);
catch problem
    error('The data file %s stopped with an error: %s', file, problem.message);
end
end

function variables__ = run_script(path__)
global M_ options_ oo_ %#ok<NUSED> Dynare lets a data script read these.
run(path__);
names__ = setdiff(who, {'path__', 'M_', 'options_', 'oo_', 'ans'});
variables__ = struct();
for i__ = 1:numel(names__)
    value__ = eval(names__{i__});
    if isnumeric(value__) && any(imag(value__(:)))
        value__ = 'complex';
    end
    variables__.(names__{i__}) = value__;
end
end
