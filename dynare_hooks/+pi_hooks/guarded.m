function varargout = guarded(name, varargin)
% Call Dynare's function NAME, which assumes full information. If the model is one of ours, refuse or warn first.
global partialinfo_stock_estimates
if isempty(partialinfo_stock_estimates) % a stock estimation comes here at every draw, and was judged at its start
    check_information(varargin);
end
[varargout{1:nargout}] = pi_hooks.original(name, varargin{:});
end

function check_information(passed)
global M_ options_
tagged = isfield(M_, 'equations_tags') && any(strcmpi(M_.equations_tags(:), 'early') | strcmpi(M_.equations_tags(:), 'agents'));
suspects = {};
for candidate = [{options_}, passed(cellfun('isclass', passed, 'struct'))] % a script may pass its own options
    options = candidate{1};
    has = isfield(options, {'kalman_algo', 'partial_information', 'usePartInfo', 'partialinfo', 'partialinfo_state', 'learning'});
    if numel(has) > 1 && has(1) && has(2) && (tagged || options.partial_information || options.kalman_algo > 100 || any(has(3:end)))
        suspects{end + 1} = options; %#ok<AGROW>
    end
end
if ~isempty(suspects)
    asked = any(cellfun(@(options) is_ours(M_, options), suspects));
    if asked || any(cellfun(@(options) pi_hooks.mentioned(M_, options), suspects))
        object_to(pi_hooks.users_call(), asked);
    end
end
end

function answer = is_ours(M_, options_)
earlier = pi_hooks.state(options_);
answer = earlier.solved || pi_hooks.requested(options_) || pi_hooks.markov_requested(M_, options_);
end

function object_to(call, asked)
% These two only count roots, which do not depend on information.
if isempty(call.name) || ismember(call.name, {'check', 'model_diagnostics'})
    return
end
if asked && ~serves_for_comparison(call.name)
    pi_hooks.refuse_stock_command(call);
end
if ~repeats(call)
    subject = call.command;
    if strcmp(subject, 'perfect_foresight_solver')
        subject = 'perfect_foresight_solver, which simul also runs,';
    end
    advice = '';
    if strcmp(subject, 'simult_')
        advice = ' partialinfo_simult does.';
    end
    fprintf('\n'); % Dynare may be in the middle of a line
    pi_hooks.note(['Warning: %s assumes full information and rational expectations. Its result takes no account of ' ...
        'what agents observe or learn.%s'], subject, advice);
end
end

function answer = serves_for_comparison(name)
% Solvers and simulators, with which users compute a benchmark on purpose. Nothing later builds on their results.
rules = {'resol', 'compute_decision_rules', 'dynare_resolve', 'stochastic_solvers', 'k_order_pert'};
paths = {'simult_', 'simult', 'irf', 'forcst', 'sim1', 'det_cond_forecast', 'model_inversion'};
answer = ismember(name, [rules, paths]) || ~isempty(regexp(name, '^perfect_foresight_|backward', 'once'));
end

function answer = repeats(call)
% Whether the same line made the same call a moment ago, as in a loop. Dynare clears globals for each model.
global partialinfo_recent_calls
quiet_seconds = 10;
if isempty(partialinfo_recent_calls)
    partialinfo_recent_calls = containers.Map();
end
key = [call.name ' ' call.place];
answer = isKey(partialinfo_recent_calls, key) && toc(partialinfo_recent_calls(key)) < quiet_seconds;
partialinfo_recent_calls(key) = tic;
end
