function write_bytes(file, bytes)
% Write a file in the scratch folder. A short one would be run as code, so it is removed.
stream = fopen(file, 'w');
if stream >= 0
    fwrite(stream, bytes, 'uint8');
    fseek(stream, 0, 'eof');
    is_whole = ftell(stream) == numel(bytes);
    if fclose(stream) == 0 && is_whole
        return
    end
    delete(file);
end
pi_hooks.refuse('The file %s cannot be written. Set TMPDIR (on Windows, TEMP) to a folder with room.', file);
end
