function result = channel(action, content)
% The Python process, which lives as long as Octave or MATLAB so that only the first call waits for it.
%   channel('start') starts it if need be, and gives the private folder that docs/formats.md describes.
%   channel('send', CONTENT) sends a message.
%   channel('read') waits for a line. It is 'ended', followed by any last words, if the process has died.
%   channel('stop') ends the process.
% No file stays open between calls, since a user's script may close them all.
persistent link
mlock % Dynare starts each model with "clear all"
result = [];
switch action
    case 'start'
        if isempty(link)
            link = struct('folder', start(), 'offset', 0, 'lines', {{}});
        end
        result = link.folder;
    case 'send'
        if pi_hooks.write_message([link.folder '/request'], content)
            append_line(link.folder, 'message');
        else % the system has swept its temporary files, so the next read is 'ended'
            stop(link.folder);
        end
    case 'read'
        if isempty(link.lines)
            [link.lines, link.offset] = wait_for_lines(link.folder, link.offset);
        end
        result = link.lines{1};
        link.lines(1) = [];
    case 'stop'
        ending = link;
        link = [];
        if ~isempty(ending)
            stop(ending.folder);
        end
end
end

function folder = start()
if exist('OCTAVE_VERSION', 'builtin')
    id = getpid();
else
    id = feature('getpid');
end
[answer, output] = pi_hooks.ask_python(sprintf('start %d', id), matlabroot);
if isempty(answer)
    command = pi_hooks.python_command();
    pi_hooks.refuse(['Python could not be started with %s:\n%s\nInstall partialinfo for that Python, or set the ' ...
        'environment variable PARTIALINFO_PYTHON to a Python that has it. `partialinfo doctor` checks the ' ...
        'installation, and `partialinfo hooks-path` prints the folder of the hooks that belong to it.'], command{1}, output);
end
folder = pi_hooks.decoded(sscanf(answer, '%2x')');
end

function [lines, offset] = wait_for_lines(folder, offset)
% A working Python writes 'alive' four times a second. Silence proves nothing, so it only makes us ask the system.
started = tic;
silence = 2;
ask_after = silence;
unanswered = 0;
ended = false;
while true
    [bytes, found] = read_from([folder '/from_python'], offset);
    ends = find(bytes == 10);
    if ~isempty(ends)
        lines = split_lines(bytes, ends);
        offset = offset + ends(end);
        lines = lines(~strcmp(lines, 'alive'));
        if ~isempty(lines)
            return
        end
        ask_after = toc(started) + silence;
    elseif ended || ~found
        last_words = read_from([folder '/errors'], 0);
        lines = {['ended' pi_hooks.decoded(last_words(max(1, end - 1500):end))]};
        pi_hooks.ask_python('end', folder);
        return
    end
    waited = toc(started);
    if waited > ask_after && ~ended
        answer = pi_hooks.ask_python('check', folder);
        unanswered = (unanswered + 1) * isempty(answer);
        ended = strcmp(answer, 'ended') || unanswered >= 10;
        ask_after = toc(started) + silence;
    elseif waited > 0.001
        rest(min(0.05, waited / 20));
    end
end
end

function lines = split_lines(bytes, ends)
starts = [1, ends(1:end - 1) + 1];
lines = cell(size(ends));
for i = 1:numel(ends)
    line = bytes(starts(i):ends(i) - 1);
    lines{i} = pi_hooks.decoded(line(line ~= 13));
end
end

function [bytes, found] = read_from(file, offset)
bytes = [];
id = fopen(file, 'r');
found = id >= 0;
if found
    fseek(id, offset, 'bof');
    bytes = fread(id, [1, Inf], 'uint8');
    fclose(id);
end
end

function append_line(folder, line)
id = fopen([folder '/to_python'], 'a');
if id >= 0
    fwrite(id, [double(line), 10], 'uint8');
    fclose(id);
end
end

function stop(folder)
% Python removes the folder as its last act. One that cannot answer is ended, so that it holds no lock.
if isfolder(folder)
    append_line(folder, 'stop');
    started = tic;
    while isfolder(folder) && toc(started) < 4
        rest(0.005);
    end
end
if isfolder(folder)
    pi_hooks.ask_python('end', folder);
end
end

function rest(seconds)
earlier = pause('on'); % after a user's "pause off", waiting would take a whole core
pause(seconds);
pause(earlier);
end
