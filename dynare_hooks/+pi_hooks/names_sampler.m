function answer = names_sampler(M_)
% Whether the .mod file has set posterior_sampling_method. OPTIONS_ cannot tell, as Dynare's default is a name too.
driver = pi_hooks.read_driver(M_);
code = driver.before;
file = fullfile(['+' M_.fname], 'driver.m');
if isempty(code) && exist(file, 'file') % a script, after the .mod file has run
    code = fileread(file);
    code(code > 127) = ' ';
end
answer = ~isempty(regexp(code, '^[^%\n]*\.posterior_sampling_method\s*=[^=]', 'once', 'lineanchors'));
end
