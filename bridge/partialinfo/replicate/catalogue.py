"""The examples that can be replicated."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from partialinfo.dynare.transport.octave import hooks_path
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import positions
from partialinfo.replicate import datasets

_TOOLKIT = "Levine, Pearlman and Yang (2020)"
_MANUAL = "The manual's page on groups"


@dataclass(frozen=True)
class Example:
    """One replication: its name on the command line, its source, and what it needs."""

    name: str
    title: str
    paper: str
    folder: str
    """Under `examples`. The module of the same name in `papers` has the function that replicates it."""
    cost: int = 0
    """Rough minutes on one core. The longest start first."""
    dataset: datasets.Dataset | None = None

    @property
    def function(self) -> str:
        """The name of the function in `papers` that replicates it."""
        return self.name.replace("-", "_")

    def files(self) -> list[Path]:
        """Return the paths of its models and their data, without whatever Dynare has written beside them."""
        folder = hooks_path().parent / "examples" / self.folder
        files = sorted(file for file in folder.glob("*") if file.suffix in (".mod", ".inc", ".csv"))
        if not files:
            raise PartialInfoError(f"The example's files are missing from {folder}. Install partialinfo again.")
        return files


EXAMPLES = (
    Example("example1", "A planner's real business cycle model", _TOOLKIT, "planner_rbc"),
    Example("example2", "Invertibility of a decentralised economy", _TOOLKIT, "decentralised_rbc"),
    Example("example3", "Fundamentalness of a decentralised economy", _TOOLKIT, "decentralised_rbc", 1),
    Example("example4", "Estimating a New Keynesian model", _TOOLKIT, "new_keynesian", 3, datasets.SLOBODYAN_WOUTERS),
    Example("example5", "Fundamentalness of Smets and Wouters (2007)", _TOOLKIT, "smets_wouters", 1),
    Example("example6", "Estimating Smets and Wouters (2007)", _TOOLKIT, "smets_wouters", 9, datasets.SMETS_WOUTERS),
    Example("example7", "Estimating Schorfheide (2000)", _TOOLKIT, "cash_in_advance", 1, datasets.SCHORFHEIDE),
    Example("appendix-a3", "A model that needs Stage 6", _TOOLKIT, "appendix_a3"),
    Example(
        "slobodyan-wouters",
        "Adaptive learning",
        "Slobodyan and Wouters (2012)",
        "slobodyan_wouters",
        4,
        datasets.SLOBODYAN_WOUTERS,
    ),
    Example("ireland", "Serially correlated measurement errors", "Ireland (2004)", "ireland", 1, datasets.IRELAND),
    Example(
        "limited-participation", "Limited information on a Markov chain", "Albanesi (2008)", "limited_participation"
    ),
    Example("woodford", "Dispersed information about nominal spending", "Woodford (2003)", "groups"),
    Example("timing", "Prices set before the policy shock", _MANUAL, "groups"),
    Example("three-groups", "Households, firms and a bank with different signals", _MANUAL, "groups"),
)


def select(names: Sequence[str]) -> list[Example]:
    """Return the examples with these `names`, or all if there are none. Raises PartialInfoError for an unknown name."""
    chosen = positions(list(dict.fromkeys(names)), [example.name for example in EXAMPLES], "example")
    return [EXAMPLES[index] for index in chosen] or list(EXAMPLES)
