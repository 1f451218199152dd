"""How kernels are compiled: the fallback, the cache and Ctrl-C. Each runs in a process of its own."""

import os
import shutil
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import partialinfo

HERE = Path(__file__).parent
MODEL = HERE.parent / "api" / "samples" / "model_v1.h5"


def run(code, *arguments, folder=HERE, **environment):
    done = subprocess.run(
        [sys.executable, "-B", "-c", textwrap.dedent(code), *map(str, arguments)],
        cwd=folder,
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return done


def damaged_package(folder, old, new):
    """Copy the package into `folder` with a fault in its use of Numba, and return the environment that uses it."""
    shutil.copytree(Path(partialinfo.__file__).parent, folder / "partialinfo", ignore=shutil.ignore_patterns("*.pyc"))
    source = folder / "partialinfo" / "linalg" / "vectors.py"
    assert old in source.read_text()
    source.write_text(source.read_text().replace(old, new))
    return {"PYTHONPATH": str(folder), "PARTIALINFO_CACHE": str(folder / "cache")}


@pytest.mark.slow
def test_plain_loops_take_over_with_a_warning_if_the_internals_do_not_import(tmp_path):
    code = """
        import test_dense
        for size in (1, 8, 11):
            test_dense.test_compiled_operations_equal_numpy(size)
        test_dense.test_nan_counts_as_infinitely_large()
    """
    environment = damaged_package(tmp_path, "numba.core import", "numba.gone import")
    assert run(code, **environment).stderr.count("Plain loops are used instead") == 1
    assert {path.parents[1].name.split("-")[0] for path in tmp_path.rglob("*.nbc")} == {"plain"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new"),
    [("_ALIGNMENT, self._mask", "_ZEROS, self._mask"), ("2**63 - 1", "0")],
    ids=["LLVM ends the process", "the result is wrong"],
)
def test_plain_loops_take_over_if_the_internals_do_not_compile(old, new, tmp_path):
    code = """
        import numpy as np
        from partialinfo.linalg import compiling, dense
        print(compiling.compiled(compiling.kernel(lambda x: dense.largest(x)))(-np.eye(3)))
    """
    (tmp_path / "program.py").write_text(textwrap.dedent(code))
    done = run("import program", folder=tmp_path, **damaged_package(tmp_path, old, new))
    assert float(done.stdout) == 1
    assert "Plain loops are used instead" in done.stderr


def test_the_fast_kernels_work_with_the_installed_numba():
    from partialinfo.linalg.compilers import chosen_compiler

    assert chosen_compiler().name == "fast"


@pytest.mark.slow
def test_an_estimation_runs_without_the_compiler(tmp_path):
    code = """
        import sys, partialinfo
        model = partialinfo.load(sys.argv[1])
        print(model.log_likelihood())
        build = lambda p: {"now": 1, "lag": 0, "impact": -1, "steady_state": [p["mean"]], "observed": ["y1"]}
        noise = partialinfo.from_function(build, {"mean": 0}, priors={"mean": partialinfo.prior("normal", 0, 1)})
        estimate = noise.with_data([1.0, 2.0, 3.0]).estimate(draws=300, seed=1)
        print(estimate.mode["mean"])
    """
    lines = run(code, MODEL, folder=tmp_path, NUMBA_DISABLE_JIT="1", PARTIALINFO_CACHE=str(tmp_path)).stdout.split()
    assert float(lines[0]) == pytest.approx(partialinfo.load(MODEL).log_likelihood(), rel=1e-10)
    assert float(lines[-1]) == pytest.approx(6 / 4, abs=1e-4)
    assert not list(tmp_path.rglob("*.nbc"))


SOURCES = {
    "constants.py": "SCALE = 2.0\nUNUSED = 1\nSHIFTS = (1.0, 2.0)\n",
    "tuples.py": """
        from typing import NamedTuple
        class Pair(NamedTuple):
            first: float
            second: float
        class Nest(NamedTuple):
            pair: Pair
    """,
    "deep/er/inner.py": """
        import constants
        from constants import SHIFTS
        from partialinfo.linalg.compiling import kernel
        @kernel
        def inner(x):
            'Scale and shift.'
            return constants.SCALE * x + SHIFTS[0]
        @kernel
        def other(x):
            return x + 5
    """,
    "outer.py": """
        from deep.er.inner import inner
        from tuples import Nest
        from partialinfo.linalg.compiling import kernel
        @kernel
        def outer(nest: Nest):
            return inner(nest.pair.first)
    """,
}


def write_sources(folder, old="", new=""):
    for name, text in SOURCES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if not (folder / name).exists() or old in text:
            (folder / name).write_text(textwrap.dedent(text.replace(old, new)))


def digest_of(folder, seed):
    code = """
        from outer import outer
        from partialinfo.linalg import code_cache, compiling
        print(code_cache.kernel_digest(outer, compiling._bodies))
    """
    return run(code, folder=folder, PYTHONHASHSEED=seed).stdout


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("SCALE = 2.0", "SCALE = 3.0", True),
        ("(1.0, 2.0)", "(4.0, 2.0)", True),
        ("* x +", "* x -", True),
        ("first: float\n            second", "second: float\n            first", True),
        ("UNUSED = 1", "UNUSED = 2", False),
        ("x + 5", "x + 6", False),
        ("Scale and shift.", "Other words.", False),
    ],
)
def test_the_cache_follows_what_a_kernel_uses_and_nothing_else(old, new, matters, tmp_path):
    write_sources(tmp_path)
    before = digest_of(tmp_path, "1")
    write_sources(tmp_path, old, new)
    assert (digest_of(tmp_path, "2") != before) == matters


