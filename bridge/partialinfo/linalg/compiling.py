"""Kernels are written once: plain NumPy when called directly, machine code through `compiled`."""

import contextlib
import functools
import gc
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from partialinfo.linalg.linking import OPTIONS, stand_in

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Mark a function that compiled code may call, with positional arguments."""
    stand_in(function, function)
    return function


def loops_for(wrapper: Callable[..., Any]) -> Callable[[Function], Function]:
    """Give compiled code explicit loops in place of a thin `wrapper` of NumPy.

    On small matrices loops beat LAPACK's overhead, and they compile far faster than slicing.
    """

    def register(loops: Function) -> Function:
        stand_in(wrapper, loops)
        return loops

    return register


class Runner(Protocol):
    """`plain` or `compiled`."""

    def __call__(self, function: Function, /) -> Function: ...


def plain(function: Function) -> Function:
    """Return `function` as NumPy code, which starts at once and suits a single evaluation."""
    return np.errstate(all="ignore")(function)


def compiled(function: Function) -> Function:
    """Return `function` as machine code that releases the interpreter lock and is cached on disk."""
    return cast(Function, _compile(function))


@functools.cache
def _compile(function: Callable[..., Any]) -> Any:
    dispatcher: Any = numba.njit(function, nogil=True, **OPTIONS)
    if (folder := cache_folder()) is not None:
        with _numba_settings(CACHE_DIR=str(folder)):
            dispatcher.enable_caching()
    # The kernels bring their own vector instructions, so LLVM's costliest passes would gain nothing.
    dispatcher.compile = _numba_settings(OPT=type(vars(numba.config)["OPT"])(1), LOOP_VECTORIZE=0)(dispatcher.compile)
    return dispatcher


@contextlib.contextmanager
def _numba_settings(**settings: object) -> Iterator[None]:
    """Leave a host program's own use of Numba as it was."""
    with global_compiler_lock:
        earlier, collecting = {name: getattr(numba.config, name) for name in settings}, gc.isenabled()
        vars(numba.config).update(settings)
        gc.disable()  # the compiler makes millions of objects, and frees few
        try:
            yield
        finally:
            vars(numba.config).update(earlier)
            if collecting:
                gc.enable()


@functools.cache
def cache_folder() -> Path | None:
    """A private, writable folder for this version of the kernels, or None if there is none."""
    # Numba notices a change only in the file of the outermost function, so the name covers them all.
    digest = hashlib.sha256(numba.__version__.encode())
    package = Path(__file__).parent.parent
    for source in sorted(package.rglob("*.py")):
        text = source.read_bytes()
        if b"linalg.compiling import" in text or source.name in (
            "compiling.py",
            "linking.py",
            "vectors.py",
            "causes.py",
            "layout.py",
        ):
            digest.update(text)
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


def announce_compilation(report: Callable[[str], None]) -> None:
    """Explain the wait if no kernel has been compiled on this machine yet."""
    folder = cache_folder()
    if folder is None:
        report("Compiling the kernels. To do so only once, set PARTIALINFO_CACHE to a writable folder.")
    elif not any(folder.rglob("*.nbc")):
        report("Compiling the kernels, once for this machine: about half a minute.")
