"""Stored draws: a netCDF file in ArviZ's layout, written and read a slab at a time."""

import json
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.messages import require
from partialinfo.estimate.peaks import Peaks
from partialinfo.estimate.storage.guarded_file import ShelteredFile, write_sheltered
from partialinfo.files import replacing

FORMAT_VERSION = 2
SLAB = 20_000


class Slab(NamedTuple):
    """Consecutive draws of one chain, as (draws, parameters), and the log posterior of each."""

    values: Matrix
    log_posterior: Vector


Slabs: TypeAlias = Sequence[Iterable[tuple[Matrix, Vector]]]
"""For each chain, its values and log posterior in consecutive pieces."""


@dataclass(frozen=True)
class Run:
    """Everything about a finished run except its draws."""

    sampler: str
    """'mixture', 'nuts', 'metropolis' for a random walk, or 'smc', whose one chain is in no order."""
    fingerprint: str
    names: tuple[str, ...]
    chains: int
    draws: int
    acceptance_rates: Vector
    rejections: dict[str, int]
    """How many proposals had no solution, by cause."""
    scale: Vector
    covariance: Matrix
    degrees_of_freedom: float | None
    """Of a Student proposal; None for a normal one."""
    seconds: float
    log_marginal_density: float | None = None
    """Only sequential Monte Carlo gives this and its standard error as it runs."""
    log_marginal_density_error: float | None = None
    doubt: str | None = None
    """Its warning that they may be wrong."""
    proposal: dict[str, Any] | None = None
    """Of the samplers 'mixture' and 'nuts', whose `scale` and `covariance` are empty."""
    divergences: int | None = None
    """How many paths of 'nuts' diverged, burn-in included."""
    peaks: Peaks | None = None
    """What the search found before the chains began."""


@dataclass(frozen=True, kw_only=True)
class Chains(Run):
    """A finished run, with access to its draws on disk."""

    path: Path
    run_id: str

    def read(self, chain: int, start: int = 0, stop: int | None = None) -> Slab:
        """Return the values (draws, parameters) and the log posterior of draws start..stop-1.

        They are those of the `chain` with this number.
        """
        *values, log_posterior = self.columns(chain, start, stop)
        return Slab(np.array(values).T, log_posterior)

    def columns(self, chain: int, start: int, stop: int | None) -> Iterator[Vector]:
        """Yield what `read` returns, one parameter at a time and the log posterior last.

        `chain`, `start` and `stop` are as there.
        """
        with self._open() as file:
            for name in variable_names(self.names):
                yield file["posterior"][name][chain, start:stop]
            yield file["sample_stats/lp"][chain, start:stop]

    def column(self, parameter: int | str, start: int = 0) -> Matrix:
        """Return (chains, draws) of one parameter, given by name or position, from draw `start` on."""
        index = self.names.index(parameter) if isinstance(parameter, str) else parameter
        with self._open() as file:
            return file["posterior"][variable_names(self.names)[index]][:, start:]

    def slabs(self, chain: int, start: int = 0, stop: int | None = None) -> Iterator[Slab]:
        """Yield what `read` returns, in pieces of bounded size.

        `chain`, `start` and `stop` are as there.
        """
        stop = self.draws if stop is None else stop
        for first in range(start, stop, SLAB):
            yield self.read(chain, first, min(first + SLAB, stop))

    @contextmanager
    def _open(self) -> Iterator[Any]:
        with _reading(self.path) as file:
            require(
                _text(file.attrs["run_id"]) == self.run_id,
                f"Another run has replaced the draws in {self.path}. Give each run its own folder.",
            )
            yield file


def variable_names(names: Sequence[str]) -> list[str]:
    """Return the parameters' names as the file has them: changed only where netCDF reserves them."""
    variables: list[str] = []
    for name in names:
        variable = name.replace("/", "_")
        while variable in ("chain", "draw", *variables) or (variable != name and variable in names):
            variable += "_"
        variables.append(variable)
    return variables


def _text(attribute: str | bytes) -> str:
    return attribute.decode() if isinstance(attribute, bytes) else attribute


@contextmanager
def _reading(path: Path) -> Iterator[Any]:
    import h5py

    require(path.is_file(), f"There are no stored draws at {path}. Run the sampler first.")
    try:
        # A finished file never changes, and some network file systems refuse HDF5's locks.
        with path.open("rb") as handle, h5py.File(handle, "r") as file:
            yield file
    except (OSError, KeyError, json.JSONDecodeError) as error:
        raise PartialInfoError(
            f"{path} is damaged or does not hold partialinfo's draws ({error}). Run the sampler again."
        ) from error


def open_chains(path: Path) -> Chains:
    """Open the draws stored at `path`. Raises if the file is missing, damaged or of a newer format."""
    path = Path(path).absolute()
    with _reading(path) as file:
        version = int(np.ravel(file.attrs["partialinfo_format"])[0])
        require(
            version <= FORMAT_VERSION,
            f"{path} was written by a newer partialinfo (format {version}; this one reads up to "
            f"{FORMAT_VERSION}). Upgrade partialinfo.",
        )
        run = json.loads(_text(file.attrs["run"]))
        run |= {name: np.array(run[name], dtype=float) for name in ("acceptance_rates", "scale", "covariance")}
        run["names"] = tuple(run["names"])
        if "peaks" in file.attrs:
            run["peaks"] = Peaks.from_json(_text(file.attrs["peaks"]))
        return Chains(**run, path=path, run_id=_text(file.attrs["run_id"]))


def _group(file: Any, name: str, run: Run) -> Any:
    group = file.create_group(name)
    group.attrs["inference_library"] = "partialinfo"
    group.dimensions = {"chain": run.chains, "draw": run.draws}
    group.create_variable("chain", ("chain",), data=np.arange(run.chains))
    group.create_variable("draw", ("draw",), data=np.arange(run.draws))
    return group


def _fill(run: Run, slabs: Slabs, target: ShelteredFile) -> None:
    import h5netcdf

    description = {field.name: getattr(run, field.name) for field in fields(Run) if field.name != "peaks"}
    with h5netcdf.File(target, "w") as file:
        file.attrs["partialinfo_format"] = FORMAT_VERSION
        file.attrs["run_id"] = uuid.uuid4().hex
        file.attrs["run"] = json.dumps(description, default=lambda array: array.tolist())
        if run.peaks is not None:
            file.attrs["peaks"] = run.peaks.as_json()
        posterior = _group(file, "posterior", run)
        statistics = _group(file, "sample_stats", run)
        shape = ("chain", "draw")
        variables = [posterior.create_variable(name, shape, float) for name in variable_names(run.names)]
        variables.append(statistics.create_variable("lp", shape, float))
        for chain, pieces in enumerate(slabs):
            written = 0
            for values, log_posterior in pieces:
                target.check()
                for variable, column in zip(variables, [*values.T, log_posterior], strict=True):
                    variable[chain, written : written + len(column)] = column
                written += len(values)
            require(written == run.draws, "The checkpoint changed while in use. Run again to resume.")


def write_chains(path: Path, run: Run, slabs: Slabs) -> Chains:
    """Replace `path`, whole or not at all, by the draws in `slabs` that `run` describes, and open it."""
    with replacing(path) as scratch:
        write_sheltered(scratch, partial(_fill, run, slabs))
    return open_chains(path)
