function answer = has_tag(M_, name)
% Whether some equation has a tag of this name, in capitals or not.
answer = isfield(M_, 'equations_tags') && ~isempty(M_.equations_tags) && any(strcmpi(M_.equations_tags(:, 2), name));
end
