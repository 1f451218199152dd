#!/bin/sh
# Make sure that Octave and Dynare are there: install them on Debian, and elsewhere say how.
set -eu
hooks=$(cd "$(dirname "$0")/../dynare_hooks" && pwd)
octave=${OCTAVE_EXECUTABLE:-$(command -v octave-cli || command -v octave || true)}

has_dynare() {
    [ -n "$octave" ] && HOOKS=$hooks "$octave" --no-history --quiet --eval \
        "addpath(getenv('HOOKS'), getenv('DYNARE_PATH')); exit(~pi_hooks_find_dynare())" >/dev/null 2>&1
}

missing=""
if ! has_dynare; then missing="dynare octave octave-io octave-statistics"; fi
if ! "${PYTHON:-python3}" -c "import ensurepip" 2>/dev/null; then missing="$missing python3 python3-venv"; fi
optional=""
if ! command -v gnuplot >/dev/null || ! command -v gs >/dev/null; then
    optional="gnuplot-nox fonts-freefont-otf ghostscript epstool"  # for figures without a screen
fi
[ -n "$missing$optional" ] || exit 0

as_root=""
if [ "$(id -u)" != 0 ]; then as_root=$(command -v sudo || echo none); fi
if command -v apt-get >/dev/null && [ "$as_root" != none ]; then
    echo "Installing $missing $optional"
    $as_root apt-get update -qq
    # shellcheck disable=SC2086
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing $optional
elif [ -n "$missing" ]; then
    echo "These are missing: $missing" >&2
    echo "Install Python 3.11 or later, Octave, and Dynare 5 or 6 (with Homebrew: brew install dynare)." >&2
    echo "If Dynare is installed already, set DYNARE_PATH to its matlab folder." >&2
    exit 1
fi
