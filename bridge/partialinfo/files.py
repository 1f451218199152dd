"""Writing files so that a failed or concurrent run damages nothing."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from partialinfo.errors import PartialInfoError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block succeeds.

    Missing folders are made. Raises PartialInfoError if the file cannot be written.
    """
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        _move(scratch, path)
    except OSError as error:
        raise PartialInfoError(
            f"Cannot write {path}: {error.strerror or error}. Any earlier file is unchanged. "
            "Check the folder's permissions and free space, close any program that has the file open, and run again."
        ) from error
    finally:
        if scratch.exists():
            scratch.unlink()


def _move(source: Path, target: Path) -> None:
    """Windows replaces no file that is open, and virus scanners and cloud drives open new ones for a moment."""
    for seconds in (0.05, 0.2, 0.75):
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(seconds)
    source.replace(target)


@contextmanager
def exclusive(lock_file: Path, what: str) -> Iterator[None]:
    """Hold `lock_file` for the length of the block. The system frees it if the process is killed.

    Raises PartialInfoError at once if another run holds it; `what` names the guarded thing in that message.
    """
    from filelock import FileLock, Timeout

    lock = FileLock(lock_file, timeout=0)
    try:
        lock_file.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise PartialInfoError(
            f"Another run is using {what}. Wait for it to finish, or work in another folder."
        ) from None
    except OSError as error:
        raise PartialInfoError(
            f"Cannot write in {lock_file.parent}: {error.strerror or error}. Work in a folder that you own."
        ) from error
    try:
        yield
    finally:
        lock.release()
