function order = order_asked_for(M_, options_)
% Dynare sets order=2 for a stoch_simul that names no order, so only the .mod file tells the two apart.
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
commands = regexpi(text, '\<stoch_simul\>[^;]*;', 'match');
ours = ~cellfun('isempty', regexpi(commands, 'partial_information', 'once'));
[before, whole] = pi_hooks.driver_text(M_);
calls = @(code) numel(strfind(code, '= stoch_simul(M_'));
if calls(whole) == numel(commands) && calls(before) < numel(commands) % no macro has added or removed one
    commands = commands(calls(before) + 1);
elseif any(ours)
    commands = commands(ours);
end
names_order = ~cellfun('isempty', regexpi(commands, '\<order\s*=', 'once'));
if ~isempty(commands) && all(names_order)
    order = 2;
end
end
