function draw_spectra(spectra, names, M_, options_)
% Draw the spectral density of each of the variables NAMES, in the files that Dynare uses.
if options_.nograph
    return
end
stem = fullfile(CheckPath('graphs', M_.dname), 'SpectralDensity_');
for row = 1:numel(names)
    heading = ['Spectral density of ' names{row}];
    window = dyn_figure(options_.nodisplay, 'Name', heading);
    line(spectra.freqs, spectra.density(row, :), 'Color', 'k', 'LineWidth', 2);
    set(gca, 'XLim', [0, pi], 'Box', 'on');
    title(heading, 'Interpreter', 'none');
    xlabel('Frequency, in radians');
    dyn_saveas(window, [stem names{row}], options_.nodisplay, options_.graph_format);
end
end
