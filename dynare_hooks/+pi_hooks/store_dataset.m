function store_dataset(sample, options_)
% Fill the globals in which Dynare keeps the estimation's data.
global dataset_ dataset_info
dataset_ = dseries(sample.values, pi_hooks.first_date(sample), options_.varobs);
present = ~isnan(sample.values);
filled = sample.values;
filled(~present) = 0;
dataset_info = struct('rawdata', sample.values, 'descriptive', struct('mean', sum(filled, 1) ./ sum(present, 1)));
dataset_info.missing.state = ~all(present(:));
[dataset_info.missing.aindex, dataset_info.missing.number_of_observations, ...
    dataset_info.missing.no_more_missing_observations] = describe_missing_data(sample.values);
if options_.prefilter
    dataset_ = dseries(sample.values - dataset_info.descriptive.mean, dataset_.init, options_.varobs);
end
end
