function [levels, parameters, info] = discretion_steady_state(M_, options_, oo_)
% With fewer equations than variables there is nothing to search: the steady state is the one written out, or zero.
exogenous = [oo_.exo_steady_state; oo_.exo_det_steady_state];
levels = zeros(M_.endo_nbr, 1);
parameters = M_.params;
info = 0;
if options_.steadystate_flag
    [levels, parameters, info] = evaluate_steady_state_file(oo_.steady_state, exogenous, M_, options_, false);
end
if ~info(1) && ~all(abs(pi_hooks.generated('residuals', M_, levels, exogenous, parameters)) <= options_.solve_tolf)
    info = 65;
end
end
