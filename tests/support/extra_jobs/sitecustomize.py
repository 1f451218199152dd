"""With this folder on PYTHONPATH, a worker has these small jobs in place of its own, and starts quickly."""

import os
import sys
import time


def echo(request):
    print(request.get("say", ""), end="")
    return {"same": request.get("value", 0), "worker": os.getpid()}


def call_back(request):
    return {"answer": sys.stdout.call("service", request["value"])}


def work(request):
    print(f"working {os.getpid()}")
    time.sleep(request["seconds"].item())
    return {}


def crash(request):
    os.write(2, b"last words")
    os._exit(1)


def hold_the_interpreter(request):
    """As a long call into a library does: no other thread of Python runs meanwhile."""
    import ctypes

    print(f"working {os.getpid()}")
    time.sleep(0.1)
    ctypes.PyDLL(None).sleep(int(request["seconds"].item()))
    return {}


if "work" in sys.orig_argv:
    from partialinfo import worker

    worker._Jobs.find = lambda self, name: globals()[name]
