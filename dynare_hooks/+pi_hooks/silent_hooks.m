function silent = silent_hooks()
% The hooks that a call does not reach, as a row of texts such as 'resol (double)'.
samples = struct('struct', struct(), 'cell', {{}}, 'char', 'probe', 'double', 0, 'logical', false);
pi_hooks.shadow_packages();
table = pi_hooks.hooked();
silent = {};
for row = 1:size(table, 1)
    name = table{row, 1};
    classes = regexp(table{row, 3}, '\w+', 'match');
    if isempty(classes) && ~isempty(pi_hooks.stock_file(name))
        classes = {'struct'};
    end
    for kind = classes
        if ~fires(name, samples.(kind{1}))
            silent{end + 1} = sprintf('%s (%s)', name, kind{1}); %#ok<AGROW>
        end
    end
end
end

function answer = fires(name, sample)
% See ANSWER_PROBE. If the hook is passed over, Dynare's function stops at once at so many arguments.
probe = repmat({sample}, 1, 99);
answer = false;
try
    feval(name, probe{:});
catch problem
    answer = strcmp(problem.identifier, 'partialinfo:probed');
end
end
