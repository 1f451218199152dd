function answer = caller_reads_info(M_)
% Whether stoch_simul was called by code of the user's that can test its output `info`, as a loop over parameters does.
[before, whole] = pi_hooks.driver_text(M_);
command = pi_hooks.running_command(M_);
if isempty(command) || isempty(regexp(command.file, 'stoch_simul\.m$', 'once'))
    answer = true;
else
    later = regexprep(whole(numel(before) + 1:end), {'\[\s*info\s*,[^\n]*?=\s*stoch_simul', '%[^\n]*'}, '');
    answer = ~isempty(regexp(later, '(?<![\w.''])info\>', 'once'));
end
end
