function check_decomposition(with_epilogue, oo_)
% Refuse what no decomposition of ours can do.
if with_epilogue
    pi_hooks.refuse('The option with_epilogue is not supported under partial information or learning. Put those variables in the model.');
end
if isfield(pi_hooks.field_or(oo_, 'shock_decomposition_info', []), 'i_var')
    pi_hooks.refuse(['oo_ holds squeezed decompositions, which have fewer rows than a new one. Move ' ...
        'squeeze_shock_decomposition after this command.']);
end
end
