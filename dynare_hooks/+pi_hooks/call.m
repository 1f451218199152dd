function reply = call(job, request, services)
% Have Python do a job. Meanwhile show what it prints, and run the SERVICES that it asks for.
folder = pi_hooks.channel('start');
request.job = job;
request.folder = pwd;
waiting(true);
guard = onCleanup(@() stop_if_waiting()); % Ctrl-C must stop Python too
send(folder, request);
while true
    line = pi_hooks.channel('read');
    if strncmp(line, 'print ', 6)
        pi_hooks.print_line(line(7:end));
        continue
    end
    reply = pi_hooks.read_message(fullfile(folder, 'reply.h5'));
    if ~strcmp(line, 'call')
        break
    end
    try
        answer = struct('value', {services.(reply.service)(reply.arguments{:})});
    catch problem
        answer = struct('error', problem.message);
    end
    send(folder, answer);
end
waiting(false);
pi_hooks.print_line();
if strcmp(line, 'error')
    pi_hooks.refuse('%s', reply);
end
end

function send(folder, content)
pi_hooks.write_message(fullfile(folder, 'request.h5'), content);
pi_hooks.channel('write', 'message');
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
