function answer = given(M_, option)
% Whether the running estimation command sets this option itself, or inherits it from an earlier one.
% Outside a .mod file there is no telling, and the answer is true.
answer = true;
driver = pi_hooks.read_driver(M_);
text = driver.before;
if ~isempty(text)
    earlier = [1, strfind(text, 'dynare_estimation(')];
    answer = ~isempty(regexp(text(earlier(end):end), ['options_\.' option '\s*='], 'once'));
end
end
