"""The `partialinfo` command."""

import io
import sys


def main() -> None:
    """Run the command that the process's arguments name, and exit with its status."""
    if sys.argv[1:2] == ["serve"]:  # Octave waits for this, so it skips the parser
        from partialinfo.worker import serve

        serve(sys.argv[2:])
    else:
        from partialinfo.cli import run_command_line

        if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
            sys.stdout.reconfigure(errors="replace")  # a code page of Windows lacks most letters
        run_command_line()


if __name__ == "__main__":
    main()
