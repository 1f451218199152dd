function values = on_read_variables(file, names, earlier, varargin)
% Dynare's VARs read the data file by themselves. Beside a result of ours, they must see the same data.
global M_ options_
if isempty(file) || ~isempty(earlier) || isempty(options_) || ~pi_hooks.in_this_run(M_, options_)
    values = pi_hooks.original('read_variables', file, names, earlier, varargin{:});
    return
end
options = options_;
options.datafile = file;
options.dataset = struct();
options.varobs = names;
if numel(varargin) == 2
    [options.xls_sheet, options.xls_range] = varargin{:};
end
reply = pi_hooks.all_periods(options);
for index = 1:numel(reply.notes)
    fprintf('Note: %s\n', reply.notes{index});
end
values = reply.values;
end
