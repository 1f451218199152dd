"""Many checks in one Octave process, each with its own output."""

import re


def sections(statements):
    """Code for a .mod file or the prompt that runs each of the named `statements`, and goes on after an error."""
    return "".join(
        f"\nfprintf('\\n<<{name}>>\\n');\ntry\n{code}\nfprintf('FINISHED\\n');\n"
        "catch problem_\nfprintf('STOPPED %s\\n', problem_.message);\nend\n"
        for name, code in statements.items()
    )


def by_section(run):
    """What each section printed, which ends in FINISHED, or in STOPPED and the message."""
    assert run.status == 0, run.output[-1500:]
    output = re.sub(r"^Repeated warning: .*\n", "", run.output, flags=re.MULTILINE)  # they belong to the whole run
    parts = re.split(r"^<<(.*)>>$", output, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))
