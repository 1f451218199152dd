"""The process that runs one example. `Job.command` gives its arguments, and its output is the example's log."""

import importlib
import sys
import time
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from partialinfo.dynare.transport.octave import Interrupted
from partialinfo.errors import PartialInfoWarning, describe_error
from partialinfo.replicate.catalogue import select
from partialinfo.replicate.job import Job
from partialinfo.replicate.workspace import Workspace


def perform(job: Job) -> None:
    """Run the example of `job`, and store its findings with every warning that it gave."""
    key = job.key  # that of the inputs as they are now
    started = time.monotonic()
    work = Workspace(job)
    module = importlib.import_module(f"partialinfo.replicate.papers.{job.example.folder}")
    with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PartialInfoWarning)
        getattr(module, job.example.function)(work)
    work.findings.warnings += dict.fromkeys(str(each.message) for each in caught if each.category is PartialInfoWarning)
    work.findings.seconds = time.monotonic() - started
    job.save(work.findings, key)


if __name__ == "__main__":
    name, folder, data_file, length = sys.argv[1:]
    try:
        perform(Job(select([name])[0], Path(folder), Path(data_file) if data_file else None, length == "full"))
    except (Interrupted, KeyboardInterrupt):
        sys.exit("It was interrupted. Run it again.")
    except Exception as error:
        sys.exit(" ".join(describe_error(error).splitlines()))  # the log's last line is shown as the cause
