"""One example's place in the output folder, and its stored result."""

import hashlib
import json
import shutil
import sys
from dataclasses import asdict, dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from partialinfo.dynare.transport.octave import hooks_path
from partialinfo.errors import PartialInfoError
from partialinfo.files import replacing
from partialinfo.replicate.catalogue import Example
from partialinfo.replicate.findings import Findings

FORMAT = "partialinfo replication"
FORMAT_VERSION = 1
_MARKER = ".partialinfo-replication"


class StoredResult(NamedTuple):
    """The content of result.json: the findings, and the `Job.key` of the run that made them."""

    key: str
    findings: Findings


@dataclass(frozen=True)
class Job:
    """One `example` to run in `folder`, on the paper's `data_file` if there is one. `full` selects its long chains."""

    example: Example
    folder: Path
    data_file: Path | None
    full: bool

    @property
    def log(self) -> Path:
        """The file that takes all that the example prints."""
        return self.folder / "log.txt"

    @property
    def result(self) -> Path:
        """The file that holds its findings once it has finished."""
        return self.folder / "result.json"

    @property
    def _earlier(self) -> Path:
        return self.folder.with_name(f"{self.folder.name}.earlier")

    @cached_property
    def key(self) -> str:
        """A digest of all that the result depends on. It covers the code, which changes more often than the version."""
        code = [*sorted(Path(__file__).parents[1].rglob("*.py")), *sorted(hooks_path().rglob("*.m"))]
        digest = hashlib.sha256(f"{self.example.name} {self.full} {version('partialinfo')}".encode())
        for file in [*code, *self.example.files(), *filter(None, [self.data_file])]:
            with file.open("rb") as stream:
                digest.update(file.name.encode() + hashlib.file_digest(stream, "sha256").digest())
        return digest.hexdigest()

    def command(self) -> list[str]:
        """Return the command line of the process that runs the example."""
        arguments = [self.example.name, self.folder, self.data_file or "", "full" if self.full else "short"]
        return [sys.executable, "-P", "-u", "-m", "partialinfo.replicate", *map(str, arguments)]

    def clear(self) -> None:
        """Start with an empty folder. Only one that an earlier replication made is ever deleted.

        A finished one is set aside until the new run has finished too.
        """
        if self.result.is_file() and (self.folder / _MARKER).is_file():
            _delete(self._earlier)
            self.folder.rename(self._earlier)
        _delete(self.folder)
        self.folder.mkdir()
        (self.folder / _MARKER).touch()

    def save(self, findings: Findings, key: str) -> None:
        """Store `findings` under `key`, and delete the earlier result that `clear` set aside."""
        content = {"format": FORMAT, "format_version": FORMAT_VERSION, "key": key, "findings": asdict(findings)}
        with replacing(self.result) as scratch:
            scratch.write_text(json.dumps(content, indent=1, allow_nan=False), encoding="utf-8")
        if (self._earlier / _MARKER).is_file():
            _delete(self._earlier)

    def stored(self) -> Findings | None:
        """Return the findings of an earlier run with the same inputs, or None if there are none."""
        found = read_result(self.result)
        return found.findings if found and found.key == self.key else None


def _delete(folder: Path) -> None:
    if (folder / _MARKER).is_file():
        for entry in folder.iterdir():  # the marker goes last, so that an interrupted deletion can be finished
            if entry.is_dir():
                shutil.rmtree(entry)
            elif entry.name != _MARKER:
                entry.unlink()
    elif folder.is_file() or any(folder.glob("*")):
        raise PartialInfoError(f"{folder} exists, and no replication made it. Move it, or give another --out.")
    if folder.is_dir():
        shutil.rmtree(folder)


def read_result(path: Path) -> StoredResult | None:
    """Return the result stored in `path`, or None if it is absent or damaged, since it can be computed again.

    Raises PartialInfoError if its format is newer than this release.
    """
    try:
        content = json.loads(path.read_bytes())
        if content["format"] != FORMAT:
            return None
        if content["format_version"] > FORMAT_VERSION:
            raise PartialInfoError(f"{path} has a newer format. Update partialinfo, or give another --out.")
        return StoredResult(content["key"], Findings.from_json(content["findings"]))
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        return None
