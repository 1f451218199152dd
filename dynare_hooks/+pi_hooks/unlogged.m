function levels = unlogged(M_, levels)
% Undo what loglinear does to the stored steady state. Dynare leaves copies of shocks in levels.
logged = true(M_.endo_nbr, 1);
if ~isempty(M_.aux_vars)
    logged([M_.aux_vars(ismember([M_.aux_vars.type], [2 3])).endo_index]) = false;
end
levels(logged) = exp(levels(logged));
end
