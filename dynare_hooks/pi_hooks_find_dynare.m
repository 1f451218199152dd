function found = pi_hooks_find_dynare()
% Whether Dynare is on the path, after a look in the folders where installers put it.
places = {'/usr/lib/dynare', '/usr/local/lib/dynare', '/opt/homebrew/lib/dynare', '/opt/dynare'};
for place = places
    if ~exist('dynare', 'file') && exist(fullfile(place{1}, 'matlab', 'dynare.m'), 'file')
        addpath(fullfile(place{1}, 'matlab'));
    end
end
found = exist('dynare', 'file') == 2;
end
