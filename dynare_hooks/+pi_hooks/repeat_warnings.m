function repeat_warnings(is_end)
% Print the run's warnings again, where tables cannot push them off the screen. Unless this IS_END of the run, an
% error is on its way. A script may catch it and go on, so only warnings that were not yet repeated are printed.
memory = pi_hooks.run_memory();
due = memory.warnings(1 + memory.repeated * ~is_end:end);
if ~isempty(due)
    fprintf('\n');
    fprintf('Repeated warning: %s\n', due{:});
    memory.repeated = numel(memory.warnings);
    pi_hooks.run_memory(memory);
end
end
