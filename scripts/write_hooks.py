"""Write the hooks that `dynare_hooks/+pi_hooks/hooked.m` lists, and remove any others."""

import re
from pathlib import Path

HOOKS = Path(__file__).resolve().parents[1] / "dynare_hooks"
_ROW = re.compile(r"^ +'([\w.]+)', '(\w+)', '([a-z ]*)'$", re.MULTILINE)
_HOOK = """\
function varargout = {function}(varargin)
% Written by scripts/write_hooks.py from +pi_hooks/hooked.m.
pi_hooks.answer_probe(nargin);
[varargout{{1:nargout}}] = pi_hooks.{handler}({arguments});
end
"""


def wanted() -> dict[Path, str]:
    """Return the text of each hook by its file."""
    hooks = {}
    for name, handler, classes in _ROW.findall((HOOKS / "+pi_hooks" / "hooked.m").read_text()):
        *packages, function = name.split(".")
        if bool(packages) == bool(classes):
            raise SystemExit(f"{name}: a function of a package takes no classes, and any other needs some.")
        takes_name = handler == "guarded" or handler.startswith("any_")
        arguments = f"'{name}', varargin{{:}}" if takes_name else "varargin{:}"
        folders = [HOOKS / f"@{kind}" for kind in classes.split()]
        if packages:
            folders = [HOOKS.joinpath("packages", *(f"+{package}" for package in packages))]
        for folder in folders:
            hooks[folder / f"{function}.m"] = _HOOK.format(function=function, handler=handler, arguments=arguments)
    return hooks


def present() -> dict[Path, str]:
    """Return the text of each hook that exists, by its file."""
    return {file: file.read_text() for file in [*HOOKS.glob("@*/*.m"), *HOOKS.glob("packages/**/*.m")]}


def main() -> None:
    """Bring the files into line with the table."""
    hooks = wanted()
    for file in present().keys() - hooks.keys():
        file.unlink()
    for file, text in hooks.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, newline="\n")


if __name__ == "__main__":
    main()
