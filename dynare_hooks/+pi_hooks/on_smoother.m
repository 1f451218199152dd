function varargout = on_smoother(parameters, var_list, M_, oo_, options_, bayestopt_, estim_params_)
% The command calib_smoother, and evaluate_smoother in scripts.
if ~isempty(getenv('PARTIALINFO_EXPORT'))
    varargout = {oo_, M_, options_, bayestopt_};
elseif pi_hooks.follows_ours(M_, options_, parameters)
    call = pi_hooks.users_call();
    if ~isempty(call.name) % a command of Dynare's that goes on to use its own decision rule
        pi_hooks.refuse_stock_command(call);
    end
    if isempty(var_list)
        var_list = {};
    end
    M_ = pi_hooks.at_parameter_set(parameters, M_, options_, oo_, bayestopt_, estim_params_);
    [oo_, M_, reply] = pi_hooks.smooth(var_list, M_, options_, oo_, struct('decompose', nargout > 4));
    oo_.gui.ran_calib_smoother = true;
    varargout = {oo_, M_, options_, bayestopt_};
    if nargout > 4
        varargout(5:6) = {permute(reply.decomposition(:, end, :), [1 3 2]), pi_hooks.first_date(reply.sample)};
    end
else
    [varargout{1:nargout}] = pi_hooks.original('evaluate_smoother', parameters, var_list, M_, oo_, options_, bayestopt_, estim_params_);
end
end
