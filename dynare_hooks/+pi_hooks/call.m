function reply = call(job, request, services)
% Have Python do a job. Meanwhile show what it prints, and run the SERVICES that it asks for.
request.job = job;
request.folder = pwd;
waiting(true);
guard = onCleanup(@() stop_if_waiting()); % Ctrl-C must stop Python too
[folder, line] = hand_over(request);
if strncmp(line, 'ended', 5) % it died while idle, and the job has not begun
    pi_hooks.channel('stop');
    [folder, line] = hand_over(request);
end
while ~any(strcmp(line, {'reply', 'error'}))
    if strcmp(line, 'call')
        serve(pi_hooks.read_message([folder '/reply']), services);
    elseif strncmp(line, 'print ', 6)
        pi_hooks.print_line(line(7:end));
    elseif strncmp(line, 'ended', 5)
        pi_hooks.refuse('%s', strtrim(['The Python process ended without an answer. If it was killed or ran out of ' ...
            'memory, run again: chains resume where they stopped. Otherwise run `partialinfo doctor`.' ...
            newline line(6:end)]));
    end
    line = pi_hooks.channel('read');
end
reply = pi_hooks.read_message([folder '/reply']);
waiting(false);
pi_hooks.print_line();
if strcmp(line, 'error')
    pi_hooks.refuse('%s', reply);
end
end

function [folder, line] = hand_over(request)
% Send the request, and wait until Python says that it has begun, or has ended.
folder = pi_hooks.channel('start');
pi_hooks.channel('send', request);
line = '';
while ~strcmp(line, 'begun') && ~strncmp(line, 'ended', 5)
    line = pi_hooks.channel('read');
end
end

function serve(wish, services)
try
    answer = struct('value', {services.(wish.service)(wish.arguments{:})});
catch problem
    answer = struct('error', problem.message);
end
pi_hooks.channel('send', answer);
end

function result = waiting(value)
persistent current
if nargin > 0
    current = value;
end
result = current;
end

function stop_if_waiting()
if waiting()
    pi_hooks.channel('stop');
end
end
