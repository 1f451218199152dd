function [command, driver] = running_command(M_)
% The stack frames of the function that the .mod file's driver is in, and of the driver. Empty if none.
frames = dbstack('-completenames');
found = find(~cellfun('isempty', strfind({frames.file}, fullfile(['+' M_.fname], 'driver.m'))), 1);
command = frames(found - 1);
driver = frames(found);
end
