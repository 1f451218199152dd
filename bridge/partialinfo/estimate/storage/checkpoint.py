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

CHECKPOINT_VERSION = 2
SAMPLING = "checkpoint.npz"
SEARCH = "search.npz"
# An interrupted run goes on if these settings have risen.
MAY_RISE = ("draws", "tuning_draws")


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

    @property
    def work_folder(self) -> Path:
        """Where an unfinished run keeps its checkpoints."""
        return self.path.with_name(f"{self.path.name}.work")

    def has_checkpoint(self, name: str) -> bool:
        """Say whether an interrupted run left the checkpoint `name`, which is `SAMPLING` or `SEARCH`."""
        return (self.work_folder / name).exists()


class Checkpoint:
    """Named arrays that belong to the posterior of `store` and to one choice of `settings`, in the file `name`."""

    def __init__(self, store: Store, settings: dict[str, Any], name: str = SAMPLING) -> None:
        self._store = store
        self.folder = store.work_folder
        self._file = self.folder / name
        header = {"version": CHECKPOINT_VERSION, "fingerprint": store.fingerprint, "settings": settings}
        self._header = json.loads(_as_json(header))

    def resume(self, insist: bool) -> dict[str, Any] | None:
        """Return the arrays of this very run. Otherwise clear what is there, or refuse if `insist`."""
        if not self._file.exists():
            require(
                not insist,
                f"There is no interrupted run to recover in {self.folder}. Run without asking for recovery.",
            )
            self._clear()
            return None
        header, arrays = self._read()
        obstacle = self._obstacle(header)
        if obstacle is None:
            # The version says which release began the run, and so which sampler is to finish it.
            self._header["version"] = header["version"]
            if header["settings"] != self._header["settings"]:
                self.save(arrays)
            return arrays
        problem = f"The interrupted run in {self.folder} cannot be resumed, because {obstacle}."
        require(not insist, f"{problem} Restore what changed, or run without recovery to start afresh.")
        if self._file.name == SAMPLING or not self._store.has_checkpoint(SAMPLING):  # or else that one will tell
            warn(f"{problem} Starting afresh.")
        self._clear()
        return None

    def resumes_from_version(self, version: int) -> bool:
        """Say whether `resume` would go on with a run that was begun in this format `version`."""
        header, _ = self._read()
        return self._obstacle(header) is None and header["version"] == version

    def _read(self) -> tuple[dict[str, Any], dict[str, Any]]:
        try:
            with self._file.open("rb") as handle, np.load(handle) as stored:
                arrays = dict(stored)
            return json.loads(str(arrays.pop("header"))), arrays
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return {}, {}

    def _obstacle(self, header: dict[str, Any]) -> str | None:
        require(
            header.get("version", 0) <= CHECKPOINT_VERSION,
            f"The checkpoint in {self.folder} was written by a newer partialinfo. Upgrade partialinfo, "
            "or delete that folder to start afresh.",
        )
        if not header.keys() >= self._header.keys():
            return "its checkpoint is damaged"
        if not self._store.accepts(header["fingerprint"]):
            return "the model, data or priors have changed"
        then = header["settings"]
        now = self._header["settings"]
        if then.get("sampler") != now.get("sampler"):
            return "it used another sampler"
        risen = [name for name in MAY_RISE if then.get(name) and now.get(name) and now[name] > then[name]]
        changed = [
            f"{name} (was {then.get(name)})" for name in now if then.get(name) != now[name] and name not in risen
        ]
        return f"these settings have changed: {', '.join(changed)}" if changed else None

    def save(self, arrays: dict[str, Any]) -> None:
        """Replace the checkpoint, whole or not at all, by `arrays`, which may also hold numbers."""
        with replacing(self._file) as scratch, scratch.open("wb") as handle:
            np.savez(handle, header=_as_json(self._header), **arrays)

    def _clear(self) -> None:
        """Remove this checkpoint. That of the sampling takes its draws along, but not the search that came before."""
        with self._removing():
            if self._file.name == SAMPLING:
                for file in self.folder.glob("chain*"):
                    file.unlink()

    def discard(self) -> None:
        """Remove the work folder and all that is in it."""
        with self._removing():
            if self.folder.exists():
                shutil.rmtree(self.folder)

    @contextmanager
    def _removing(self) -> Iterator[None]:
        try:
            # First, so that a kill half-way leaves nothing that looks resumable.
            self._file.unlink(missing_ok=True)
            yield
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
