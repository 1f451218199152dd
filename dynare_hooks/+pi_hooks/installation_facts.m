function facts = installation_facts()
% What `partialinfo doctor` reports from this side. A fact that cannot be had is replaced by the reason.
facts.dynare = attempt(@() dynare_version());
facts.dynare_folder = attempt(@() fileparts(which('dynare_config')));
facts.figures = attempt(@figures);
facts.transport = attempt(@transport);
end

function text = attempt(find_out)
try
    text = find_out();
catch problem
    text = ['failed: ' problem.message];
end
end

function text = figures()
text = 'available';
if exist('OCTAVE_VERSION', 'builtin') && isempty(available_graphics_toolkits())
    text = 'none, as Octave has no graphics toolkit; install gnuplot';
end
end

function text = transport()
pi_hooks.call('about', struct(), struct());
started = tic;
for i = 1:10
    pi_hooks.call('about', struct(), struct());
end
text = sprintf('files in a private folder, %.1f ms for a question and its answer', toc(started) * 100);
end
