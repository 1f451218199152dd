function message = located(problem)
% The message of an error. One that is not ours gets the place where it arose.
message = problem.message;
frames = problem.stack;
if strncmp(problem.identifier, 'partialinfo:', 12) || isempty(frames) || strcmp(frames(1).name, 'dynare')
    return
end
if isempty(regexp(frames(1).file, 'driver\.m$', 'once'))
    place = sprintf('in %s, line %d', frames(1).name, frames(1).line);
else
    text = fileread(frames(1).file);
    ends = [0, find(text == newline), numel(text) + 1];
    place = sprintf('at the statement `%s`', strtrim(text(ends(frames(1).line) + 1:ends(frames(1).line + 1) - 1)));
end
message = sprintf('Dynare stopped %s: %s', place, message);
global options_
earlier = pi_hooks.state(options_);
if earlier.solved && any(cellfun(@(name) ~isempty(strfind(message, name)), {'''ghx''', '''ghu'''}))
    message = [message '. This solution has no decision rule in oo_.dr. Use oo_.partialinfo.state_space, or periods.'];
end
end
