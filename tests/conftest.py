import signal

import pytest
from threadpoolctl import threadpool_limits

# A suite started in the background inherits an ignored Ctrl-C, and would pass that on to what it tests.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield
