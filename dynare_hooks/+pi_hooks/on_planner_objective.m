function value = on_planner_objective(varargin)
% Welfare follows the last solution, as in Dynare.
[M_, options_, oo_] = varargin{1:3};
if ~isempty(getenv('PARTIALINFO_EXPORT'))
    value = [];
    return
end
earlier = pi_hooks.state(options_);
if ~earlier.solved || oo_.gui.ran_perfect_foresight
    value = pi_hooks.original('evaluate_planner_objective', varargin{:});
    return
end
shocks = first_shocks(M_, options_, oo_) - oo_.exo_steady_state;
if isfield(earlier, 'welfare') && isequaln(earlier.welfare.basis, pi_hooks.welfare_basis(M_, options_, shocks))
    reply = earlier.welfare;
else
    options_.partial_information = pi_hooks.field_or(earlier, 'asked', true); % that solution has reset the option
    [request, services] = pi_hooks.describe(M_, options_, oo_);
    request.welfare_order = options_.order;
    request.shocks = shocks;
    reply = pi_hooks.call('planner_objective', request, services);
end
pi_hooks.show(reply.display, M_, options_);
value = reply.value;
end

function shocks = first_shocks(M_, options_, oo_)
% Those that a shocks block gives to period 1, or else the first of a simulation.
shocks = oo_.exo_steady_state;
if isempty(M_.det_shocks) && options_.periods > 0 && ~isempty(oo_.exo_simul)
    shocks = shocks + oo_.exo_simul(1, :)';
end
for given = M_.det_shocks(:)'
    is_level = ~pi_hooks.field_or(given, 'multiplicative', false) && strcmp(pi_hooks.field_or(given, 'type', 'level'), 'level');
    if given.exo_det || ~is_level || any(given.periods ~= 1)
        pi_hooks.refuse(['evaluate_planner_objective can start from values of varexo in period 1 only, and a shocks ' ...
            'block sets others. Remove those, or use histval for earlier ones.']);
    end
    shocks(given.exo_id) = given.value;
end
end
