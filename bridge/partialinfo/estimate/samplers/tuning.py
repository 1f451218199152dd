"""Adapting the Metropolis proposal in a phase whose draws are discarded."""

import math
from statistics import NormalDist

import numpy as np

from partialinfo.estimate.density import Report
from partialinfo.estimate.messages import occasionally, warn
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.randomness import Stream
from partialinfo.estimate.running_moments import Moments, moments_of, pooled
from partialinfo.estimate.samplers.random_walk import Proposal, Stretch, Walker, walk

ROUNDS = 50
# The scale finds its order of magnitude before these rounds, and settles after them.
COVARIANCE_ROUNDS = range(6, 38)
SETTLING_ROUNDS = 10
MISSED_TARGET = 0.1


def scale_correction(rate: float, target: float) -> float:
    """The factor on the scale that would hit `target` on a normal density, where rate = 2 Φ(-c scale)."""
    if rate < 0.002:
        return 0.1
    quantile = NormalDist().inv_cdf
    return min(quantile(target / 2) / quantile(min(rate, 0.999) / 2), 10.0)


def _advance(workers: Workers, walkers: list[Walker]) -> tuple[Moments, int]:
    """Move `walkers` to their stops; return the moments of their draws and the number accepted."""
    stretches: list[list[Stretch]] = [[] for _ in walkers]

    def follow(index: int, stretch: Stretch) -> Walker | None:
        stretches[index].append(stretch)
        walker = walkers[index] = walkers[index].after(stretch)
        return walker if walker.position < walker.stop else None

    workers.drive(walk, list(walkers), follow)
    # Joined first, so that rounding does not depend on where the tasks happened to stop.
    chains = (np.concatenate([stretch.draws()[0] for stretch in chain]) for chain in stretches)
    return pooled(map(moments_of, chains)), sum(stretch.accepted for chain in stretches for stretch in chain)


def tune_proposal(
    workers: Workers,
    walkers: list[Walker],
    draws: int | None,
    target: float,
    covariance: bool,
    report: Report,
) -> tuple[Proposal, list[Walker]]:
    """Tune the scale, and the covariance if asked, with `draws` draws from each walker. Return where they end too."""
    proposal = walkers[0].proposal
    size = len(proposal.scale)
    if draws is None:
        draws = max(10_000, 30 * size**2 if covariance else 0)
    length = math.ceil(draws / ROUNDS)
    history: list[tuple[Moments, int]] = []
    progress = occasionally(report)
    for turn in range(ROUNDS):
        walkers = [
            walker._replace(stream=Stream.TUNING, proposal=proposal, position=turn * length, stop=(turn + 1) * length)
            for walker in walkers
        ]
        history.append(_advance(workers, walkers))
        rate = history[-1][1] / (length * len(walkers))
        gain = 1 / max(1, turn + 1 - (ROUNDS - SETTLING_ROUNDS))
        proposal = proposal._replace(scale=proposal.scale * scale_correction(rate, target) ** gain)
        if covariance and turn in COVARIANCE_ROUNDS:
            proposal = _reshaped(proposal, history[len(history) // 2 :], target)
        progress(f"Tuning the proposal: {(turn + 1) / ROUNDS:.0%}, acceptance rate {rate:.2f}")
    rate = sum(accepted for _, accepted in history[-SETTLING_ROUNDS:]) / (SETTLING_ROUNDS * length * len(walkers))
    if abs(rate - target) > MISSED_TARGET:
        warn(f"Tuning ended with an acceptance rate of {rate:.2f}, not {target:.2f}. Check the mode and its Hessian.")
    return proposal, walkers


def _reshaped(proposal: Proposal, recent: list[tuple[Moments, int]], target: float) -> Proposal:
    """Blend the covariance of recent draws with the one for which `proposal` would be right."""
    size = len(proposal.scale)
    ideal_scale = -2 * NormalDist().inv_cdf(target / 2) / math.sqrt(size)
    implied = proposal.covariance * np.outer(proposal.scale, proposal.scale) / ideal_scale**2
    # A random walk needs about `size` accepted moves for each independent draw.
    independent = sum(accepted for _, accepted in recent) / size
    weight = independent / (independent + 10 * size)
    seen = pooled(moments for moments, _ in recent).covariance
    return proposal._replace(scale=np.full(size, ideal_scale), covariance=weight * seen + (1 - weight) * implied)
