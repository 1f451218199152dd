"""The work folder of an unfinished run, and the rules for resuming from it."""

import glob
import json
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from partialinfo.errors import PartialInfoError
from partialinfo.estimate.messages import require, warn
from partialinfo.files import exclusive, replacing

CHECKPOINT_VERSION = 1


def _as_json(content: object) -> str:
    return json.dumps(content, default=lambda array: array.tolist())


class Store(NamedTuple):
    """The file that holds a posterior's draws, and the fingerprints by which that posterior is known."""

    path: Path
    fingerprint: str
    earlier_fingerprints: tuple[str, ...] = ()

    def accepts(self, fingerprint: str) -> bool:
        """Say whether a file that carries `fingerprint` belongs to this posterior."""
        return fingerprint == self.fingerprint or fingerprint in self.earlier_fingerprints


class Checkpoint:
    """Named arrays that belong to the posterior of `store` and to one choice of `settings`."""

    def __init__(self, store: Store, settings: dict[str, Any]) -> None:
        self._store = store
        self.folder = store.path.with_name(f"{store.path.name}.work")
        self._file = self.folder / "checkpoint.npz"
        header = {"version": CHECKPOINT_VERSION, "fingerprint": store.fingerprint, "settings": settings}
        self._header = json.loads(_as_json(header))

    def resume(self, insist: bool) -> dict[str, Any] | None:
        """Return the arrays of this very run. Otherwise clear the folder, or refuse if `insist`."""
        if not self._file.exists():
            require(
                not insist,
                f"There is no interrupted run to recover in {self.folder}. Run without asking for recovery.",
            )
            self.discard()
            return None
        try:
            with self._file.open("rb") as handle, np.load(handle) as stored:
                arrays = dict(stored)
            obstacle = self._obstacle(json.loads(str(arrays.pop("header"))))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            obstacle = "its checkpoint is damaged"
        if obstacle is None:
            return arrays
        problem = f"The interrupted run in {self.folder} cannot be resumed, because {obstacle}."
        require(not insist, f"{problem} Restore what changed, or run without recovery to start afresh.")
        warn(f"{problem} Starting afresh.")
        self.discard()
        return None

    def _obstacle(self, header: dict[str, Any]) -> str | None:
        require(
            header["version"] <= CHECKPOINT_VERSION,
            f"The checkpoint in {self.folder} was written by a newer partialinfo. Upgrade partialinfo, "
            "or delete that folder to start afresh.",
        )
        if not self._store.accepts(header["fingerprint"]):
            return "the model, data or priors have changed"
        then = header["settings"]
        now = self._header["settings"]
        if then["sampler"] != now["sampler"]:
            return "it used another sampler"
        changed = [f"{name} (was {then.get(name)})" for name in now if then.get(name) != now[name]]
        return f"these settings have changed: {', '.join(changed)}" if changed else None

    def save(self, arrays: dict[str, Any]) -> None:
        """Replace the checkpoint, whole or not at all, by `arrays`, which may also hold numbers."""
        with replacing(self._file) as scratch, scratch.open("wb") as handle:
            np.savez(handle, header=_as_json(self._header), **arrays)

    def discard(self) -> None:
        """Remove the work folder and all that is in it."""
        try:
            # First, so that a kill half-way leaves nothing that looks resumable.
            self._file.unlink(missing_ok=True)
            if self.folder.exists():
                shutil.rmtree(self.folder)
        except OSError as error:
            raise PartialInfoError(
                f"Cannot remove {self.folder}: {error.strerror or error}. Delete it and run again."
            ) from error


@contextmanager
def owning(store: Path) -> Iterator[None]:
    """Keep other runs away from `store`, and remove what a kill during its writing left behind."""
    with exclusive(store.with_name(f"{store.name}.lock"), f"the draws in {store}"):
        for scratch in store.parent.glob(f".{'[0-9a-f]' * 12}.{glob.escape(store.name)}"):
            scratch.unlink()
        yield
