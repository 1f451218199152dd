"""All that knows Dynare's names: Octave, the exchange files, generated code and options."""
