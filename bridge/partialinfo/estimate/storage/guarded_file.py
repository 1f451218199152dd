"""Keeping failures away from HDF5, which crashes the process if one of its writes fails."""

import io
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any


class ShelteredFile(io.FileIO):
    """A file whose writes seem to succeed. The first failure is kept for `check` to raise."""

    failure: BaseException | None = None

    def write(self, data: Any, /) -> int:
        """Write `data` unless a write has failed, and return its length either way."""
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and self.failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None, /) -> int:
        """Set the length of the file to `size`, and keep any failure for `check`."""
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0

    def check(self) -> None:
        """Raise the first failure, if there was one."""
        if self.failure is not None:
            raise self.failure


def write_sheltered(path: Path, fill: Callable[[ShelteredFile], None]) -> None:
    """Call `fill` in another thread, where Ctrl-C cannot strike mid-write. It should `check` often.

    It is given the file at `path`, open for writing.
    """
    with ShelteredFile(path, "w+") as file, ThreadPoolExecutor(1) as pool:
        try:
            pool.submit(fill, file).result()
        except BaseException as error:
            # After a lost write, whatever HDF5 goes on to complain of is only a symptom.
            file.failure = file.failure or error
        file.check()
