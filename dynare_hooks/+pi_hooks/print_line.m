function print_line(line)
% Show a LINE of ours, and remember any warning for the end of the run. Without one, only erase the progress bar.
% Python sends progress twice: often after "#bar ", for a terminal, and now and then after "#log ", for anything else.
if nargin == 0
    draw('');
elseif strncmp(line, '#bar ', 5)
    if is_watched()
        draw(line(6:end));
    end
elseif strncmp(line, '#log ', 5)
    if ~is_watched()
        fprintf('%s\n', line(6:end));
    end
else
    draw('');
    fprintf('%s\n', line);
    remember(line, 'Warning: ');
    remember(line, 'partialinfo: Warning: ');
end
flush_screen();
end

function remember(line, label)
if strncmp(line, label, numel(label))
    memory = pi_hooks.run_memory();
    text = line(numel(label) + 1:end);
    if ~any(strcmp(text, memory.warnings))
        memory.warnings{end + 1} = text;
        pi_hooks.run_memory(memory);
    end
end
end

function answer = is_watched()
% `partialinfo run` stands between us and the screen, so it says what the screen is.
told = getenv('PARTIALINFO_PROGRESS');
if ~isempty(told)
    answer = ~strcmp(told, 'log');
elseif exist('OCTAVE_VERSION', 'builtin')
    [screen, failed] = stat(stdout);
    answer = isguirunning() || (~failed && S_ISCHR(screen.mode));
else
    answer = usejava('desktop');
end
end

function draw(text)
persistent drawn
if isempty(drawn) && isempty(text)
    return
end
logging = pause_diary(); % the bar has no place in MODEL.log
if strcmp(getenv('PARTIALINFO_PROGRESS'), 'relay')
    fprintf('#bar %s\n', text);
else
    % Backspaces work in a command window too, where a carriage return starts a new line.
    fprintf('%s%s', repmat(char([8 32 8]), 1, numel(drawn)), text);
end
flush_screen();
drawn = text;
if logging
    diary('on');
end
end

function logging = pause_diary()
flush_screen();
if exist('OCTAVE_VERSION', 'builtin')
    logging = diary();
else
    logging = strcmp(get(0, 'Diary'), 'on');
end
diary('off');
end

function flush_screen()
if exist('OCTAVE_VERSION', 'builtin')
    fflush(stdout);
end
end
