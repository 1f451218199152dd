function file = stock_file(name)
% The file that a call of NAME would run without our hooks, or '' if there is none.
% That is Dynare's, unless the user keeps a changed copy in the current folder or earlier on the path.
relative = [filesep regexprep(name, '(\w+)\.', '+$1/') '.m'];
relative = strrep(relative, '/', filesep);
folders = [{pwd}, regexp(path, pathsep, 'split')];
for folder = folders(~strcmp(folders, '.') & cellfun('isempty', strfind(folders, 'partialinfo_shadows')))
    file = [folder{1} relative];
    if exist(file, 'file') == 2
        return
    end
end
file = '';
end
