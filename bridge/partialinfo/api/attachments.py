"""The model and the draws that belong to an estimate, in memory or in files."""

import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from partialinfo.api.learning import with_learning
from partialinfo.api.model import Model
from partialinfo.api.policy import with_policy
from partialinfo.dynare.options.likelihood import problem_of
from partialinfo.dynare.stored_model import stored_source
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.storage.chains import Chains, open_chains
from partialinfo.files import replacing
from partialinfo.workflow.estimate_file import Content, beliefs_from, draws_entry, unpacked
from partialinfo.workflow.problem import DataSet

GIVE_THE_MODEL = "Build the model again, with its data, and give it to Estimate.open as `model`."
IS_A_FUNCTION = f"This estimate's model is a function, and code is never stored. {GIVE_THE_MODEL}"
_NO_MODEL = f"This estimate holds no model, as none did before format version 3. {GIVE_THE_MODEL}"
_NO_DRAWS = "This estimate holds no draws, as none did before format version 3. Estimate the model again."
_DRAWS_ENDING = ".draws.nc"


class RunSettings(NamedTuple):
    """The choices of an estimation that later results follow."""

    coverage: float = 0.9
    drop: float = 0.5
    seed: int = 0


class ScratchFolder:
    """A temporary folder that lasts as long as this object."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="partialinfo_"))
        weakref.finalize(self, _remove, self.path, os.getpid())


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # a forked process only borrows it
        shutil.rmtree(folder, ignore_errors=True)


@dataclass(eq=False)
class Attachments:
    """What an estimate needs beyond its own figures. `lacks` says why its "model" or its "draws" are missing."""

    settings: RunSettings | None = None
    stored_model: Content | None = None
    """The entry `model` of an estimate's file."""
    built_model: Model | None = None
    chains: Chains | None = None
    lacks: dict[str, str] = field(default_factory=dict)
    scratch: ScratchFolder | None = None
    """It holds the draws if the user named no file for them."""
    is_checked: bool = False
    """Whether the model is known to give the estimate's log posterior."""

    @property
    def has_model(self) -> bool:
        """Whether `model` has one to return."""
        return self.built_model is not None or self.stored_model is not None

    def model(self) -> Model:
        """Return the model. Raises PartialInfoError, with the reason, if there is none."""
        if self.built_model is None:
            if self.stored_model is None:
                raise PartialInfoError(self.why_missing("model"))
            self.built_model = _rebuilt(self.stored_model)
        return self.built_model

    def why_missing(self, part: str) -> str:
        """Return the sentences that say why this `part`, "model" or "draws", is not there."""
        return self.lacks.get(part, _NO_MODEL if part == "model" else _NO_DRAWS)

    @contextmanager
    def saving(self, path: Path) -> Iterator[Content]:
        """Yield their entries for an estimate's file at `path`. The draws land beside it only if the block succeeds."""
        entries: Content = {
            "settings": self.settings and self.settings._asdict(),
            "draws": None,
            "lacks": dict(self.lacks),
            "model": self.stored_model,
        }
        chains = self.chains
        if chains and not _holds(chains.path, chains.run_id):
            entries["lacks"]["draws"] = reason = f"The estimate's draws in {chains.path} were removed or replaced."
            warnings.warn(f"{reason} It is saved without them.", PartialInfoWarning, stacklevel=4)
            chains = None
        if chains is None:
            yield entries
            return
        for beside in _places_beside(path):
            if _holds(beside, chains.run_id):
                yield entries | {"draws": draws_entry(chains, beside, path)}
                return
        copy = _places_beside(path)[0]
        with replacing(copy) as scratch:
            shutil.copyfile(chains.path, scratch)
            yield entries | {"draws": draws_entry(chains, copy, path)}

    def __deepcopy__(self, memo: Any) -> "Attachments":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets the model as it is stored, and the content of any temporary draws."""
        content = self.chains.path.read_bytes() if self.chains and self.scratch else None
        lacks = self.lacks if self.stored_model or not self.has_model else self.lacks | {"model": IS_A_FUNCTION}
        return _unpickled, (self.settings, self.stored_model, self.chains, lacks, content)


def _unpickled(
    settings: RunSettings | None,
    model: Content | None,
    chains: Chains | None,
    lacks: dict[str, str],
    content: bytes | None,
) -> Attachments:
    scratch = None
    if content is not None:
        scratch = ScratchFolder()
        (scratch.path / "chains.nc").write_bytes(content)
        chains = open_chains(scratch.path / "chains.nc")
    return Attachments(settings, model, chains=chains, lacks=lacks, scratch=scratch)


def attachments_in(content: Content, path: Path) -> Attachments:
    """Return what belongs to the `content` of the estimate's file at `path`."""
    settings = content["settings"]
    found = Attachments(
        settings and RunSettings(float(settings["coverage"]), float(settings["drop"]), int(settings["seed"])),
        content["model"],
        lacks={str(part): str(reason) for part, reason in content["lacks"].items()},
    )
    if entry := content["draws"]:
        named = Path(os.path.normpath(path.parent / entry["file"]))
        for place in (named, *_places_beside(path)):
            if _holds(place, entry["run_id"]):
                return replace(found, chains=open_chains(place))
        fate = "are damaged or belong to another run" if named.exists() else "are missing"
        found.lacks["draws"] = f"This estimate's draws, in {named}, {fate}. Keep that file with {path.name}."
    return found


def _places_beside(path: Path) -> tuple[Path, Path]:
    """Where `save` puts the draws of the estimate at `path`, and where the shell does."""
    stem = path.name.removesuffix(".json")
    return path.with_name(stem + _DRAWS_ENDING), path.with_name(f"{stem}.nc")


def _holds(path: Path, run_id: str) -> bool:
    try:
        return open_chains(path).run_id == run_id
    except PartialInfoError:
        return False


def _rebuilt(entry: Content) -> Model:
    try:
        model = Model(problem_of(stored_source(entry)))
        for change in unpacked(entry["changes"]):
            model = _changed(model, change["call"], change["arguments"])
        beliefs = entry["beliefs"] and beliefs_from(unpacked(entry["beliefs"]))
        model._problem.linear()
    except (KeyError, ValueError, TypeError, AttributeError, IndexError):
        raise PartialInfoError(f"The model in this estimate's file is damaged. {GIVE_THE_MODEL}") from None
    problem = model._problem
    if beliefs and problem.options.learning:
        learning = replace(problem.options.learning, read_beliefs=lambda: beliefs)
        problem = replace(problem, options=replace(problem.options, learning=learning))
    if entry.get("linearisations"):
        with warnings.catch_warnings(action="ignore", category=PartialInfoWarning):  # that each draw calls Octave
            problem.family(problem.source.estimated.names)
    return replace(model, _problem=problem)


def _changed(model: Model, call: str, arguments: Content) -> Model:
    match call:
        case "with_information":
            return model.with_information(**arguments)
        case "with_groups":
            return model.with_groups(**arguments)
        case "with_data":
            return model.with_data(DataSet(**arguments.pop("data")), **arguments)
        case "with_learning":
            return with_learning(model, **arguments)
        case "with_policy":
            return with_policy(model, **arguments)
    raise ValueError
