function add_stand_ins(folder)
% Put FOLDER at the head of the path, without a warning that it hides one of the interpreter's functions.
warnings = [warning('off', 'Octave:shadowed-function'), warning('off', 'MATLAB:dispatcher:nameConflict')];
addpath(folder);
warning(warnings);
end
