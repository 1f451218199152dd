function driver = read_driver(M_)
% The code that Dynare generated from the .mod file, split where the running command starts.
% The fields are BEFORE, AFTER, and COMMAND, that command's stack frame. All are empty outside a .mod file.
driver = struct('before', '', 'after', '');
[driver.command, frame] = pi_hooks.running_command(M_);
if ~isempty(frame)
    code = fileread(frame.file);
    code(code > 127) = ' ';
    line_ends = [0, find(code == newline)];
    driver.before = code(1:line_ends(frame.line));
    driver.after = code(line_ends(frame.line) + 1:end);
end
end
