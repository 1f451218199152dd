function memory = run_memory(changed)
% What the run of a .mod file has printed so far. RUN_MEMORY(CHANGED) stores it, and the next run starts afresh.
persistent kept
started = [];
if evalin('base', 'exist(''tic0'', ''var'')')
    started = evalin('base', 'tic0'); % Dynare sets this as each run begins
end
if nargin > 0
    kept = changed;
elseif isempty(kept) || ~isequal(kept.started, started)
    kept = struct('started', started, 'finding', '', 'warnings', {{}}, 'repeated', 0);
end
memory = kept;
end
