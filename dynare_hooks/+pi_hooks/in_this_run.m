function answer = in_this_run(M_, options_)
% Whether any command of the running .mod file, earlier or later, asks for something of ours.
earlier = pi_hooks.state(options_);
answer = earlier.solved || earlier.estimated || pi_hooks.requested(options_);
if ~answer
    driver = pi_hooks.read_driver(M_);
    request = '(partial_information|usePartInfo)\s*=\s*(true|1)|partialinfo\.error_ar|kalman_algo\s*=\s*\d{3}';
    answer = ~isempty(regexp([driver.before driver.after], ['options_\.(' request ')'], 'once'));
end
end
