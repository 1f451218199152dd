function shadow_packages()
% Put a hook ahead on the path of each package function in HOOKED that this Dynare has.
% They are made at run time because a package would hide an older Dynare's function of its name, such as osr.
table = pi_hooks.hooked();
names = table(cellfun('isempty', table(:, 3)), 1);
names = names(~cellfun('isempty', cellfun(@pi_hooks.stock_file, names, 'UniformOutput', false)));
on_path = regexp(path, pathsep, 'split');
on_path = on_path(~strcmp(on_path, '.'));
earlier = on_path(~cellfun('isempty', strfind(on_path, 'partialinfo_shadows')));
folder = '';
if ~isempty(names)
    is_shadowed = ismember(table(:, 1), names);
    folder = fullfile(pi_hooks.scratch_folder(), ['partialinfo_shadows' sprintf('_%d', find(is_shadowed))]);
end
for stale = earlier(~strcmp(earlier, folder)) % made for another Dynare
    rmpath(stale{1});
end
if isempty(names)
    return
end
templates = fullfile(fileparts(fileparts(mfilename('fullpath'))), 'packages');
for name = names'
    parts = strsplit(name{1}, '.');
    packages = strcat('+', parts(1:end - 1));
    relative = fullfile(packages{:}, [parts{end} '.m']);
    if ~isfile(fullfile(folder, relative))
        [~] = mkdir(fullfile(folder, packages{:}));
        pi_hooks.write_bytes(fullfile(folder, relative), fileread(fullfile(templates, relative)));
    end
end
if ~strcmp(on_path{1}, folder)
    if ismember(folder, on_path)
        rmpath(folder); % Octave orders the folders of a package only as they are added
    end
    addpath(folder);
end
end
