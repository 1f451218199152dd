function require_same_data(M_, options_)
% A stock estimation reads the data with Dynare's reader. Beside a result of ours, that must give the same data.
file = pi_hooks.field_or(options_, 'datafile', options_.dataset.file);
% Both readers take the vectors of a script or a .mat file as they are.
holds_vectors = isempty(file) || ~isempty(regexp(file, '\.m(at)?$', 'once')) ...
    || exist(fullfile(pwd, [file '.m']), 'file') || exist(fullfile(pwd, [file '.mat']), 'file');
if holds_vectors || ~isfield(options_, 'varobs') || ~pi_hooks.in_this_run(M_, options_)
    return
end
whole = options_;
whole.first_obs = NaN;
whole.nobs = NaN;
whole.loglinear = false;
whole.prefilter = false;
[whole.dataset.firstobs, whole.dataset.lastobs] = deal(dates());
[whole.dataset.first_obs, whole.dataset.last_obs] = deal(dates()); % their names in Dynare 7
whole.dataset.nobs = NaN;
theirs = makedataset(whole);
ours = pi_hooks.all_periods(whole);
rows = 1:min(theirs.nobs, size(ours.values, 1));
stock_values = theirs.data;
if ~same_numbers(stock_values(rows, :), ours.values(rows, :))
    pi_hooks.refuse(['This estimation uses full information, and so Dynare''s own reader, which finds other data in %s ' ...
        'than partialinfo does. The results could not be compared. Save the data with one row of names, one column of ' ...
        'dates and the oldest period first. %s'], file, sprintf('%s ', ours.notes{:}));
end
end

function answer = same_numbers(first, second)
same = first == second | abs(first - second) <= 1e-10 * abs(second) | (isnan(first) & isnan(second));
answer = all(same(:));
end
