function options_ = for_screen(options_)
% Options under which figures cannot stop a run that has no screen or no plotting program.
if ~isoctave || options_.nograph
    return
end
if isempty(available_graphics_toolkits())
    pi_hooks.note('No figures are drawn, because Octave has no graphics toolkit. Install gnuplot to get them.');
    options_.nograph = true;
elseif isunix && ~ismac && isempty(getenv('DISPLAY')) && isempty(getenv('WAYLAND_DISPLAY'))
    options_.nodisplay = true;
end
end
