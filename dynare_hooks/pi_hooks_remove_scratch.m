function pi_hooks_remove_scratch()
% Octave's atexit takes the name of a function outside any package.
pi_hooks.scratch_folder('remove');
end
