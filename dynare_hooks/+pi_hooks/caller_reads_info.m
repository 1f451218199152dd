function answer = caller_reads_info(driver)
% Whether stoch_simul was called by code of the user's that can test its output `info`, as a loop over parameters does.
% DRIVER comes from READ_DRIVER.
if isempty(driver.command) || isempty(regexp(driver.command.file, '(stoch_simul|discretionary_policy|ramsey_policy)\.m$', 'once'))
    answer = true;
else
    later = regexprep(driver.after, {'\[\s*info\s*,[^\n]*?=\s*(stoch_simul|discretionary_policy)', '%[^\n]*'}, '');
    answer = ~isempty(regexp(later, '(?<![\w.''])info\>', 'once'));
end
end
