function draw(item, M_, options_)
% Draw one panel for each column of the item's lines, in Dynare's pages and graph formats.
% The heading, the titles and the legend each get room of their own. Lengths are in points.
[pages, rows, columns, ~, ~, per_page] = pltorg(numel(item.panels));
stem = fullfile(CheckPath('graphs', M_.dname), [M_.fname '_' item.file]);
files = cell(1, pages);
width = 504;
left = 48;
right = 14;
cell_width = width / columns;
titles = cellfun(@(name) wrapped(long_name(name, M_), cell_width - left + right, 9), item.panels, 'UniformOutput', false);
interpreter = 'none';
if options_.TeX && ~isoctave % Octave would print the dollar signs
    titles = num2cell(strcat('$', pi_hooks.tex_names(item.panels, M_), '$'));
    interpreter = 'latex';
end
heading = wrapped(with_long_shock(item.title, M_), width - 2 * right, 11);
keys = legend_layout(item.legend, width - 2 * right);
above = 11 * max(cellfun(@numel, titles)) + 12;
below = 22;
axes_size = [cell_width - left - right, max(90, 200 / rows)];
row_height = above + axes_size(2) + below;
for page = 1:pages
    shown = (page - 1) * per_page + 1:min(page * per_page, numel(item.panels));
    top = keys.height + ceil(numel(shown) / columns) * row_height;
    height = top + 14 * numel(heading) + 8;
    window = open_window(item.title, width, height, options_);
    places = (1:numel(shown))';
    corners = [mod(places - 1, columns) * cell_width + left, top - ceil(places / columns) * row_height + below];
    % All words go on one sheet under the panels: gnuplot hides a title's later lines, and keeps a legend in its panel.
    axes('Position', [0, 0, 1, 1], 'Visible', 'off', 'XLim', [0, width], 'YLim', [0, height], 'HitTest', 'off');
    write(heading, [width / 2, top + 8], 11, 'center', 'none');
    draw_legend(keys, width);
    for place = places'
        write(titles{shown(place)}, corners(place, :) + [axes_size(1) / 2, axes_size(2) + 11], 9, 'center', interpreter);
    end
    for place = places'
        axes('Position', [corners(place, :), axes_size] ./ [width, height, width, height], 'FontSize', 8);
        draw_panel(cellfun(@(path) path(:, shown(place)), item.lines, 'UniformOutput', false), item.band);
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

function name = long_name(name, M_)
names = [M_.endo_names; M_.exo_names];
long_names = [M_.endo_names_long; M_.exo_names_long];
place = find(strcmp(name, names), 1);
if ~isempty(place) && ~isempty(strtrim(long_names{place}))
    name = long_names{place};
end
end

function heading = with_long_shock(heading, M_)
shock = regexp(heading, '(?<= to )\w+', 'match', 'once');
if ~isempty(shock) && ~strcmp(long_name(shock, M_), shock)
    heading = strrep(heading, [' to ' shock], [' to ' long_name(shock, M_) ' (' shock ')']);
end
end

function lines = wrapped(label, room, font_size)
% At most three lines that fit in this room. Not every toolkit can measure text, so letters are counted.
most = floor(room / letter_width(font_size));
label = strrep(label, '`', ''''); % gnuplot would run what stands between backquotes
try
    lines = strtrim(regexp(label, sprintf('\\S.{0,%d}(?=\\s|$)|\\S{%d}', most - 1, most), 'match'));
catch % The .mod file was not saved in UTF-8.
    lines = wrapped(native2unicode(uint8(label), 'ISO-8859-1'), room, font_size);
end
if numel(lines) > 3
    lines = [lines(1:2), {[regexp(lines{3}, sprintf('^.{1,%d}', most - 3), 'match', 'once') '...']}];
end
end

function points = letter_width(font_size)
points = 0.6 * font_size;
end

function keys = legend_layout(labels, room)
keys.sample = 30;
keys.labels = cellfun(@(label) wrapped(label, room - keys.sample, 9), labels, 'UniformOutput', false);
keys.height = 0;
if ~isempty(labels)
    lines = [keys.labels{:}];
    keys.width = min(room, keys.sample + letter_width(9) * max(cellfun(@numel, lines)) + 12);
    keys.columns = min(numel(labels), floor(room / keys.width));
    keys.row_height = 11 * max(cellfun(@numel, keys.labels)) + 3;
    keys.height = keys.row_height * ceil(numel(labels) / keys.columns) + 6;
end
end

function window = open_window(name, width, height, options_)
window = dyn_figure(options_.nodisplay, 'Name', name, 'PaperUnits', 'points', ...
    'PaperSize', [width, height], 'PaperPosition', [0, 0, width, height]);
if ~strcmp(get(window, 'WindowStyle'), 'docked')
    set(window, 'Position', [80, 80, round([width, height] * 4 / 3)]);
end
end

function write(lines, last_at, font_size, alignment, interpreter)
for i = 1:numel(lines)
    text(last_at(1), last_at(2) + (numel(lines) - i) * (font_size + 2), lines{i}, 'FontSize', font_size, ...
        'HorizontalAlignment', alignment, 'Interpreter', interpreter);
end
end

function draw_legend(keys, width)
for i = 1:numel(keys.labels)
    x = (width - keys.columns * keys.width) / 2 + mod(i - 1, keys.columns) * keys.width;
    y = keys.height - (ceil(i / keys.columns) - 0.5) * keys.row_height;
    draw_line(x + [0, 0.5, 1] * (keys.sample - 6), [y, y, y], i, 2);
    write(keys.labels{i}, [x + keys.sample, y - 5.5 * (numel(keys.labels{i}) - 1)], 9, 'left', 'none');
end
end

function draw_line(x, y, number, marked)
% The first line is black. The others have a colour and a marker, as gnuplot's dashes would hide whole periods.
if number == 1
    line(x, y, 'Color', 'k', 'LineWidth', 2.5);
    return
end
colours = [0 114 178; 213 94 0; 0 158 115; 204 121 167; 230 159 0] / 255;
colour = colours(1 + mod(number - 2, size(colours, 1)), :);
markers = 'osd^';
line(x, y, 'Color', colour, 'LineWidth', 1.2);
line(x(marked), y(marked), 'Color', colour, 'LineStyle', 'none', 'Marker', markers(1 + mod(number - 2, numel(markers))), ...
    'MarkerSize', 3);
end

function draw_panel(lines, band)
periods = (1:numel(lines{1}))';
hold on
if band
    fill([periods; flipud(periods)], [lines{end - 1}; flipud(lines{end})], [0.85 0.85 0.85], 'EdgeColor', 'none');
    lines = lines(1:end - 2);
end
values = vertcat(lines{:});
if min(values) <= 0 && max(values) >= 0
    line(periods([1 end]), [0 0], 'Color', [0.55 0.55 0.55], 'LineWidth', 0.5);
end
for i = 1:numel(lines)
    draw_line(periods, lines{i}, i, 1:ceil(numel(periods) / 10):numel(periods));
end
hold off
box on
last = max(2, numel(periods));
steps = kron(10 .^ (0:9), [1 2 5]);
step = steps(find(last ./ steps <= 5, 1));
set(gca, 'XLim', [1 last], 'XTick', step:step:last);
end
