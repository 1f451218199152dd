"""Two ways to compile kernels: a fast one that uses Numba's internals, and a plain one that uses its public names.

The fast one is used if a small kernel compiles with it and gives the right answer, which is tried once for each cache.
"""

import contextlib
import functools
import gc
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import event
from numba.extending import overload

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoWarning
from partialinfo.linalg import runs
from partialinfo.linalg.code_cache import Bodies, cache_folder
from partialinfo.linalg.interrupts import holding_interrupts, raise_held_interrupt
from partialinfo.linalg.waiting import compiling_a_kernel, note_progress

# Division by zero gives inf or NaN, as in NumPy, and kernels test their results.
_OPTIONS: Any = {"error_model": "numpy"}
_TRIAL_SECONDS = 300


class PlainCompiler:
    """Compiles kernels as any user of Numba would, with the loops of `runs`."""

    name = "plain"

    def __init__(self) -> None:
        self._known: set[Callable[..., Any]] = set()

    def install(self) -> None:
        """Give compiled code the functions of `runs`."""
        for name in runs.NAMES:
            self._stand_in(getattr(runs, name), getattr(runs, name))

    def build(self, function: Callable[..., Any], bodies: Bodies, digest: str) -> Callable[..., Any]:
        """Return `function` such that its first call compiles it, or loads the code kept under `digest`.

        It may call the keys of `bodies`, and their values then run.
        """
        for called in bodies.keys() - self._known:
            self._stand_in(called, bodies[called])
            self._known.add(called)
        folder = cache_folder()
        if folder is None:
            return self._dispatcher(function, cache=False)
        with _numba_settings(CACHE_DIR=str(folder / f"{self.name}-{digest}")):
            return self._dispatcher(function, cache=True)

    def pin(self, value: Any, repin: Callable[[Any], Any]) -> Any:
        """Return None, since Numba's public names offer no quicker way to hand kernels a `value`."""

    def bind(self, dispatcher: Any, held: Any, examples: Sequence[Any], rebuild: Callable[[], Any]) -> Any:
        """Return None, since with Numba's public names a cached kernel cannot take `dispatcher` as an argument."""

    def _stand_in(self, function: Callable[..., Any], body: Callable[..., Any]) -> None:
        overload(function, jit_options=_OPTIONS, strict=False)(lambda *arguments: body)

    def _dispatcher(self, function: Callable[..., Any], cache: bool) -> Any:
        dispatcher: Any = numba.njit(function, nogil=True, cache=cache, **_OPTIONS)
        dispatcher.compile = compiling_a_kernel()(dispatcher.compile)
        return holding_interrupts(dispatcher)


class _Trial(NamedTuple):
    total: float
    target: Vector
    square: Matrix


class FastCompiler(PlainCompiler):
    """Compiles kernels through `pipeline`, with the instructions of `vectors`, `tiles` and `memory`.

    It joins them by `linking` or `binding`, passes them constants by `pinning`, and ends them by `returning`.
    """

    name = "fast"

    def install(self) -> None:
        """Put vector instructions in the place of the loops of `runs`, or raise if this Numba cannot compile them."""
        from partialinfo.linalg import binding, linking, pipeline, returning  # noqa: F401  (all must import)

        folder = cache_folder()
        if folder is None or not (folder / "fast-works").exists():
            _try_in_another_process()
            if folder is not None:
                with contextlib.suppress(OSError):
                    (folder / "fast-works").touch()
        for name, instructions in _fast_runs().items():
            setattr(runs, name, instructions)

    def try_out(self) -> None:
        """Compile and run a small kernel that uses every internal. Raises if that fails or its result is wrong."""
        from partialinfo.linalg import pinning, vectors

        _fast_runs()

        def inner(source: Vector, target: Vector) -> float:
            vectors.keep_out_of_line()
            vectors.scale(target, 1, source, 0, source.size, 2.0)
            vectors.add(target, 1, target, 1, source, 0, source.size, -5.0)
            return vectors.dot(target, 1, source, 0, source.size) + vectors.largest(target, 1, source.size)

        def middle(source: Vector, target: Vector) -> float:
            return inner(source, target)

        def outer(held: Any, target: Vector) -> _Trial:
            source, matrix = held.value
            return _Trial(middle(source, target), target.copy(), matrix.T @ (matrix @ matrix.T))

        self._stand_in(inner, inner)
        self._stand_in(middle, middle)
        source = np.arange(1.0, runs.WIDTH + 4)
        target = np.zeros(source.size + 2)
        trial = self._dispatcher(outer, cache=False)
        matrix = np.arange(30.0).reshape(5, 6)
        held = pinning.Pinned((source, matrix), tuple)
        result = trial(held, target)
        if not np.array_equal(result.square, matrix.T @ matrix @ matrix.T):
            raise ArithmeticError("a trial gave a wrong product")
        if result.total != 3 * (source.max() - source @ source) or list(result.target) != [0, *(-3 * source), 0]:
            raise ArithmeticError("a trial gave a wrong result")
        running = set()
        profiler = sys.getprofile()
        sys.setprofile(lambda frame, kind, argument: running.add(frame.f_code.co_name))
        trial(held, target)
        sys.setprofile(profiler)
        if running - {"try_out", "outer"}:
            raise RuntimeError("compiled code calls Python, where Ctrl-C would crash it")
        relay = self._dispatcher(lambda bound, target: bound(target).total, cache=False)
        if relay(self.bind(trial, held, [target], tuple), target) != result.total:
            raise ArithmeticError("a trial gave a wrong result through its address")

    def pin(self, value: Any, repin: Callable[[Any], Any]) -> Any:
        """Return an object that hands kernels its `value` at no cost. `repin` makes it anew in another process."""
        from partialinfo.linalg.pinning import Pinned

        return Pinned(value, repin)

    def bind(self, dispatcher: Any, held: Any, examples: Sequence[Any], rebuild: Callable[[], Any]) -> Any:
        """Return `dispatcher` with the first argument `held`, for compiled code to call. See `Bound` for the rest."""
        from partialinfo.linalg.binding import Bound

        return Bound(dispatcher, held, examples, rebuild)

    def _stand_in(self, function: Callable[..., Any], body: Callable[..., Any]) -> None:
        from partialinfo.linalg.linking import stand_in

        stand_in(function, lambda *kinds: body, _fast_options(outermost=False))

    def _dispatcher(self, function: Callable[..., Any], cache: bool) -> Any:
        from numba.core.compiler_lock import global_compiler_lock

        from partialinfo.linalg.returning import returning_directly

        dispatcher: Any = numba.njit(function, nogil=True, cache=cache, **_fast_options(outermost=True))
        compile_signature = dispatcher.compile
        level = type(vars(numba.config)["OPT"])(1)

        @holding_interrupts
        def compile_quickly(signature: Any) -> Any:
            # The kernels bring their own vector instructions, so LLVM's costliest passes would gain nothing.
            settings = _numba_settings(OPT=level, LOOP_VECTORIZE=0)
            with global_compiler_lock, settings, returning_directly(), _garbage_kept(), compiling_a_kernel():
                return compile_signature(signature)

        dispatcher.compile = compile_quickly
        return dispatcher


