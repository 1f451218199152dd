function info = on_ramsey_policy(varargin)
% Dynare 5's function puts back the options that it found, and would so forget which solution came last.
global M_ options_ oo_
if ~pi_hooks.requested(options_)
    info = pi_hooks.original('ramsey_policy', varargin{:});
    if isfield(options_, 'partialinfo_state')
        options_.partialinfo_state.solved = false;
    end
    return
end
options_.ramsey_policy = true;
[info, oo_, options_, M_] = pi_hooks.on_stoch_simul(M_, options_, oo_, varargin{1});
if ~info(1)
    if ~options_.noprint
        disp_steady_state(M_, oo_, options_);
    end
    oo_.planner_objective_value = pi_hooks.on_planner_objective(M_, options_, oo_);
end
end
