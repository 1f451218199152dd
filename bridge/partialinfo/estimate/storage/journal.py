"""The draws of one unfinished chain, as an append-only file of checksummed stretches."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.samplers.random_walk import Stretch
from partialinfo.estimate.storage.chains import SLAB

_HEADER = struct.Struct("<II")  # The length and the CRC-32 of what follows.


class Journal:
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
        """Add a stretch, with the time that the whole run has taken so far."""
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

    def slabs(self) -> Iterator[tuple[Matrix, Vector]]:
        """Yield the values and log posterior, in pieces long enough to be written efficiently."""
        pieces: list[tuple[Matrix, Vector]] = []
        for stretch, _ in self.replay():
            if sum(len(values) for values, _ in pieces) >= SLAB:
                yield _joined(pieces)
                pieces = []
            pieces.append(stretch.draws())
        if pieces:
            yield _joined(pieces)


def _joined(pieces: list[tuple[Matrix, Vector]]) -> tuple[Matrix, Vector]:
    values, log_posterior = zip(*pieces, strict=True)
    return np.concatenate(values), np.concatenate(log_posterior)
