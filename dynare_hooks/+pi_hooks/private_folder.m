function folder = private_folder()
% A new temporary folder that only this user can enter.
[parent, name] = fileparts(tempname());
if ~isempty(getenv('PARTIALINFO_SCRATCH')) % `partialinfo run` removes this even if we are killed
    parent = getenv('PARTIALINFO_SCRATCH');
end
folder = fullfile(parent, ['partialinfo-' name]);
if exist('OCTAVE_VERSION', 'builtin')
    mask = umask(77);
    [made, reason] = mkdir(folder);
    umask(mask);
else
    [made, reason] = mkdir(folder);
    if made && isempty(reason) && isunix % on Windows each user has a temporary folder
        fileattrib(folder, '-w -x', 'g');
        fileattrib(folder, '-w -x', 'o');
    end
end
if ~made || ~isempty(reason) % a folder that existed may be someone else's
    pi_hooks.refuse('The folder %s cannot be made: %s. Set TMPDIR (on Windows, TEMP) to a folder with room.', folder, reason);
end
if exist('OCTAVE_VERSION', 'builtin') % its path holds folders with their links resolved, as /private/var for /var
    folder = canonicalize_file_name(folder);
end
end
