function code = steady_file(M_, options_)
% The text of the model's _steadystate.m file, or '' if it has none.
code = '';
if options_.steadystate_flag == 1
    code = fileread(which([M_.fname '_steadystate']));
end
end
