"""The one loop around every sampler: it owns the store, the checkpoint, the chains and the lines of progress."""

import time
from collections.abc import Sequence
from itertools import chain as joined
from typing import Any, NamedTuple, Protocol

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.convergence import Goal
from partialinfo.estimate.density import Report
from partialinfo.estimate.messages import occasionally, warn
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.peaks import Peaks
from partialinfo.estimate.randomness import Stream
from partialinfo.estimate.samplers.walker import DIVERGENCES, Proposal, Walker, by_cause, padded, walk_all
from partialinfo.estimate.stages import Stages, State, run_stages
from partialinfo.estimate.storage.chains import Chains, Run, Slabs, write_chains
from partialinfo.estimate.storage.checkpoint import Checkpoint, Store
from partialinfo.estimate.storage.journal import Journal, Stretch
from partialinfo.terminal import Progress


class Departure(NamedTuple):
    """Markov chains that are ready to run: their proposal, and where each of them stands."""

    proposal: Proposal
    values: Matrix
    log_posterior: Vector
    seed: int
    draws: int
    """How many each chain is to add."""
    seconds: float
    """The time taken so far."""
    earlier: Chains | None = None
    """The stored chains that these go on from."""
    peaks: Peaks | None = None
    """What the search found, to be stored with the draws."""


class Sample(NamedTuple):
    """Finished draws that are not yet in the store."""

    run: Run
    slabs: Slabs


class Sampler(Stages[State], Protocol[State]):
    """Stages that end with a sample, as tempering does, or with chains that are ready to run, as a warm-up does."""

    def identity(self) -> dict[str, Any]:
        """Return the settings that an interrupted run must share to be resumed, with a name under "sampler"."""

    def outcome(self, workers: Workers, state: State, store: Store) -> Departure | Sample:
        """Return what the last state stands for."""


def run_sampler(
    sampler: Sampler[State], workers: Workers, store: Store, recover: bool, report: Report, goal: Goal | None = None
) -> Chains:
    """Run `sampler`, or resume it if this very run was interrupted, and write its draws to `store`.

    The caller must be `owning` the store. With `recover`, raises instead of starting afresh. Chains stop early if they
    meet the `goal`. The `workers` evaluate the density, and `report` shows progress.
    """
    checkpoint = Checkpoint(store, sampler.identity() | {"parameters": workers.density.names})
    state, resumed = run_stages(sampler, workers, checkpoint, recover, report)
    outcome = sampler.outcome(workers, state, store)
    if isinstance(outcome, Departure):
        running = _RunningChains(workers, outcome, checkpoint)
        if resumed:
            report(f"Resuming the interrupted run after {running.draws:,} draws.")
        if goal is None:
            running.advance(running.cap, report)
        else:
            running.pursue(goal, report)
        outcome = running.sample(store.fingerprint)
    chains = write_chains(store.path, outcome.run, outcome.slabs)
    checkpoint.discard()
    return chains


def walkers_at(departure: Departure, causes: Sequence[str], stream: Stream, first: int) -> list[Walker]:
    """Return a walker for each chain of `departure`, whose draws are numbered from `first` in `stream`.

    `causes` are the density's reasons for failure.
    """
    stop = first + departure.draws
    return [
        Walker(departure.seed, stream, chain, departure.proposal, len(causes), values, float(height), first, stop)
        for chain, (values, height) in enumerate(zip(departure.values, departure.log_posterior, strict=True))
    ]


class _RunningChains:
    """Chains that stream to their journals, and what they have counted since their departure."""

    def __init__(self, workers: Workers, departure: Departure, checkpoint: Checkpoint) -> None:
        self._workers = workers
        self._departure = departure
        first = departure.earlier.draws if departure.earlier else 0
        self._walkers = walkers_at(departure, workers.density.causes, Stream.CHAIN, first)
        self._journals = [Journal(checkpoint.folder / f"chain{walker.chain}.draws") for walker in self._walkers]
        self._seconds = departure.seconds
        self._accepted = np.zeros(len(self._walkers))
        self._failures = np.zeros(len(workers.density.causes), dtype=np.int64)
        self._probe = checkpoint.folder / "chains_so_far.nc"
        self._first = first
        self.cap = first + departure.draws
        self.draws = 0
        for chain, journal in enumerate(self._journals):
            for stretch, seconds in journal.replay():
                self._add(chain, stretch, seconds)

    def _add(self, chain: int, stretch: Stretch, seconds: float) -> None:
        self._walkers[chain] = self._walkers[chain].after(stretch)
        self._accepted[chain] += stretch.accepted
        self._failures += padded(stretch.failures, len(self._failures))
        self._seconds = max(self._seconds, seconds)
        self.draws += stretch.length

    def pursue(self, goal: Goal, report: Report) -> None:
        length = max(walker.position for walker in self._walkers)
        while True:
            length = min(goal.next_check(len(self._walkers), length), self.cap)
            self.advance(length, report)
            if goal.met_by(write_chains(self._probe, *self.sample(""))):
                report(f"Every parameter has {goal.effective_draws:,} effective draws after {length:,} draws a chain.")
                return
            if length == self.cap:
                warn(
                    f"The chains reached their cap of {length:,} draws each before they had converged with "
                    f"{goal.effective_draws:,} effective draws of every parameter. Allow more draws."
                )
                return
            length += 1

    def advance(self, length: int, report: Report) -> None:
        self._walkers = [walker._replace(stop=length) for walker in self._walkers]
        total = (length - self._first) * len(self._walkers)
        began = time.monotonic()
        seconds_before = self._seconds
        draws_before = self.draws
        progress = occasionally(report)

        def record(chain: int, stretch: Stretch) -> None:
            elapsed = time.monotonic() - began
            self._journals[chain].append(stretch, seconds_before + elapsed)
            self._add(chain, stretch, seconds_before + elapsed)
            to_go = elapsed * (total - self.draws) / (self.draws - draws_before)
            accepted = self._accepted.sum() / self.draws
            line = f"Metropolis: {self.draws:,} of {total:,} draws, {accepted:.0%} accepted, {to_go:.0f} s to go"
            progress(Progress(line, self.draws / total))

        walk_all(self._workers, self._walkers, record)

    def sample(self, fingerprint: str) -> Sample:
        density = self._workers.density
        earlier = self._departure.earlier
        length = self._walkers[0].position
        accepted = self._accepted + (np.round(earlier.acceptance_rates * earlier.draws) if earlier else 0)
        described = self._departure.proposal.stored()
        failures = self._failures.copy()
        if described["sampler"] == "nuts":
            described["divergences"] = int(failures[DIVERGENCES]) + ((earlier.divergences or 0) if earlier else 0)
            failures[DIVERGENCES] = 0
        run = Run(
            fingerprint=fingerprint,
            names=tuple(density.names),
            chains=len(self._walkers),
            draws=length,
            acceptance_rates=accepted / length,
            rejections=by_cause(density.causes, failures, earlier.rejections if earlier else None),
            seconds=self._seconds,
            peaks=self._departure.peaks,
            **described,
        )
        slabs = [
            joined(earlier.slabs(chain) if earlier else (), journal.slabs())
            for chain, journal in enumerate(self._journals)
        ]
        return Sample(run, slabs)
