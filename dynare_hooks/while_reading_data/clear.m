function clear(varargin)
% Stands in for CLEAR while a data script runs. It clears the script's variables, and spares the globals and
% functions in which Dynare keeps the model.
words = regexprep(varargin, '^-+', '');
if any(ismember(words, {'global', 'functions', 'mex', 'java'})) || any(ismember(varargin, {'-g', '-f'}))
    return
end
if any(ismember(words, {'all', 'classes'})) || any(ismember(varargin, {'variables', '-a', '-c'}))
    varargin = {};
end
quoted = cellfun(@(name) [', ''' strrep(name, '''', '''''') ''''], varargin, 'UniformOutput', false);
arguments_text = [quoted{:}];
% The real CLEAR is in reach only while this folder is off the path.
here = fileparts(mfilename('fullpath'));
rmpath(here);
guard = onCleanup(@() pi_hooks.add_stand_ins(here));
evalin('caller', ['clear(' arguments_text(3:end) ');']);
end
