function oo_ = on_initial_conditions(varargin)
% The command initial_condition_decomposition. Given a result in oo_, Dynare's own function only draws it.
[M_, oo_, options_, var_list] = varargin{1:4};
parameters = pi_hooks.decomposed_parameters(options_, oo_);
if ~pi_hooks.follows_ours(M_, options_, parameters)
    if isfield(pi_hooks.field_or(oo_, 'partialinfo', []), 'initval_other_states')
        varargin{2} = pi_hooks.without(oo_, {'initval_decomposition'});
        varargin{2}.partialinfo = rmfield(oo_.partialinfo, 'initval_other_states');
    end
    oo_ = pi_hooks.original('initial_condition_decomposition', varargin{:});
    return
end
shown = oo_;
is_squeezed = isfield(pi_hooks.field_or(oo_, 'shock_decomposition_info', []), 'i_var');
if ~(is_squeezed && isfield(oo_, 'initval_decomposition'))
    pi_hooks.check_decomposition(options_.initial_condition_decomp.with_epilogue, oo_);
    M_ = pi_hooks.at_parameter_set(parameters, M_, options_, oo_, varargin{5:6});
    [request, services] = pi_hooks.describe(M_, options_, oo_);
    reply = pi_hooks.call('initial_conditions', request, services);
    oo_.initval_decomposition = reply.decomposition;
    oo_.partialinfo.initval_other_states = reply.others;
    if ~isempty(reply.others)
        pi_hooks.note(['In oo_.initval_decomposition, the column of the shocks includes the effects of states that ' ...
            'belong to no variable, such as beliefs. They are in oo_.partialinfo.initval_other_states.']);
    end
    shown = oo_;
    shown.dr.ys = reply.steady_state;
    options_.initial_date = pi_hooks.first_date(reply.sample);
end
options_ = pi_hooks.for_screen(options_);
options_.no_graph.plot_shock_decomposition = options_.no_graph.plot_shock_decomposition || options_.nograph;
wanted = options_.initial_condition_decomp;
if ~isequal(var_list, 0) && (wanted.write_xls || ~options_.no_graph.plot_shock_decomposition)
    options_.initial_condition_decomp.nodisplay = wanted.nodisplay || options_.nodisplay;
    options_.parameter_set = parameters;
    pi_hooks.original('initial_condition_decomposition', M_, shown, options_, varargin{4:end});
end
end
