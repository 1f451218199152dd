import inspect
import signal

import pytest
from threadpoolctl import threadpool_limits

from support.marking import starts_octave

# A suite started in the background inherits an ignored Ctrl-C, and would pass that on to what it tests.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)  # before -m selects by the marks
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = [item._fixtureinfo.name2fixturedefs.get(name) for name in item.fixturenames]
        functions = [item.function, *(definitions[-1].func for definitions in fixtures if definitions)]
        if any(starts_octave(inspect.unwrap(function)) for function in functions):
            item.add_marker(pytest.mark.octave)


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield
