function parameters = decomposed_parameters(options_, oo_)
% The parameter set of a decomposition: the one in the options, or else Dynare's default.
parameters = options_.parameter_set;
if isempty(parameters)
    usual = {'posterior_mean', 'mle_mode', 'posterior_mode'};
    parameters = usual{find([isfield(oo_, usual(1:2)), true], 1)};
end
end
