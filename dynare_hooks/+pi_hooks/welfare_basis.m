function basis = welfare_basis(M_, options_, shocks)
% What welfare depends on besides the last solution. SHOCKS are those of the first period.
basis = [M_.params(:); M_.Sigma_e(:); M_.H(:); M_.endo_histval(:); options_.order; shocks];
end
