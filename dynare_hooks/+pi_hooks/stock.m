function varargout = stock(name, varargin)
% Call one of Dynare's functions whose name or arguments differ among versions 5, 6 and 7.
% The arguments are always M_, options_, and then those named below.
[M_, options_] = varargin{1:2};
extra = varargin(3:end);
old = strncmp(dynare_version(), '5', 1);
switch name
    case 'steady_state' % oo_, whether to check
        oo_ = extra{1};
        if old
            call = {'evaluate_steady_state', oo_.steady_state, M_, options_, oo_, extra{2}};
        else
            exogenous = [oo_.exo_steady_state; oo_.exo_det_steady_state];
            call = {'evaluate_steady_state', oo_.steady_state, exogenous, M_, options_, extra{2}};
        end
    case 'state_space' % dr
        call = pick(old, {'set_state_space', extra{1}, M_, options_}, {'set_state_space', extra{1}, M_});
    case 'calibrated_covariances' % values, estim_params_
        call = [{'check_for_calibrated_covariances'}, pick(old, extra, extra(2)), {M_}];
        if nargin(call{1}) == numel(call) % Dynare 7
            call{end + 1} = options_.varobs_id;
        end
    case 'forecast_graphs' % variables, oo_
        graphs = pick(isempty(pi_hooks.stock_file('forecasts.graph')), 'forecast_graphs', 'forecasts.graph');
        call = {graphs, extra{1}, M_, extra{2}, options_};
    case 'print_rule' % dr, variables
        call = [{'disp_dr'}, pick(old, {}, {M_, options_}), {extra{1}, 1, extra{2}}];
    case 'mode_check' % function, values, Hessian, estim_params_, bayestopt_, bounds, oo_
        call = pick(old, [{'mode_check'}, extra(1:3), {[], [], options_, M_}, extra(4:7)], ...
            [{'mode_check'}, extra(1:3), {options_, M_}, extra(4:6), {true}]);
    case 'mcmc_diagnostics' % estim_params_, oo_
        call = {pick(old, 'McMCDiagnostics', 'mcmc_diagnostics'), options_, extra{1}, M_, extra{2}};
    case 'mode_from_draws' % values, estim_params_, bayestopt_, oo_
        call = [{'fill_mh_mode', extra{1}, NaN(size(extra{1})), M_, options_}, ...
            pick(old, extra(2:4), extra([2 4])), {'posterior'}];
    case 'print_identification' % the arguments of Dynare's function
        call = [{pick(old, 'disp_identification', 'identification.display')}, extra];
    case 'draw_identification' % the arguments of Dynare 5's function
        call = pick(old, [{'pi_hooks.with_global_options', options_, 'plot_identification'}, extra], ...
            [{'identification.plot', M_}, extra(1:9), {M_.fname, options_, [], []}, extra(10:11)]);
    case 'fills_workspace'
        varargout = {old};
        return
end
[varargout{1:nargout}] = feval(call{:});
end

function value = pick(condition, if_true, if_false)
if condition
    value = if_true;
else
    value = if_false;
end
end
