function draw(item, M_, options_)
% Draw one panel for each column of the item's lines, in Dynare's layout and graph formats.
[pages, rows, columns, ~, ~, per_page] = pltorg(numel(item.panels));
stem = fullfile(CheckPath('graphs', M_.dname), [M_.fname '_' item.file]);
files = cell(1, pages);
titles = item.panels;
interpreter = 'none';
if options_.TeX
    titles = strcat('$', pi_hooks.tex_names(item.panels, M_), '$');
    interpreter = 'latex';
end
for page = 1:pages
    window = dyn_figure(options_.nodisplay, 'Name', item.title);
    shown = (page - 1) * per_page + 1:min(page * per_page, numel(item.panels));
    for panel = shown
        subplot(rows, columns, panel - shown(1) + 1);
        handles = draw_panel(cellfun(@(line) line(:, panel), item.lines, 'UniformOutput', false), item.band);
        title(titles{panel}, 'Interpreter', interpreter);
        if panel == shown(1) && ~isempty(item.legend)
            legend(handles, item.legend, 'FontSize', 7);
            legend('boxoff');
        end
    end
    files{page} = stem;
    if pages > 1 || isempty(strfind(item.file, 'IRF'))
        files{page} = sprintf('%s%d', stem, page);
    end
    dyn_saveas(window, files{page}, options_.nodisplay, options_.graph_format);
end
if options_.TeX
    loader = fopen([stem '.tex'], 'w');
    entries = [strrep(files, '\', '/'); repmat({caption(item.title, M_)}, 1, pages)];
    fprintf(loader, '\\begin{figure}[H]\n\\centering\n\\includegraphics[width=0.8\\textwidth]{%s}\n\\caption{%s.}\n\\end{figure}\n', entries{:});
    fclose(loader);
end
end

function text = caption(heading, M_)
parts = regexp(heading, '^(.* shock to )(\w+)$', 'tokens', 'once');
if isempty(parts)
    text = strrep(heading, '_', '\_');
else
    shock = pi_hooks.tex_names(parts(2), M_);
    text = [parts{1} '$' shock{1} '$'];
end
end

function handles = draw_panel(lines, band)
periods = (1:numel(lines{1}))';
hold on
if band
    fill([periods; flipud(periods)], [lines{end - 1}; flipud(lines{end})], [0.85 0.85 0.85], 'EdgeColor', 'none');
    lines = lines(1:end - 2);
end
values = vertcat(lines{:});
if min(values) <= 0 && max(values) >= 0
    plot(periods([1 end]), [0 0], '-r', 'LineWidth', 0.5);
end
styles = {'-k', '--b', ':m', '-.g', '--c', ':r'};
handles = [];
for i = 1:numel(lines)
    handles = [handles, plot(periods, lines{i}, styles{min(i, 2 + mod(i - 2, numel(styles) - 1))}, 'LineWidth', 1.5)]; %#ok<AGROW>
end
hold off
box on
xlim([1 max(2, numel(periods))]);
end
