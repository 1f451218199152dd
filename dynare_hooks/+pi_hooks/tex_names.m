function names = tex_names(names, M_)
% These labels for LaTeX's mathematics. A list of variables, shocks or parameters gets their TeX names.
known = {};
known_tex = {};
for kind = {'endo_names', 'exo_names', 'param_names'}
    known = [known; pi_hooks.field_or(M_, kind{1}, {})]; %#ok<AGROW>
    known_tex = [known_tex; pi_hooks.field_or(M_, [kind{1} '_tex'], {})]; %#ok<AGROW>
end
[found, places] = ismember(names, known);
is_error = ismember(names, [{'ME'}; strcat(M_.endo_names, '_error')]);
names = strrep(names, '_', '\_');
% In any other list, such as the matrices E, J and F, a label that is also a variable's name is not that variable.
if all(found | is_error)
    names(found) = known_tex(places(found));
end
end
