"""The draws of one unfinished chain, as an append-only file of checksummed stretches."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.storage.chains import SLAB, Slab

_HEADER = struct.Struct("<II")  # The length and the CRC-32 of what follows.


class Stretch(NamedTuple):
    """Consecutive draws, as the points visited and how long the chain stayed at each.

    The first point is where the stretch began; its stay is 0 if the first proposal was accepted.
    """

    points: Matrix
    log_posterior: Vector
    stays: Indices
    failures: Indices
    """Proposals without a solution, by cause; at 0, those with no cause but no finite density."""

    @property
    def length(self) -> int:
        """The number of draws."""
        return int(self.stays.sum())

    @property
    def accepted(self) -> int:
        """The number of moves."""
        return len(self.stays) - 1

    def draws(self) -> Slab:
        """Return every draw, with each point repeated for as long as the chain stayed there."""
        return Slab(np.repeat(self.points, self.stays, axis=0), np.repeat(self.log_posterior, self.stays))


class Journal:
    """The stretches of one chain, in the file at `path`."""

    def __init__(self, path: Path) -> None:
        self._path = path

    @contextmanager
    def _appending(self) -> Iterator[io.BufferedWriter]:
        try:
            with self._path.open("ab") as file:
                yield file
        except OSError as error:
            raise PartialInfoError(
                f"Cannot write {self._path}: {error.strerror or error}. The draws so far are kept: "
                "free some space and run again to resume."
            ) from error

    def append(self, stretch: Stretch, seconds: float) -> None:
        """Add `stretch`, with the `seconds` that the whole run has taken so far."""
        record = io.BytesIO()
        for array in (*stretch, seconds):
            np.save(record, array)
        content = record.getvalue()
        with self._appending() as file:
            file.write(_HEADER.pack(len(content), zlib.crc32(content)) + content)

    def replay(self) -> Iterator[tuple[Stretch, float]]:
        """Yield the intact stretches, then cut off whatever a crash left after them."""
        intact = 0
        with self._appending() as writer, self._path.open("rb") as file:
            size = writer.tell()
            while len(header := file.read(_HEADER.size)) == _HEADER.size:
                length, checksum = _HEADER.unpack(header)
                if not 0 < length <= size - file.tell() or zlib.crc32(content := file.read(length)) != checksum:
                    break
                intact = file.tell()
                record = io.BytesIO(content)
                yield Stretch(*(np.load(record) for _ in Stretch._fields)), float(np.load(record))
            writer.truncate(intact)

    def slabs(self) -> Iterator[Slab]:
        """Yield the values and log posterior, in pieces long enough to be written efficiently."""
        pieces: list[Slab] = []
        for stretch, _ in self.replay():
            if sum(len(values) for values, _ in pieces) >= SLAB:
                yield _joined(pieces)
                pieces = []
            pieces.append(stretch.draws())
        if pieces:
            yield _joined(pieces)


def _joined(pieces: list[Slab]) -> Slab:
    values, log_posterior = zip(*pieces, strict=True)
    return Slab(np.concatenate(values), np.concatenate(log_posterior))
