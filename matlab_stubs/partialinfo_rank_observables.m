function ranking = partialinfo_rank_observables(model, set_size, varargin)
% PARTIALINFO_RANK_OBSERVABLES  Rank sets of observables by how well they reveal the shocks, or by a loss.
%
%   ranking = partialinfo_rank_observables(model, set_size) takes a model from PARTIALINFO_LOAD, and
%   lets agents and the econometrician both see each set of set_size variables. At most 5000 sets
%   are compared. Names and values may follow:
%     'candidates'  a cell of the variables to choose from; the default is all declared ones
%     'parameters'  changes parameters as PARTIALINFO_SOLVE does
%     'weights'     the weights of a loss, such as struct('pi', 1, 'y', 0.25) or {'pi', 1; 'pi, y', 0.1}
%     'plot'        a .png, .pdf, .svg or .eps file to draw the ranking in
%
%   Each field of the result has a row for each set, best first:
%     observed                          the set, such as 'Y, C'
%     loss, due_to_information          with 'weights' or under optimal policy; they then give the order
%     solved                            0 if there is no equilibrium; the numbers below are then NaN
%     E_invertible_perfect, A_invertible_imperfect, E_invertible_imperfect
%     missed_perfect, missed_imperfect  the mean of the diagonal of F
%     worst_perfect, worst_imperfect    the largest eigenvalue of F
%     root_perfect, root_imperfect, rank_E, rank_EB, rank_J, rank_JB
%     reason, caveat                    the verdicts in words, and what qualifies them
%
%   See also PARTIALINFO_LOAD, PARTIALINFO_INVERTIBILITY_MAP.
if nargin < 2
    pi_hooks.refuse('Give partialinfo_rank_observables a model and the size of a set.');
end
request.size = set_size;
request.settings = pi_hooks.named_values(varargin);
ranking = pi_hooks.script_call('rank_observables', model, request);
end
