function restore = set_session_aside()
% Empty Dynare's globals and the base workspace, so that another model can run. RESTORE() brings everything back.
kept.folder = pwd;
kept.path = absolute_path();
kept.export = getenv('PARTIALINFO_EXPORT');
kept.memory = pi_hooks.run_memory();
kept.warnings = warning();
[kept.last_warning, kept.last_warning_id] = lastwarn();
if exist('OCTAVE_VERSION', 'builtin')
    [kept.diary_is_on, kept.diary] = diary();
    kept.random = {rand('state'), randn('state')};
else
    kept.diary_is_on = strcmp(get(0, 'Diary'), 'on');
    kept.diary = get(0, 'DiaryFile');
    stream = RandStream.getGlobalStream();
    kept.random = {stream, stream.State};
end
variables = evalin('base', 'whos');
kept.all_names = {variables.name};
kept.names = {variables(~[variables.global]).name};
kept.values = cellfun(@(name) evalin('base', name), kept.names, 'UniformOutput', false);
clear_in_base(kept.names);
kept.globals = exchange_globals(cell(1, 10));
setenv('PARTIALINFO_EXPORT', '');
restore = @() bring_back(kept);
end

function bring_back(kept)
cd(kept.folder);
setenv('PARTIALINFO_EXPORT', kept.export);
exchange_globals(kept.globals);
variables = evalin('base', 'whos');
clear_in_base(setdiff({variables.name}, setdiff(kept.all_names, kept.names)));
for i = 1:numel(kept.names)
    assignin('base', kept.names{i}, kept.values{i});
end
if exist('OCTAVE_VERSION', 'builtin')
    rand('state', kept.random{1});
    randn('state', kept.random{2});
else
    stream = kept.random{1};
    stream.State = kept.random{2};
    RandStream.setGlobalStream(stream);
end
if kept.diary_is_on
    diary(kept.diary);
end
pi_hooks.run_memory(kept.memory);
warning(kept.warnings);
lastwarn(kept.last_warning, kept.last_warning_id);
if ~isempty(kept.globals{1}) % before a first model, Dynare's folders are best left where it put them
    restore_order(kept.path);
end
end

function entries = absolute_path()
% Octave drops a relative entry from the path when the folder changes, so each is replaced in its place.
entries = regexp(path, pathsep, 'split');
entries = entries(~strcmp(entries, '.'));
if exist('OCTAVE_VERSION', 'builtin')
    is_relative = ~cellfun(@is_absolute_filename, entries);
    if any(is_relative)
        relative = entries(is_relative);
        entries(is_relative) = cellfun(@canonicalize_file_name, relative, 'UniformOutput', false);
        rmpath(relative{:});
        addpath(entries{1:find(is_relative, 1, 'last')});
    end
end
end

function restore_order(before)
% Dynare moves its folders ahead of the user's. Setting the whole path would make Octave load each package again.
after = regexp(path, pathsep, 'split');
before = unique(before(ismember(before, after)), 'stable');
after = unique(after(ismember(after, before)), 'stable');
last = find(~strcmp(before, after), 1, 'last');
if ~isempty(last)
    addpath(before{1:last});
end
end

function earlier = exchange_globals(values)
global M_ options_ oo_ estim_params_ bayestopt_ dataset_ dataset_info estimation_info ys0_ ex0_
earlier = {M_, options_, oo_, estim_params_, bayestopt_, dataset_, dataset_info, estimation_info, ys0_, ex0_};
[M_, options_, oo_, estim_params_, bayestopt_, dataset_, dataset_info, estimation_info, ys0_, ex0_] = values{:};
end

function clear_in_base(names)
if ~isempty(names)
    evalin('base', ['clear ' strjoin(reshape(names, 1, []), ' ')]);
end
end
