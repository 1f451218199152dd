function [before, whole] = driver_text(M_)
% The code that Dynare generated from the .mod file: before the running command, and all of it. Empty outside one.
[before, whole] = deal('');
[~, frame] = pi_hooks.running_command(M_);
if ~isempty(frame)
    whole = fileread(frame.file);
    whole(whole > 127) = ' ';
    ends = [0, find(whole == newline)];
    before = whole(1:ends(frame.line));
end
end
