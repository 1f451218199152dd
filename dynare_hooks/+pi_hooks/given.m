function answer = given(M_, option)
% Whether the running estimation command sets this option itself, or inherits it from an earlier one.
% Outside a .mod file there is no telling, and the answer is true.
answer = true;
[~, frame] = pi_hooks.running_command(M_);
if ~isempty(frame)
    text = fileread(frame.file);
    text(text > 127) = ' ';
    ends = [0, find(text == newline)];
    text = text(1:ends(frame.line));
    earlier = [1, strfind(text, 'dynare_estimation(')];
    answer = ~isempty(regexp(text(earlier(end):end), ['options_\.' option '\s*='], 'once'));
end
end
