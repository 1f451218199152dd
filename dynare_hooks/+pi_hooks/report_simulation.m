function oo_ = report_simulation(by_shock, M_, options_, oo_)
% Have Dynare compute and print the moments of our simulation.
if isfield(oo_.partialinfo, 'replications')
    file = fopen(fullfile(CheckPath('Output', M_.dname), [M_.fname '_simul']), 'w');
    fwrite(file, oo_.partialinfo.replications, 'float64');
    fclose(file);
    oo_.partialinfo = rmfield(oo_.partialinfo, 'replications');
end
if options_.nomoments
    return
end
% Dynare's own decomposition would simulate under full information.
options_.nodecomposition = true;
M_.H = 0;
oo_ = disp_moments(oo_.endo_simul, oo_.var_list, M_, options_, oo_);
if isempty(by_shock)
    return
end
quiet = options_;
[quiet.noprint, quiet.nocorr, quiet.ar, quiet.TeX] = deal(true, true, 0, false);
[~, rows] = ismember(oo_.var_list, M_.endo_names);
path = oo_.endo_simul;
kept = options_.periods - options_.drop;
shares = zeros(numel(rows), numel(by_shock));
for shock = 1:numel(by_shock)
    path(rows, :) = by_shock{shock};
    alone = disp_moments(path, oo_.var_list, M_, quiet, oo_);
    shares(:, shock) = 100 * diag(alone.var) ./ diag(oo_.var) * kept / (kept - 1); % Dynare's convention
end
oo_.variance_decomposition = shares(:, 1:M_.exo_nbr);
oo_.partialinfo.variance_decomposition_errors = shares(:, M_.exo_nbr + 1:end);
if numel(by_shock) > 1
    headers = [{''}; oo_.partialinfo.state_space.shock_names];
    gain = ', WITH THE AGENTS'' GAIN FIXED';
    if pi_hooks.agents_see_all(options_)
        gain = '';
    end
    pi_hooks.show({struct('kind', 'table', 'file', 'sim_var_decomp', 'headers', {headers}, 'labels', {oo_.var_list}, ...
        'title', ['VARIANCE DECOMPOSITION SIMULATING ONE SHOCK AT A TIME' gain ' (in percent)'], ...
        'values', shares, 'digits', 2)}, M_, options_);
end
end
