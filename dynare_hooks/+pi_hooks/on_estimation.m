function oo_recursive_ = on_estimation(varargin)
% Dynare's own function still loops over recursive samples; each run comes back through ON_ESTIMATION_RUN.
global M_ options_ oo_
if pi_hooks.markov_requested(M_, options_)
    pi_hooks.refuse('A model on a Markov chain cannot be estimated. Solve it with stoch_simul.');
end
ours = pi_hooks.requested(options_) || ~isempty(getenv('PARTIALINFO_EXPORT'));
if ~ours
    if options_.load_mh_file
        refuse_our_chains(M_, options_);
    end
    pi_hooks.require_same_data(M_, options_);
    [options_, oo_] = pi_hooks.before_stock('estimation', options_, oo_);
    oo_recursive_ = stock_estimation(varargin{:});
    return
end
if ~isempty(options_.mode_file) && ~pi_hooks.given(M_, 'mode_file')
    pi_hooks.note('The mode_file %s belongs to an earlier estimation command, and is not used here.', options_.mode_file);
    options_.mode_file = '';
end
[interactive, draws] = deal(options_.nointeractive, options_.mh_replic);
options_.nointeractive = true; % Dynare would ask which variables to smooth
oo_recursive_ = pi_hooks.original('dynare_estimation', varargin{:});
[options_.nointeractive, options_.mh_replic] = deal(interactive, draws);
options_.partial_information = false;
options_.mode_file = '';
end

function oo_recursive_ = stock_estimation(varargin)
global partialinfo_stock_estimates
partialinfo_stock_estimates = true; % see GUARDED
guard = onCleanup(@end_stock_estimation);
oo_recursive_ = pi_hooks.original('dynare_estimation', varargin{:});
end

function end_stock_estimation()
global partialinfo_stock_estimates
partialinfo_stock_estimates = [];
end

function refuse_our_chains(M_, options_)
history = fullfile(pi_hooks.field_or(options_, 'dirname', M_.fname), 'metropolis', [M_.fname '_mh_history_0.mat']);
if exist(history, 'file') && isfield(getfield(load(history), 'record'), 'partialinfo')
    pi_hooks.refuse(['load_mh_file would take chains that were drawn under partial information or learning for ' ...
        'those of the rational model with full information. Repeat that option in this command, or drop load_mh_file.']);
end
end
