"""How the kept draws divide among the modes that the search found."""

from dataclasses import dataclass
from itertools import chain, zip_longest

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.convergence import error_of_mean
from partialinfo.estimate.evidence.harmonic import halves
from partialinfo.estimate.messages import named
from partialinfo.estimate.peaks import Peaks
from partialinfo.estimate.running_moments import SampleMoments, moments_of, pooled
from partialinfo.estimate.storage.chains import Chains

# Shares of the mass: to be listed, to count as a place where the mean might lie, and to be missed by a random walk.
LISTED = 0.001
COUNTED = 0.01
HEAVY = 0.05
# In standard deviations within a mode.
APART = 2.0
MOST_TELLING = 4
MOST_COLUMNS = 6


@dataclass(frozen=True)
class ModeShare:
    """One mode, and the part of the posterior around it."""

    values: Vector
    height: float
    """The log posterior at `values`."""
    share: float
    """Of the kept draws."""
    share_error: float
    laplace_share: float
    """The share that normal approximations at all the modes would give it."""
    telling: tuple[str, ...]
    """The parameters that tell it apart from the heaviest other mode, the clearest first."""

    @property
    def missed(self) -> bool:
        """Whether it looks heavy although the chains all but never went there."""
        return self.laplace_share >= HEAVY and self.share < self.laplace_share / 20


@dataclass(frozen=True)
class ModeTable:
    """The modes that hold some mass, and the highest, in the order of their shares."""

    modes: tuple[ModeShare, ...] = ()
    mean_is_between: bool = False
    """Whether the posterior mean is more than two standard deviations from the centre of every mode."""
    heaviest_halves: tuple[SampleMoments, ...] = ()
    """If several modes count, the moments of the heaviest one's draws in the two halves of the chains."""

    @property
    def telling(self) -> tuple[str, ...]:
        """The few parameters that best tell the modes apart: each mode's clearest, then its next, and so on."""
        turns = zip_longest(*(mode.telling for mode in self.modes))
        return tuple(dict.fromkeys(name for turn in turns for name in turn if name))[:MOST_COLUMNS]


def mode_table(chains: Chains, first: int, mean: Vector) -> ModeTable:
    """Give each draw from position `first` on to its nearest peak. `mean` is the mean of those draws.

    The table is empty if the chains were stored without a search for other modes.
    """
    peaks = chains.peaks
    if peaks is None or not peaks.starts:
        return ModeTable()
    pieces: list[tuple[list[SampleMoments], ...]] = [([], []) for _ in peaks.points]
    labels = []
    mode_of = peaks.owners()
    for half, values, _ in halves(chains, first):
        labels.append(mode_of[peaks.nearest(values)])
        for peak in np.unique(labels[-1]):
            pieces[peak][half].append(moments_of(values[labels[-1] == peak]))
    owners = np.concatenate(labels).reshape(chains.chains, -1)
    shares = np.bincount(owners.ravel(), minlength=len(pieces)) / owners.size
    laplace = np.bincount(mode_of, peaks.mixture().weights, len(pieces))
    worth_listing = (shares >= LISTED) | (laplace >= HEAVY)
    worth_listing[mode_of[peaks.heights.argmax()]] = True
    listed = [int(peak) for peak in np.argsort(-shares, kind="stable") if worth_listing[peak]]
    modes = [
        ModeShare(
            values=peaks.modes[peak],
            height=float(peaks.heights[peak]),
            share=float(shares[peak]),
            share_error=error_of_mean((owners == peak).astype(float)),
            laplace_share=float(laplace[peak]),
            telling=_telling(peaks, peak, [other for other in listed if other != peak], chains.names),
        )
        for peak in listed
    ]
    clouds = [pooled(chain.from_iterable(pieces[peak])) for peak in np.flatnonzero(shares >= COUNTED)]
    if len(clouds) < 2:
        return ModeTable(tuple(modes))
    heaviest = tuple(map(pooled, pieces[listed[0]])) if all(pieces[listed[0]]) else ()
    return ModeTable(tuple(modes), all(_distance(mean, cloud) > APART for cloud in clouds), heaviest)


def _telling(peaks: Peaks, peak: int, others: list[int], names: tuple[str, ...]) -> tuple[str, ...]:
    if not others:
        return ()
    pair = [peak, others[0]]
    variances: Matrix = np.sum(peaks.factors[pair] ** 2, axis=2)
    gaps = np.ptp(peaks.points[pair], axis=0) / np.sqrt(variances.sum(axis=0))
    clearest = np.argsort(-gaps, kind="stable")[:MOST_TELLING]
    return tuple(names[index] for index in clearest if gaps[index] >= min(APART, 0.75 * gaps.max()))


def _distance(point: Vector, cloud: SampleMoments) -> float:
    """In standard deviations of `cloud`, in the direction in which that is largest."""
    scale = np.sqrt(np.maximum(np.diag(cloud.covariance), np.finfo(float).tiny))
    gap = (point - cloud.mean) / scale
    return float(np.sqrt(abs(gap @ np.linalg.pinv(cloud.covariance / scale / scale[:, None], hermitian=True) @ gap)))


def missed_modes(table: ModeTable, names: tuple[str, ...]) -> str | None:
    """Return the warning that the chains never visited a heavy mode of `table`; None if they visited them all.

    `names` are those of the parameters.
    """
    missed = [mode for mode in table.modes if mode.missed]
    if not missed:
        return None
    heaviest = max(missed, key=lambda mode: mode.laplace_share)
    place = ", ".join(f"'{name}' = {heaviest.values[names.index(name)]:.3g}" for name in heaviest.telling)
    which = f"a mode at {place}" if len(missed) == 1 else f"{len(missed)} modes, the heaviest at {place}"
    return (
        f"The search found {which}, with roughly {sum(mode.laplace_share for mode in missed):.0%} of the posterior's "
        "mass, that the chains never visited. Their means and marginal densities leave that mass out, whatever R-hat "
        "says. Use the default sampler, which moves between modes."
    )


def mean_between_modes(table: ModeTable, names: tuple[str, ...]) -> str:
    """Return the sentences that say that the posterior mean lies between the modes of `table`.

    `names` are those of the parameters.
    """
    telling = {name for mode in table.modes if mode.share >= COUNTED for name in mode.telling}
    return (
        f"The posterior mean lies between modes, which differ in {named(names, (name in telling for name in names))}. "
        "It is not a typical draw, so responses, moments and smoothed series at that one point may mislead. "
        "Use results over the draws, or a mode."
    )
