function result = channel(action, text)
% The Python process, which lives as long as Octave so that only the first call waits for it.
%   channel('start') gives the folder for messages, channel('write', LINE) sends a line,
%   channel('read') waits for one, and channel('stop') ends the process.
persistent process pending
mlock % Dynare starts each model with "clear all"
result = [];
switch action
    case 'start'
        if ~isempty(process) && ~is_running(process)
            pi_hooks.channel('stop');
        end
        if isempty(process)
            process = start();
            pending = '';
        end
        result = process.folder;
    case 'write'
        send(process, text);
    case 'read'
        started = tic;
        while ~any(pending == newline)
            arrived = receive(process);
            pending = [pending arrived]; %#ok<AGROW>
            if isempty(arrived) && toc(started) > 0.003
                if ~is_running(process) && isempty(receive(process))
                    pi_hooks.refuse(['The Python process ended without an answer. If it was killed or ran out of ' ...
                        'memory, run again: chains resume where they stopped. Otherwise run `partialinfo doctor`, ' ...
                        'and set PARTIALINFO_PYTHON if Octave does not find the right Python.']);
                end
                pause(min(0.05, toc(started) / 20));
            end
        end
        last = find(pending == newline, 1);
        result = pending(1:last - 1);
        pending = pending(last + 1:end);
    case 'stop'
        if ~isempty(process)
            stop(process);
        end
        process = [];
end
end

function process = start()
process.folder = tempname();
earlier_mask = [];
if in_octave()
    earlier_mask = umask(77);
end
mkdir(process.folder);
command = [pi_hooks.python_command(), {process.folder}];
if in_octave()
    umask(earlier_mask);
    [process.input, process.output, process.id] = popen2(command{1}, command(2:end));
else
    builder = java.lang.ProcessBuilder(command);
    process.id = builder.start();
    process.input = process.id.getOutputStream();
    process.output = process.id.getInputStream();
end
end

function stop(process)
if is_running(process)
    send(process, 'stop');
end
if in_octave()
    fclose(process.input);
    fclose(process.output);
    waitpid(process.id);
end
if exist(process.folder, 'dir')
    cellfun(@delete, message_files(process.folder));
    [~] = rmdir(process.folder);
end
end

function files = message_files(folder)
files = fullfile(folder, {'request.h5', 'reply.h5'});
files = files(cellfun(@(file) exist(file, 'file') == 2, files));
end

function send(process, text)
if in_octave()
    fputs(process.input, [text newline]);
    fflush(process.input);
else
    process.input.write(int8([text newline]));
    process.input.flush();
end
end

function text = receive(process)
if in_octave()
    text = fread(process.output, [1, Inf], 'char=>char');
    fclear(process.output);
else
    text = native2unicode(uint8(arrayfun(@(~) process.output.read(), 1:process.output.available())), 'UTF-8');
end
end

function answer = is_running(process)
if in_octave()
    answer = waitpid(process.id, WNOHANG) == 0;
else
    answer = process.id.isAlive();
end
end

function answer = in_octave()
answer = exist('OCTAVE_VERSION', 'builtin') > 0;
end
