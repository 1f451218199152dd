function answer = markov_requested(~, options_)
% Whether the model is one of limited information on a Markov chain.
answer = isfield(options_, 'partialinfo') && isfield(options_.partialinfo, 'markov');
end
