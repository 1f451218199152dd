function text = decoded(bytes)
% The text that a row of UTF-8 BYTES stands for. Octave's characters are those bytes, and MATLAB's are not.
if all(bytes < 128) || exist('OCTAVE_VERSION', 'builtin')
    text = char(bytes);
else
    text = native2unicode(uint8(bytes), 'UTF-8');
end
end
