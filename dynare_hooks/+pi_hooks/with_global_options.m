function with_global_options(temporary, name, varargin)
% Call Dynare's function NAME, which reads the global options_, while those are the TEMPORARY ones.
global options_
lasting = options_;
guard = onCleanup(@() restore(lasting));
options_ = temporary;
feval(name, varargin{:});
end

function restore(lasting)
global options_
options_ = lasting;
end