@pytest.mark.slow
def test_a_changed_constant_reaches_cached_code(tmp_path):
    code = """
        from outer import outer
        from tuples import Nest, Pair
        from partialinfo.linalg.compiling import compiled
        print(compiled(outer)(Nest(Pair(10.0, 0.0))))
    """
    write_sources(tmp_path)
    assert float(run(code, folder=tmp_path, PARTIALINFO_CACHE=str(tmp_path)).stdout) == 21
    write_sources(tmp_path, "SCALE = 2.0", "SCALE = 3.0")
    assert float(run(code, folder=tmp_path, PARTIALINFO_CACHE=str(tmp_path)).stdout) == 31


INTERRUPTING = """
    import os, random, signal, sys, threading, time
    signal.signal(signal.SIGINT, signal.default_int_handler)
    random.seed(0)

    def interrupt(work, within):
        '''Repeat `work` until a Ctrl-C at a random moment stops it. One that is lost ends the process.'''
        timer = threading.Timer(random.uniform(0, within), os.kill, (os.getpid(), signal.SIGINT))
        go = threading.Lock()
        go.acquire()
        sender = threading.Thread(target=lambda: go.acquire() and timer.run())
        sender.start()
        try:
            go.release()
            while not timer.finished.is_set():
                work()
            for _ in range(100):
                time.sleep(0.1)
            sys.exit("an interrupt was lost")
        except KeyboardInterrupt:
            sender.join()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
"""


def test_a_hundred_interrupts_of_a_likelihood_all_raise():
    code = """
    import partialinfo
    model = partialinfo.load(sys.argv[1])
    before = model.log_likelihood()
    for _ in range(100):
        interrupt(model.log_likelihood, 0.005)
    assert model.log_likelihood() == before
    """
    assert not run(INTERRUPTING + code, MODEL).stderr


@pytest.mark.slow
def test_interrupts_of_compiling_and_of_loading_raise_and_leave_sound_code(tmp_path):
    code = """
    import numpy as np, test_dense
    from partialinfo.linalg.compiling import compiled
    for _ in range(int(sys.argv[1])):
        interrupt(lambda: compiled(test_dense.everything)(np.eye(3), np.ones((3, 2)), np.arange(3)), 0.3)
    test_dense.test_compiled_operations_equal_numpy(9)
    """
    for interrupts in (20, 3):
        assert not run(INTERRUPTING + code, interrupts, PARTIALINFO_CACHE=str(tmp_path)).stderr


def test_a_programs_own_handler_is_called_once_and_kept():
    from partialinfo.linalg.interrupts import holding_interrupts

    events = []

    def work():
        signal.raise_signal(signal.SIGINT)
        events.append("finished")
        return np.pi

    def handler(number, frame):
        events.append(number)

    earlier = signal.signal(signal.SIGINT, handler)
    try:
        assert holding_interrupts(work)() == np.pi
    finally:
        assert signal.signal(signal.SIGINT, earlier) is handler
    assert events == ["finished", signal.SIGINT]


def test_a_likelihoods_compiled_calls_run_no_python_code():
    """Python code is where a waiting signal is raised, and Numba does not survive that."""
    model = partialinfo.load(MODEL)
    model.log_likelihood()
    files = set()
    sys.setprofile(lambda frame, event, argument: files.add(frame.f_code.co_filename))
    try:
        model.log_likelihood()
    finally:
        sys.setprofile(None)
    assert files and not [name for name in files if "numba" in Path(name).parts]


@pytest.mark.slow
def test_a_real_estimation_compiles_nothing_after_the_command():
    code = """
        import sys, partialinfo
        from partialinfo.linalg import compiling
        from partialinfo.workflow.precompile import precompile

        def compiled_so_far():
            return {kernel.__name__: len(code.signatures) for kernel, code in compiling._machine_code.items()}

        precompile(print)
        before = compiled_so_far()
        model = partialinfo.load(sys.argv[1])
        model.estimate(draws=300, report=None)
        model.log_posterior(gradient=True)
        data = model.solve().simulate(30)[list(model.observed)]
        model.with_data(data, lik_init=2).log_likelihood()
        forward = partialinfo.from_matrices(lead=-0.4, now=1, lag=-0.3, impact=-1, observed=["y1"])
        partialinfo.with_learning(forward.with_data([0.1, 0.3, -0.2]), 603).log_likelihood()
        assert compiled_so_far() == before, (compiled_so_far(), before)
    """
    assert "The compiled code is in" in run(code, MODEL).stdout


@pytest.mark.slow
def test_a_wait_for_the_compiler_is_reported_and_loading_is_not(tmp_path):
    code = """
        from outer import outer
        from tuples import Nest, Pair
        from partialinfo.linalg import compiling, waiting
        waiting.FIRST_LINE_AFTER = waiting.SECONDS_BETWEEN_LINES = 0.0
        with compiling.explaining_waits(print):
            compiling.compiled(outer)(Nest(Pair(10.0, 0.0)))
    """
    write_sources(tmp_path)
    first, second = (run(code, folder=tmp_path, PARTIALINFO_CACHE=str(tmp_path)).stdout for _ in range(2))
    assert first.startswith("Compiling the kernels")
    assert "Still compiling" in first
    assert not second
