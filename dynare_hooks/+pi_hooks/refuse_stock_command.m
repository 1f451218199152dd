function refuse_stock_command(call)
% Stop a command of Dynare's own that is about to use the full-information solution. CALL comes from USERS_CALL.
global M_ options_
model = 'under partial information or learning';
if isfield(options_, 'partial_information') && pi_hooks.markov_requested(M_, options_)
    model = 'on a Markov chain';
end
solver = 'it';
if ~strcmp(call.name, call.command)
    solver = ['Dynare''s ' call.name];
end
pi_hooks.refuse(['The command %s is not supported %s: %s would solve the model again under full information and ' ...
    'rational expectations. Remove it, or run it in a .mod file that assumes them throughout.'], ...
    call.command, model, solver);
end
