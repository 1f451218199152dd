function [model, options] = describe_policy(model, options, M_)
% Add the planner of ramsey_model or discretionary_policy to MODEL, if it has one.
if ~pi_hooks.has_planner(M_)
    return
end
policy.equations = M_.eq_nbr;
policy.has_bounds = ~isempty(pi_hooks.field_or(M_, 'ramsey_model_constraints', []));
policy.declared_linear = options.linear;
options.linear = true; % any other model is refused, so every order gives the same solution
count = M_.endo_nbr;
objective = @(deviations) feval([M_.fname '.objective.static'], model.steady_state + deviations, ...
    zeros(1, M_.exo_nbr), model.steady_parameters);
[level, policy.slopes, curvature] = objective(zeros(count, 1));
policy.curvature = reshape(full(curvature), count, count);
% Far from the steady state on either side, only a quadratic equals its own expansion.
policy.probes = (100 + 50 * cos((1:count)' .^ 2)) * [1, -1];
policy.values = [level, objective(policy.probes(:, 1)), objective(policy.probes(:, 2))];
model.policy = policy;
end
