function [answer, output] = ask_python(verb, path)
% Run `partialinfo serve VERB` on a PATH, and give its one-word answer, or else nothing and all that it printed.
% Paths travel in environment variables, so that no shell reads them as code.
command = pi_hooks.python_command();
setenv('PARTIALINFO_PROGRAM', command{1});
setenv('PARTIALINFO_PATH', path);
words = strjoin([command(2:end), {'serve', verb}], ' ');
if ispc
    % cmd.exe drops the quotes of a line that starts with one.
    line = ['type nul && "%PARTIALINFO_PROGRAM%" ' words ' < nul'];
else
    line = ['"$PARTIALINFO_PROGRAM" ' words ' < /dev/null'];
end
if exist('OCTAVE_VERSION', 'builtin')
    line = [line ' 2>&1']; % MATLAB does this itself, and its shell may have another syntax
end
[~, output] = system(line);
answer = '';
marker = 'partialinfo-answer:';
found = strfind(output, marker);
if ~isempty(found)
    answer = strtok(output(found(end) + numel(marker):end));
end
output = strtrim(output);
end
