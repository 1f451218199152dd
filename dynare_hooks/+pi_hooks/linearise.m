function point = linearise(M_, options_, oo_, parameters)
% Dynare's steady state and Jacobian at these parameters, or why there are none.
M_.params = parameters;
point = struct('failure', '', 'steady_parameters', parameters, 'steady_state', oo_.steady_state, 'jacobia', []);
try
    check = ~(options_.steadystate.nocheck || options_.diffuse_filter);
    if M_.eq_nbr < M_.endo_nbr
        [levels, parameters, info] = pi_hooks.discretion_steady_state(M_, options_, oo_);
    else
        [levels, parameters, info] = pi_hooks.stock('steady_state', M_, options_, oo_, check);
    end
    if info(1)
        point.failure = no_steady_state(M_, oo_, levels, parameters, get_error_message(info, options_));
        return
    end
    jacobia = pi_hooks.generated('jacobian', M_, levels, [oo_.exo_steady_state; oo_.exo_det_steady_state], parameters);
    jacobia(abs(imag(jacobia)) > 1e-15) = NaN;
    point = struct('failure', '', 'steady_parameters', parameters, 'steady_state', levels, 'jacobia', real(jacobia));
catch problem
    point.failure = sprintf('No steady state was found, because Dynare stopped: %s', problem.message);
end
end

function message = no_steady_state(M_, oo_, levels, parameters, reason)
message = sprintf('No steady state was found. %s.', regexprep(strtrim(reason), '\.$', ''));
if any(isnan(parameters))
    message = sprintf('%s These parameters have no value: %s.', message, strjoin(M_.param_names(isnan(parameters))', ', '));
end
if numel(levels) == M_.endo_nbr
    residuals = pi_hooks.generated('residuals', M_, levels, [oo_.exo_steady_state; oo_.exo_det_steady_state], parameters);
    wrong = find(~(abs(residuals) < 1e-6));
    if ~isempty(wrong)
        message = sprintf('%s It fails in equation%s.', message, sprintf(' %d', wrong(1:min(end, 10))));
    end
end
message = [message ' Check the parameter values, and the steady_state_model or initval block.'];
end
