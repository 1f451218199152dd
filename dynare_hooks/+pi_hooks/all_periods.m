function reply = all_periods(options_)
% The observed variables over the whole of the data file, as our reader finds them: VALUES, and NOTES for the user.
options = struct('datafile', options_.datafile, 'xls_sheet', options_.xls_sheet, 'xls_range', options_.xls_range, ...
    'first_obs', options_.first_obs, 'dataset', options_.dataset);
request = struct('options', options, 'observed', {options_.varobs});
reply = pi_hooks.call('all_periods', request, struct('data', @pi_hooks.data_variables));
end
