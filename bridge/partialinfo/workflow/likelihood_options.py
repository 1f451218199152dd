"""What a user can ask of a likelihood, whichever front end they ask through."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.learning.rules import Rules
from partialinfo.statespace.starts import Start


class GivenBeliefs(NamedTuple):
    """Initial beliefs of constant-gain learning, in deviations and without the constant."""

    origin: str
    """The file that they came from."""
    slopes: Matrix
    moments: Matrix


class BeliefsAtParameters(NamedTuple):
    """Initial beliefs that are those of the rational solution at other parameters."""

    origin: str
    names: tuple[str, ...]
    values: Vector


InitialBeliefs = GivenBeliefs | BeliefsAtParameters


@contextmanager
def blaming_beliefs(origin: str) -> Iterator[None]:
    """Say, before the message of any error in the block, that it is about the beliefs from the file `origin`."""
    try:
        yield
    except PartialInfoError as error:
        raise PartialInfoError(f"The initial beliefs cannot be taken from {origin}. {error}") from None


@dataclass(frozen=True)
class LearningOptions:
    """How agents learn, and what they believe at first."""

    rules: Rules
    read_beliefs: Callable[[], InitialBeliefs] | None = None
    """Reads them when they are first needed. None means that they follow the rational solution at each draw."""


@dataclass(frozen=True)
class LikelihoodOptions:
    """How the data are scored. At most one of the last four may be set."""

    start: Start = field(default_factory=Start)
    radius: float | None = None
    """The modulus below which a root counts as stable. None leaves it to the start."""
    presample: int = 0
    demean: bool = False
    time_varying: bool = False
    anderson: bool = False
    var_lags: int | None = None
    """The lags of a DSGE-VAR."""
    learning: LearningOptions | None = None

    @property
    def stability_radius(self) -> float:
        """The radius that the likelihood and the smoother use."""
        return self.radius or self.start.radius
