"""The `partialinfo` command."""

import sys
from pathlib import Path


def main() -> None:
    """Run the command that the process's arguments name, and exit with its status."""
    if sys.argv[1:2] == ["serve"] and len(sys.argv) == 3:  # Octave waits for this, so it skips the parser
        from partialinfo.worker import serve

        serve(Path(sys.argv[2]))
    else:
        from partialinfo.cli import run_command_line

        run_command_line()


if __name__ == "__main__":
    main()
