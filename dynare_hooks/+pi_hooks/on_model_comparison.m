function oo_ = on_model_comparison(names, priors, oo_, options_, running_model)
% Dynare's table, and then ours if some model has a better marginal density than Dynare knows of.
global M_
oo_ = pi_hooks.original('model_comparison', names, priors, oo_, options_, running_model);
names = regexprep(names(:)', '\.(mod|dyn)$', '', 'ignorecase');
results = cell(size(names));
has_ours = false;
for i = 1:numel(names)
    [folder, name] = fileparts(names{i});
    found = oo_;
    if ~strcmp(name, running_model)
        file = fullfile(folder, name, 'Output', [name '_results.mat']);
        if ~exist(file, 'file')
            return
        end
        found = getfield(load(file, 'oo_'), 'oo_');
    end
    if ~isfield(found, 'MarginalDensity')
        return % Dynare has said so
    end
    record = pi_hooks.field_or(pi_hooks.field_or(found, 'posterior', struct()), 'partialinfo', struct());
    results{i} = struct('MarginalDensity', found.MarginalDensity, 'posterior', struct('partialinfo', record));
    has_ours = has_ours || any(isfield(found.MarginalDensity, {'BridgeSampling', 'hssmc'})) && isfield(record, 'doubts');
end
if has_ours
    method = pi_hooks.field_or(options_, 'mc_marginal_density', 'laplace');
    reply = pi_hooks.call('compare_models', struct('names', {names}, 'results', {results}, 'method', method), struct());
    pi_hooks.show(reply.display, M_, options_);
    oo_.partialinfo.model_comparison = reply.comparison;
    oo_.partialinfo.model_comparison.warnings = reply.warnings;
end
end
