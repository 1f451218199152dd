"""Kernels are written once: plain NumPy when called directly, machine code through `compiled`."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero gives inf or NaN, as in NumPy, and kernels test their results.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Sums may be reordered so that they use vector instructions; NaN and inf keep their meaning.
_VECTOR_MATH = {"reassoc", "contract", "nsz"}


def kernel(function: Function) -> Function:
    """Mark a function that compiled code may call."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def loops_for(wrapper: Callable[..., Any]) -> Callable[[Function], Function]:
    """Give compiled code explicit loops in place of a thin `wrapper` of NumPy.

    On small matrices loops beat LAPACK's overhead, and they compile far faster than slicing.
    """

    def register(loops: Function) -> Function:
        options: Any = {**_OPTIONS, "fastmath": _VECTOR_MATH}
        overload(wrapper, jit_options=options, strict=False)(lambda *_: loops)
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
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
    folder = cache_folder()
    if folder is not None:
        earlier = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = earlier  # type: ignore[attr-defined]
    return dispatcher


@functools.cache
def cache_folder() -> Path | None:
    """A private, writable folder for this version of the kernels, or None if there is none."""
    # Numba notices a change only in the file of the outermost function, so the name covers them all.
    digest = hashlib.sha256(numba.__version__.encode())
    package = Path(__file__).parent.parent
    for source in sorted(package.glob("*/*.py")):
        text = source.read_bytes()
        if b"linalg.compiling import" in text or source.name in ("compiling.py", "causes.py"):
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
