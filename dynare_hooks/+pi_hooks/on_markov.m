function [oo_, options_, M_] = on_markov(M_, options_, oo_, ~)
pi_hooks.call('markov', struct(), struct());
end
