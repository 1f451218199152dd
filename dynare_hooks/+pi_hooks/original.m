function varargout = original(name, varargin)
% Call Dynare's own function NAME, such as 'resol' or 'osr.run', past our hook.
% Stock estimation comes here at every draw, so the file is looked for only after a change of model, folder or path.
global partialinfo_originals
if isempty(partialinfo_originals)
    partialinfo_originals = struct('name', {}, 'search_order', {}, 'file', {}, 'call', {});
end
row = find(strcmp({partialinfo_originals.name}, name));
if isempty(row) || ~strcmp(partialinfo_originals(row).search_order, [pwd path])
    file = pi_hooks.stock_file(name);
    if isempty(file)
        error('partialinfo:undefined', '''%s'' is undefined: Dynare is not on the path, or has no such function.', name);
    end
    if isempty(row)
        row = numel(partialinfo_originals) + 1;
        partialinfo_originals(row).name = name;
    end
    earlier = partialinfo_originals(row);
    if ~strcmp(earlier.file, file) || exist(func2str(earlier.call), 'file') ~= 2
        partialinfo_originals(row).call = str2func(pi_hooks.callable_copy(file));
        partialinfo_originals(row).file = file;
    end
    partialinfo_originals(row).search_order = [pwd path];
end
call = partialinfo_originals(row).call;
[varargout{1:nargout}] = call(varargin{:});
end
