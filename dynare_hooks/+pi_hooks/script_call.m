function reply = script_call(job, model, request)
if ~isfield(model, 'handle')
    pi_hooks.refuse('The first argument must be a model from partialinfo_load.');
end
request.key = model.handle.key;
reply = pi_hooks.call(['script_' job], request, model.handle.services);
end
