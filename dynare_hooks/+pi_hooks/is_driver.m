function answer = is_driver(frames)
% Whether each of the stack's FRAMES is in the script that Dynare makes of a .mod file.
ending = [filesep 'driver.m'];
answer = cellfun(@(file) strncmp(fliplr(file), fliplr(ending), numel(ending)), {frames.file});
end
