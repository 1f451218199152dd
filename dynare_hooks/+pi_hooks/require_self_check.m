function require_self_check(part, when)
% On a set-up that we have not tested, run the PART 'solve' or 'estimate' of the self-check once, and refuse if it fails.
% If WHEN is 'always', run it on any set-up, and say nothing unless it fails.
global partialinfo_is_checking
if ~isempty(partialinfo_is_checking)
    return
end
always = nargin > 1 && strcmp(when, 'always');
if ~always && (is_tested() || has_passed(key_of(part)))
    return
end
if ~always
    pi_hooks.note('%s is untested, so a short self-check runs first, this once.', set_up());
end
failure = pi_hooks.self_check(part);
if ~isempty(failure)
    pi_hooks.refuse(['The self-check failed, so no result could be trusted: %s\nIf that names no remedy, use Dynare 6.3 ' ...
        'or 5.3, and please report this message. The set-up is %s.'], failure, set_up());
end
if ~is_tested()
    has_passed(key_of(part), 'record');
end
if ~always
    pi_hooks.note('The self-check passed.');
end
end

function answer = is_tested()
answer = exist('OCTAVE_VERSION', 'builtin') && isunix && ~ismac && any(strcmp(dynare_version(), {'5.3', '6.3'}));
end

function text = set_up()
interpreter = 'MATLAB';
if exist('OCTAVE_VERSION', 'builtin')
    interpreter = 'Octave';
end
release = 'of unknown version';
if exist('dynare_version', 'file')
    release = dynare_version();
end
text = sprintf('Dynare %s under %s %s on %s', release, interpreter, strtok(version()), computer());
end

function key = key_of(part)
% The time of this file changes with each installation of partialinfo.
installed = dir([mfilename('fullpath') '.m']);
key = sprintf('%s: %s, partialinfo of %.5f', part, set_up(), installed.datenum);
end

function answer = has_passed(key, action)
% Passes are kept in the cache folder. Where that cannot be written, they last for the session.
persistent passed
mlock();
file = fullfile(cache_folder(), 'self_checks.txt');
answer = any(strcmp(passed, key)) || (isfile(file) && any(strcmp(regexp(fileread(file), '[^\r\n]+', 'match'), key)));
if nargin > 1 && strcmp(action, 'record') && ~answer
    passed = [passed, {key}];
    [~, ~] = mkdir(cache_folder());
    stream = fopen(file, 'a');
    if stream >= 0
        fprintf(stream, '%s\n', key);
        fclose(stream);
    end
end
end

function folder = cache_folder()
folder = getenv('PARTIALINFO_CACHE');
if isempty(folder) && ispc
    folder = fullfile(getenv('USERPROFILE'), '.cache', 'partialinfo');
elseif isempty(folder)
    folder = fullfile(getenv('HOME'), '.cache', 'partialinfo');
end
end
