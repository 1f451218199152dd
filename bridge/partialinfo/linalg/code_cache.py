"""Where machine code is kept between runs, and when it is out of date.

Numba notices a change only in the file of the outermost kernel. So each such kernel has a folder of its own, named
after a digest of everything that it reaches: inner kernels, constants and named tuples, in whatever module.
"""

import functools
import hashlib
import os
import sys
import tempfile
import typing
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

Bodies = Mapping[Callable[..., Any], Callable[..., Any]]
"""Each function that compiled code may call, with the code that then runs."""

_COMPILER_FILES = (
    *("binding.py", "compilers.py", "linking.py", "memory.py", "pinning.py", "pipeline.py"),
    *("products.py", "returning.py", "runs.py", "tiles.py", "vectors.py"),
)
"""These shape all machine code, though no kernel calls them."""

_LIBRARIES = sys.stdlib_module_names | {"numba", "numpy", "scipy"}


@functools.cache
def cache_folder() -> Path | None:
    """Return a private, writable folder for the code that this compiler makes, or None if there is none."""
    import llvmlite
    import numba

    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.__version__} {np.__version__}".encode())
    for name in _COMPILER_FILES:
        digest.update(Path(__file__).with_name(name).read_bytes())
    user = os.getuid() if hasattr(os, "getuid") else None
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    chosen = os.environ.get("PARTIALINFO_CACHE")
    roots = [home / "partialinfo", Path(tempfile.gettempdir()) / f"partialinfo-cache-{user}"]
    for root in [Path(chosen)] if chosen else roots:
        folder = root / digest.hexdigest()[:16]
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder.mkdir(exist_ok=True)
        except OSError:
            continue
        # Cached code is executed, so a folder that someone else made is not trusted.
        if os.access(folder, os.W_OK) and (chosen or user in (None, root.stat().st_uid)):
            return folder
    return None


def kernel_digest(function: Callable[..., Any], bodies: Bodies) -> str:
    """Return 16 hexadecimal digits that change with the machine code of the kernel `function`.

    They cover its instructions, the named tuples in its annotations, and the value of every global name that it uses,
    and the same for each kernel that it calls. Comments, docstrings and unused names do not count. `bodies` holds the
    code that runs for each of those.
    """
    facts = _Reach(bodies).describe(function)
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:16]


class _Reach:
    """Lists, as lines of text that are the same in every process, all that a kernel depends on."""

    def __init__(self, bodies: Bodies) -> None:
        self._bodies = bodies
        self._seen: set[object] = set()

    def describe(self, value: Any, attributes: tuple[str, ...] = ()) -> Iterator[str]:
        """Describe `value`. If it is a module, only the given `attributes` of it can be in use."""
        if isinstance(value, ModuleType):
            yield from self._module(value, attributes)
        elif isinstance(value, CodeType):
            yield from self._code(value, None)
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
        elif isinstance(value, frozenset):
            yield repr(sorted(map(repr, value)))
        elif isinstance(value, tuple):
            yield from self.describe(type(value))
            yield str(len(value))
            for item in value:
                yield from self.describe(item)
        elif callable(value):
            yield f"{getattr(value, '__module__', '')}.{getattr(value, '__qualname__', type(value).__name__)}"
            if isinstance(value, FunctionType | type) and self._is_new(value) and not _from_library(value.__module__):
                yield from self._class(value) if isinstance(value, type) else self._function(value)
        else:
            yield repr(value)

    def _is_new(self, key: object) -> bool:
        new = key not in self._seen
        self._seen.add(key)
        return new

    def _module(self, module: ModuleType, attributes: tuple[str, ...]) -> Iterator[str]:
        yield module.__name__
        # The machinery may put vector instructions in the place of the loops in runs.py.
        covered = _from_library(module.__name__) or module.__name__ == f"{__package__}.runs"
        if not covered and self._is_new((module, attributes)):
            for name in attributes:
                if name in vars(module):
                    yield name
                    yield from self.describe(vars(module)[name], attributes)

    def _function(self, function: Callable[..., Any]) -> Iterator[str]:
        body = self._bodies.get(function, function)
        yield from self._code(body.__code__, body.__doc__)
        yield from self.describe(body.__defaults__)
        names = tuple(_names_in(body.__code__))
        for name in names:
            if name in body.__globals__:
                yield name
                yield from self.describe(body.__globals__[name], names)
        for cell in body.__closure__ or ():
            yield from self.describe(cell.cell_contents, names)
        yield from self._annotations(body)

    def _code(self, code: CodeType, docstring: str | None) -> Iterator[str]:
        yield f"{code.co_code.hex()} {code.co_argcount} {code.co_names} {code.co_varnames}"
        for constant in code.co_consts:
            yield from self.describe(None if constant is docstring else constant)

    def _class(self, kind: type) -> Iterator[str]:
        if hasattr(kind, "_fields"):
            yield repr(kind._fields)
            yield from self.describe(kind.__new__.__defaults__)
            yield from self._annotations(kind)
        elif hasattr(kind, "__members__"):
            yield repr(dict(kind.__members__))

    def _annotations(self, owner: Any) -> Iterator[str]:
        pending = list(typing.get_type_hints(owner).values())
        while pending:
            hint = pending.pop()
            pending.extend(typing.get_args(hint))
            if isinstance(hint, type) and hasattr(hint, "_fields"):
                yield from self.describe(hint)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _from_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES
