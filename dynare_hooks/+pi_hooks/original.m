function varargout = original(name, varargin)
% Call Dynare's own function NAME, such as 'resol' or 'osr.run', past our hook.
% Dynare clears the globals for each model, and so the copies are looked up afresh for each.
global partialinfo_originals
search_order = [pwd path];
if isempty(partialinfo_originals)
    partialinfo_originals = struct('search_order', '', 'copies', struct(), 'used', {{}});
end
key = strrep(name, '.', '__');
if ~strcmp(partialinfo_originals.search_order, search_order)
    partialinfo_originals.copies = struct();
end
if ~isfield(partialinfo_originals.copies, key)
    [caller, copy] = pi_hooks.callable_copy(name);
    if ~ismember(copy, partialinfo_originals.used)
        clear(copy); % Dynare clears the persistent variables of its functions for each model
        partialinfo_originals.used{end + 1} = copy;
    end
    partialinfo_originals.copies.(key) = str2func(caller);
    partialinfo_originals.search_order = [pwd path];
end
call = partialinfo_originals.copies.(key);
[varargout{1:nargout}] = call(varargin{:});
end
