function paths = changed_options(M_, options_)
% The fields of options_ that differ from the defaults of the running Dynare, as paths such as 'mode_check.status'.
% An empty field asks for nothing, and neither does a zero where there is no default.
persistent defaults release
if ~strcmp(release, dynare_version()) % a session may change to another Dynare
    release = dynare_version();
    defaults = default_option_values(M_);
end
paths = differences(options_, defaults, '');
end

function paths = differences(given, defaults, prefix)
names = fieldnames(given);
values = struct2cell(given);
usual = struct2cell(defaults);
usual_names = fieldnames(defaults);
has_default = true(size(names));
if numel(names) ~= numel(usual_names) || ~all(strcmp(names, usual_names))
    [has_default, places] = ismember(names, usual_names);
    usual{end + 1, 1} = []; % stands for every missing default
    usual = usual(places + numel(usual) * ~has_default);
end

% Most fields are numbers or text, and comparing those together takes a tenth of the time.
same = strcmp(values, usual) | cellfun('isempty', values);
numbers = is_number(values) & is_number(usual);
same(numbers) = [values{numbers}] == [usual{numbers}];

paths = {};
for i = find(~same)'
    value = values{i};
    if isstruct(value) && isscalar(value) && isstruct(usual{i})
        paths = [paths, differences(value, usual{i}, [prefix names{i} '.'])]; %#ok<AGROW>
    elseif is_changed(value, usual{i}, has_default(i))
        paths{end + 1} = [prefix names{i}]; %#ok<AGROW>
    end
end
end

function answer = is_number(values)
answer = cellfun('prodofsize', values) == 1 & (cellfun('isclass', values, 'double') | cellfun('islogical', values));
end

function answer = is_changed(value, usual, has_default)
if isempty(value)
    answer = false; % cellfun does not see that an object is empty
elseif has_default
    answer = isobject(value) || ~isequaln(value, usual);
else
    answer = ~isequal(value, 0);
end
end
