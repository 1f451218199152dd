function oo_ = store_solution(reply, request, M_, options_, oo_)
% Keep Dynare's decision rule only where it is the solution, so that nothing uses it by mistake.
oo_.steady_state = request.model.steady_state;
if ~isstruct(oo_.dr)
    oo_.dr = struct();
end
oo_.dr = pi_hooks.without(oo_.dr, {'ghx', 'ghu', 'ghxx', 'ghxu', 'ghuu', 'ghs2', 'gx', 'Gy'});
dynamic = M_.maximum_endo_lag || M_.maximum_endo_lead; % Dynare has no ordering for a static model
if dynamic
    oo_.dr = pi_hooks.stock('state_space', M_, options_, oo_.dr);
end
oo_.dr.ys = request.model.steady_state;
oo_.dr.jacobia = request.model.jacobia;
if dynamic && ~isempty(reply.rule)
    order = oo_.dr.order_var;
    oo_.dr.state_var = order(M_.nstatic + (1:M_.nspred))';
    oo_.dr.ghx = reply.rule.on_variables(order, oo_.dr.state_var);
    oo_.dr.ghu = reply.rule.on_shocks(order, :);
end
end