def _fast_options(outermost: bool) -> Any:
    from partialinfo.linalg.pipeline import InnerPipeline, OuterPipeline

    return _OPTIONS | {"no_cfunc_wrapper": True, "pipeline_class": OuterPipeline if outermost else InnerPipeline}


@functools.cache
def _fast_runs() -> dict[str, Any]:
    """Prepare the allocator and the matrix product, and return what takes the place of each function of `runs`."""
    from numba.core.compiler_lock import global_compiler_lock

    from partialinfo.linalg import memory, products, tiles, vectors
    from partialinfo.linalg.linking import stand_in

    with global_compiler_lock:
        memory.install()
    for function, body_for in products.BODIES.items():
        stand_in(function, body_for, _fast_options(outermost=False))
    found = vars(vectors) | vars(tiles) | vars(memory)
    return {name: found[name] for name in runs.NAMES}


@functools.cache
def chosen_compiler() -> PlainCompiler:
    """Return the fast compiler, ready for use. If it does not work with this Numba, warn and return the plain one."""
    event.register("numba:run_pass", _StopBetweenPasses())
    compiler: PlainCompiler = FastCompiler()
    try:
        compiler.install()
    except Exception as error:
        reason = str(error).strip().partition("\n")[0] or type(error).__name__
        warnings.warn(
            f"The fast kernels do not work with Numba {numba.__version__} ({reason}). "
            "Plain loops are used instead: they give the same results up to rounding, but take longer to compile and "
            "to run. Upgrade partialinfo, or install an earlier Numba.",
            PartialInfoWarning,
            stacklevel=2,
        )
        compiler = PlainCompiler()
        compiler.install()
    return compiler


def _try_in_another_process() -> None:
    """Raise if `FastCompiler.try_out` fails. On instructions that it rejects, LLVM may end the whole process."""
    code = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as this; this.FastCompiler().try_out()"
    try:
        trial = subprocess.run(
            [sys.executable or "", "-c", code, *map(str, sys.path)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TRIAL_SECONDS,
            start_new_session=True,  # so that Ctrl-C is not taken for a failure
        )
    except OSError:  # an embedded Python may have no interpreter to start
        FastCompiler().try_out()
        return
    if trial.returncode:
        raise RuntimeError(trial.stderr.strip().rpartition("\n")[2] or f"exit status {trial.returncode}")


class _StopBetweenPasses(event.Listener):
    """Shows progress between two of Numba's passes, and lets Ctrl-C end a compilation there, with nothing half done."""

    def on_start(self, event: Any) -> None:
        raise_held_interrupt()
        note_progress()

    def on_end(self, event: Any) -> None:
        pass


@contextlib.contextmanager
def _numba_settings(**settings: object) -> Iterator[None]:
    """Change Numba's settings for a block only, to leave a host program's own use of Numba as it was."""
    earlier = {name: getattr(numba.config, name) for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(earlier)


@contextlib.contextmanager
def _garbage_kept() -> Iterator[None]:
    """Pause the garbage collector: the compiler makes millions of objects, and frees few."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
