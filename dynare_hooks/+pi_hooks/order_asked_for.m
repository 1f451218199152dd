function order = order_asked_for(M_, options_, driver)
% Dynare sets order=2 for a stoch_simul that names no order, so only the .mod file tells the two apart.
% DRIVER comes from READ_DRIVER.
order = options_.order;
if order ~= 2 || options_.particle.status
    return
end
order = 1;
files = [dir([M_.fname '.mod']); dir([M_.fname '.dyn'])];
if isempty(files)
    return
end
text = fileread(files(1).name);
text(text > 127) = ' ';
text = regexprep(text, {'/\*.*?\*/', '(//|%)[^\n]*'}, ' ');
calls = regexpi(text, '\<stoch_simul\>[^;]*;', 'match');
matches = @(pattern) ~cellfun('isempty', regexpi(calls, pattern, 'once'));
% A call of the function, unlike the command, takes the order that an earlier command or an assignment left.
commands = ~matches('^stoch_simul\s*\(\s*M_');
count = @(code) numel(regexp(regexprep(code, '%[^\n]*', ''), '\<stoch_simul\s*\('));
running = count(driver.before) + 1;
if count([driver.before driver.after]) == numel(calls) && running <= numel(calls) % no macro has added or removed one
    deciding = find(commands(1:running), 1, 'last');
    assigned = ~commands(running) && ~isempty(regexp(text, 'options_\.order\s*=\s*2', 'once'));
else
    ours = commands & matches('partial_information');
    deciding = find(ours | (commands & ~any(ours)));
    assigned = false;
end
names_order = matches('\<order\s*=');
if assigned || (~isempty(deciding) && all(names_order(deciding)))
    order = 2;
end
end
