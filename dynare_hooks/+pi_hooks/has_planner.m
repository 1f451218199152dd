function answer = has_planner(M_)
% Whether the model block leaves equations to ramsey_model or discretionary_policy.
answer = M_.eq_nbr < M_.endo_nbr || (~isempty(M_.aux_vars) && any([M_.aux_vars.type] == 6));
end
