"""The rules by which a random walk's proposal adapts, in rounds whose draws are discarded."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from partialinfo.estimate.messages import warn
from partialinfo.estimate.running_moments import SampleMoments, pooled
from partialinfo.estimate.samplers.random_walk import RandomWalk

ROUNDS = 50
# The scale finds its order of magnitude before these rounds, and settles after them.
COVARIANCE_ROUNDS = range(6, 38)
SETTLING_ROUNDS = 10
MISSED_TARGET = 0.1


class TuningRound(NamedTuple):
    """The moments of one round's draws, over all chains, and how many of its moves were accepted."""

    moments: SampleMoments
    accepted: int

    @property
    def rate(self) -> float:
        """The share of moves that were accepted."""
        return self.accepted / self.moments.draws


def scale_correction(rate: float, target: float) -> float:
    """Return the factor on a proposal's scale that turns the acceptance `rate` into `target`.

    It is exact for a normal density in many dimensions, where rate = 2 Φ(-c scale) for some constant c.
    """
    if rate < 0.002:
        return 0.1
    quantile = NormalDist().inv_cdf
    return min(quantile(target / 2) / quantile(min(rate, 0.999) / 2), 10.0)


def retuned(proposal: RandomWalk, history: list[TuningRound], target: float, covariance: bool) -> RandomWalk:
    """Return the proposal for the round after those in `history`, the last of which used `proposal`.

    Its scale aims at the acceptance rate `target`. Its covariance adapts too if `covariance` is true.
    """
    gain = 1 / max(1, len(history) - (ROUNDS - SETTLING_ROUNDS))
    proposal = proposal._replace(scale=proposal.scale * scale_correction(history[-1].rate, target) ** gain)
    if covariance and len(history) - 1 in COVARIANCE_ROUNDS:
        return _reshaped(proposal, history[len(history) // 2 :], target)
    return proposal


def warn_if_missed(history: list[TuningRound], target: float) -> None:
    """Warn if the acceptance rate in the last rounds of `history` is far from `target`."""
    rate = np.mean([each.rate for each in history[-SETTLING_ROUNDS:]])
    if abs(rate - target) > MISSED_TARGET:
        warn(f"Tuning ended with an acceptance rate of {rate:.2f}, not {target:.2f}. Check the mode and its Hessian.")


def _reshaped(proposal: RandomWalk, recent: list[TuningRound], target: float) -> RandomWalk:
    """Blend the covariance of recent draws with the one for which `proposal` would be right."""
    size = len(proposal.scale)
    ideal_scale = -2 * NormalDist().inv_cdf(target / 2) / math.sqrt(size)
    implied = proposal.covariance * np.outer(proposal.scale, proposal.scale) / ideal_scale**2
    # A random walk needs about `size` accepted moves for each independent draw.
    independent = sum(each.accepted for each in recent) / size
    weight = independent / (independent + 10 * size)
    seen = pooled(each.moments for each in recent).covariance
    return proposal._replace(scale=np.full(size, ideal_scale), covariance=weight * seen + (1 - weight) * implied)
