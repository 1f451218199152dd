function show(items, M_, options_)
% Print text and tables with Dynare's functions, and draw figures, as far as the options allow.
for i = 1:numel(items)
    item = items{i};
    if strcmp(item.kind, 'figure')
        if ~options_.nograph && ~isempty(item.panels)
            pi_hooks.draw(item, M_, options_);
        end
    elseif options_.noprint
        continue
    elseif strcmp(item.kind, 'text')
        if is_wanted(item, options_)
            cellfun(@(line) fprintf('%s\n', line), item.lines);
        end
    elseif ~isempty(item.labels)
        if is_wanted(item, options_)
            width = cellofchararraymaxlength(item.labels) + 2;
            dyntable(options_, item.title, item.headers, item.labels, item.values, width, item.digits + 6, item.digits);
        end
        if options_.TeX
            headers = [strrep(item.headers(1), '_', '\_'); pi_hooks.tex_names(item.headers(2:end), M_)];
            labels = pi_hooks.tex_names(item.labels, M_);
            width = cellofchararraymaxlength(labels) + 2;
            dyn_latex_table(M_, options_, item.title, item.file, headers, labels, item.values, width, item.digits + 6, item.digits);
        end
    end
end
end

function answer = is_wanted(item, options_)
asked = pi_hooks.field_or(pi_hooks.field_or(options_, 'partialinfo', struct()), 'print_diagnostics', false);
answer = asked || ~isfield(item, 'on_request');
if isfield(item, 'finding')
    memory = pi_hooks.run_memory();
    answer = asked || ~strcmp(item.finding, memory.finding);
    memory.finding = item.finding;
    pi_hooks.run_memory(memory);
end
end
