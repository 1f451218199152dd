% An irregular series that is the same on every machine.
s = 1 + 2 * sin((1:40)'.^2);
