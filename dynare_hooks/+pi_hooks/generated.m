function result = generated(wanted, M_, levels, exogenous, parameters)
% The static 'residuals' or the dynamic 'jacobian' at a steady state, from the functions that Dynare wrote for the model.
% Sparse functions are preferred: Dynare 6 has them in +MODEL/+sparse, and Dynare 7 has no others, in +MODEL.
% Either way the Jacobian has a column for each entry of M_.lead_lag_incidence, and then for each exogenous variable.
is_sparse = isfield(M_, 'dynamic_g1_sparse_rowval');
package = M_.fname;
if is_sparse && ~has_sparse_at_top(package)
    package = [package '.sparse'];
end
used = find(M_.lead_lag_incidence');
if strcmp(wanted, 'residuals') && is_sparse
    result = feval([package '.static_resid'], levels, exogenous, parameters);
elseif strcmp(wanted, 'residuals')
    result = feval([package '.static'], levels, exogenous, parameters);
elseif is_sparse
    all_dates = feval([package '.dynamic_g1'], repmat(levels, 3, 1), exogenous, parameters, levels, ...
        M_.dynamic_g1_sparse_rowval, M_.dynamic_g1_sparse_colval, M_.dynamic_g1_sparse_colptr);
    unlisted_lags = M_.endo_nbr * (M_.maximum_endo_lag == 0);
    result = full(all_dates(:, [unlisted_lags + used(:)', 3 * M_.endo_nbr + 1:size(all_dates, 2)]));
else
    stacked = repmat(levels, size(M_.lead_lag_incidence, 1), 1);
    dated = repmat(exogenous', M_.maximum_lag + M_.maximum_lead + 1, 1);
    [~, result] = feval([package '.dynamic'], stacked(used), dated, parameters, levels, M_.maximum_lag + 1);
    result = full(result);
end
end

function answer = has_sparse_at_top(model)
stem = ['+' model filesep '+sparse' filesep 'dynamic_g1.'];
if isfolder(['+' model])
    answer = ~isfile([stem 'm']) && ~isfile([stem mexext]);
else % a script has left the model's folder, and put it on the path
    answer = isempty(pi_hooks.stock_file([model '.sparse.dynamic_g1']));
end
end
