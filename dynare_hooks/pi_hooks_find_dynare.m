function found = pi_hooks_find_dynare()
% Whether Dynare is on the path, after a look at DYNARE_PATH and in the folders where installers put it.
found = exist('dynare.m', 'file') == 2;
if found
    return
end
for folder = [{getenv('DYNARE_PATH')}, pi_hooks.dynare_places('')]
    if ~isempty(folder{1}) && isfile(fullfile(folder{1}, 'dynare.m'))
        addpath(folder{1});
        found = true;
        return
    end
end
end
