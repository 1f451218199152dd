"""Adding draws to stored chains, with the proposal that made them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.density import Density, Report, has_exact_gradient
from partialinfo.estimate.messages import require, warn
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.samplers.loop import Departure
from partialinfo.estimate.samplers.mixture_proposal import MixtureProposal
from partialinfo.estimate.samplers.nuts import NoUTurn
from partialinfo.estimate.samplers.random_walk import RandomWalk
from partialinfo.estimate.samplers.walker import Proposal
from partialinfo.estimate.storage.chains import Chains, open_chains
from partialinfo.estimate.storage.checkpoint import Checkpoint, Store


def chains_to_extend(store: Store, density: Density, count: int) -> Chains:
    """Open the chains in `store`, and warn if there are not `count` of them.

    Raises if they come from another posterior than `density`, or are particles.
    """
    earlier = open_chains(store.path)
    require(
        store.accepts(earlier.fingerprint) and earlier.names == tuple(density.names),
        f"The draws in {store.path} were made with another model, data or priors, so they cannot be reused. "
        "Restore what changed, or start new chains.",
    )
    require(
        earlier.sampler != "smc",
        f"{store.path} holds particles of sequential Monte Carlo, which cannot be extended. Start new chains.",
    )
    require(
        earlier.sampler != "nuts" or has_exact_gradient(density),
        f"The chains in {store.path} are those of NUTS, and this run has no exact gradient. Start new chains.",
    )
    if earlier.chains != count:
        warn(f"Using the {earlier.chains} chains stored in {store.path}, although {count} were asked for.")
    return earlier


class ChainEnds(NamedTuple):
    """The last draw of each stored chain."""

    values: Matrix
    log_posterior: Vector
    seconds: float


@dataclass(frozen=True)
class Extension:
    """A sampler with no warm-up, which adds `draws` to each of the `earlier` chains."""

    earlier: Chains
    draws: int
    seed: int
    settings: dict[str, Any]
    """What an interrupted extension must share to be resumed."""
    state_type = ChainEnds

    def identity(self) -> dict[str, Any]:
        """Return the settings, tied to this very file of chains."""
        return self.settings | {"chains to extend": self.earlier.run_id}

    def start(self, workers: Workers) -> ChainEnds:
        """Return where the stored chains ended."""
        ends = [self.earlier.read(chain, self.earlier.draws - 1) for chain in range(self.earlier.chains)]
        values, log_posterior = map(np.concatenate, zip(*ends, strict=True))
        return ChainEnds(values, log_posterior, self.earlier.seconds)

    def step(self, workers: Workers, state: ChainEnds, progress: Report) -> ChainEnds:
        """Return `state`, since there is nothing to adapt."""
        return state

    def finished(self, state: ChainEnds) -> bool:
        """Return True, since the start is also the end."""
        return True

    def resumed(self, state: ChainEnds, checkpoint: Checkpoint, report: Report) -> None:
        """Say nothing: the chains report how far they got."""

    def outcome(self, workers: Workers, state: ChainEnds, store: Store) -> Departure:
        """Return the stored chains, ready to go on."""
        earlier = self.earlier
        proposal: Proposal = RandomWalk(earlier.scale, earlier.covariance, earlier.degrees_of_freedom)
        if earlier.proposal is not None:
            proposal = (NoUTurn if earlier.sampler == "nuts" else MixtureProposal).from_stored(earlier.proposal)
        return Departure(
            proposal, state.values, state.log_posterior, self.seed, self.draws, state.seconds, earlier, earlier.peaks
        )
