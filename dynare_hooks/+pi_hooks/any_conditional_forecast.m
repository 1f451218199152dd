function varargout = any_conditional_forecast(name, varargin)
% The command conditional_forecast. Dynare 5's imcforecast works on the globals, and later versions' on arguments.
global M_ options_ oo_ bayestopt_ estim_params_
inputs = varargin;
if strcmp(name, 'imcforecast')
    inputs = [{M_, options_, oo_, bayestopt_, estim_params_}, varargin];
end
[model, options, results] = inputs{1:3};
given = inputs{end};
parameters = pi_hooks.field_or(given, 'parameter_set', []);
if isempty(parameters)
    usual = {'posterior_mode', 'mle_mode', 'posterior_mode'};
    parameters = usual{find([isfield(results, usual(1:2)), true], 1)};
end
if ~pi_hooks.follows_ours(model, options, parameters)
    [varargout{1:nargout}] = pi_hooks.original(name, varargin{:});
    return
end
model = pi_hooks.at_parameter_set(parameters, model, options, results, inputs{4:5});
[request, services] = pi_hooks.describe(model, options, results);
[given.paths, given.variables] = inputs{end - 2:end - 1};
request.given = given;
request.after_sample = ~isequal(parameters, 'calibration');
reply = pi_hooks.call('conditional_forecast', request, services);
forecasts = reply.forecast;
forecasts.controlled_variables = in_rule_order(given.variables, model, options);
forecasts.graph = struct('title', title_of(parameters), 'fname', model.fname);
if request.after_sample % as in Dynare, later commands find these parameters
    M_ = pi_hooks.at_parameter_set(parameters, M_, options, results, inputs{4:5});
end
if strcmp(name, 'imcforecast')
    oo_.conditional_forecast = forecasts;
else
    varargout = {forecasts};
end
end

function places = in_rule_order(places, M_, options_)
if M_.maximum_endo_lag || M_.maximum_endo_lead
    rule = pi_hooks.stock('state_space', M_, options_, struct());
    places = rule.inv_order_var(places);
end
end

function words = title_of(parameters)
words = 'Given Parameters';
if ischar(parameters)
    words = strrep(strrep(parameters, '_', ' '), 'mle', 'ML');
    first = [true, words(1:end - 1) == ' '];
    words(first) = upper(words(first));
end
end
