"""Random numbers keyed by what they are for, so that neither workers nor restarts change them."""

from enum import IntEnum

import numpy as np

from partialinfo.estimate.messages import require


class Stream(IntEnum):
    """What random numbers are for. Changing a number changes everybody's draws, and needs a new checkpoint version."""

    SEARCH_START = 0
    EVOLUTION = 1
    CHAIN_START = 2
    TUNING = 3
    CHAIN = 4
    PARTICLE_START = 5
    PARTICLE_STAGE = 6
    THINNING = 7
    SURVEY = 8
    WARM_UP = 9
    BRIDGE = 10
    NUTS_WARM_UP = 11
    IDENTIFICATION = 20


def generator_for(seed: int, stream: Stream, *position: int) -> np.random.Generator:
    """Return the generator of `stream` at `position`, such as a chain and a block. No two of them overlap.

    `seed` is the user's.
    """
    require(seed >= 0, f"The seed must be a whole number that is not negative, not {seed}.")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), *position)))
