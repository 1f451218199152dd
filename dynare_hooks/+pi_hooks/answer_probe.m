function answer_probe(count)
% partialinfo_setup proves that a hook fires by calling it with a COUNT of arguments that no function of Dynare's takes.
if count == 99
    error('partialinfo:probed', 'The hook fires.');
end
end
