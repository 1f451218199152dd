function skipped = export_instead(command, M_, options_, oo_)
% Under `partialinfo export`, write the model at its first estimation, or else its first stoch_simul, or else
% its first identification.
file = getenv('PARTIALINFO_EXPORT');
skipped = ~isempty(file);
if ~skipped
    return
end
if strcmp(command, 'estimation')
    [request, services] = pi_hooks.describe_estimation(M_, options_, oo_);
elseif ~isempty(strfind(fileread(fullfile(['+' M_.fname], 'driver.m')), 'dynare_estimation('))
    return
elseif strcmp(command, 'identification')
    if ~isempty(strfind(fileread(fullfile(['+' M_.fname], 'driver.m')), 'stoch_simul('))
        return
    end
    [request, services] = pi_hooks.describe_estimation(M_, options_, oo_);
    command = 'stoch_simul'; % there are priors, but no data
else
    [request, services] = pi_hooks.describe(M_, options_, oo_);
end
request.command = command;
request.file = file;
pi_hooks.call('export', request, services);
error('partialinfo:exported', 'The model was exported.');
end
