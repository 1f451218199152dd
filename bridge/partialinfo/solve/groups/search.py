"""The ways to look for an equilibrium, in order of preference, and the checks that keep false ones out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from partialinfo.linalg.compiling import Runner
from partialinfo.model.groups import Group
from partialinfo.solve.groups.economy import Assignment, WedgedEconomy, respond
from partialinfo.solve.groups.filters import error_variance
from partialinfo.solve.groups.iteration import SearchResult, Trouble, by_stages, iterate
from partialinfo.solve.groups.mapping import Guess, Trial, WedgeMap
from partialinfo.solve.groups.observers import Observer
from partialinfo.solve.groups.series import System, deviation, expand

BLURS = (1e-1, 1e-2, 1e-3, 1e-4)
"""The private noise that exact signals get in turn, as a share of their size."""
CLEAR = 300.0
"""News that is less than this many times the residual may be no more than the solution's own error."""
_FINE = 1e-9


class Reading(Enum):
    """How groups read their signals in a search."""

    WITHOUT_ECHO = auto()
    RAW = auto()
    BLURRED = auto()
    """With a little private noise, so that a redundant signal's error cannot pass for news."""


class Attempt(NamedTuple):
    """The end of one search."""

    reading: Reading
    observers: Mapping[str, Observer]
    """Every group that does not see everything."""
    mapping: WedgeMap
    result: SearchResult


@dataclass(frozen=True, eq=False)
class Search:
    """The search for an equilibrium of `economy`, to a residual of `goal`."""

    equations: Assignment
    economy: WedgedEconomy
    observers: Mapping[str, Observer]
    goal: float
    run: Runner

    def attempts(self, reading: Reading | None, guess: Guess | None) -> Iterator[Attempt]:
        """Yield attempts until the caller is content. Any `guess` comes first, with the `reading` that found it."""
        readings = [Reading.WITHOUT_ECHO]
        others_respond = not _know_each_other(self._acting)
        if others_respond and any(each.echo.output.any() for each in self.observers.values()):
            readings.append(Reading.RAW)
        if not self.equations.wedged.size:
            yield self._without_wedge()
        if guess and reading is Reading.BLURRED:
            yield from self._by_blurring(guess)
        elif guess and reading:
            yield self._attempt(reading, guess, self.goal)
        direct = []
        for each in readings:
            direct.append(self._attempt(each, None, self.goal))
            # On raw signals, full information may hold only because agents' own actions reveal it. That comes last.
            if each is Reading.WITHOUT_ECHO or direct[-1].result.steps > 1:
                yield direct[-1]
        if others_respond and any(not each.noise.any(axis=1).all() for each in self.observers.values()):
            yield from self._by_blurring(None)
        for attempt in direct:
            yield attempt._replace(result=by_stages(attempt.mapping, attempt.result, self.goal))

    def doubted(self, attempt: Attempt) -> str | None:
        """Return a group for which the converged `attempt` may be no true equilibrium, or None if there is none."""
        trial = attempt.result.trial
        assert trial is not None
        if attempt.reading is Reading.BLURRED or _know_each_other(self._acting):
            return None
        residual = attempt.result.residual
        size = len(trial.path.state)
        for name, found in trial.beliefs.items():
            if np.abs(found.steady.whitening).max(initial=0.0) * CLEAR * min(residual, 1e-6) > 1.0:
                return name  # a signal's news may be the residual itself
            unsure = np.abs(found.steady.error_root[size:]).max(initial=0.0) > max(1e-3, 30 * residual)
            if unsure and attempt.observers[name].has_explosive_echo():
                return name  # it knows less than its signals reveal
        is_one_set = _know_each_other([group for group in self._acting if group.observe is not None])
        return None if is_one_set else self._knowing_too_much(attempt, trial)

    def _knowing_too_much(self, attempt: Attempt, trial: Trial) -> str | None:
        """An echo only guesses how other partly informed groups respond, and a wrong one can feed beliefs back in."""
        echoing = {name: each for name, each in attempt.mapping.observers.items() if each.echo.output.any()}
        raw = replace(attempt.mapping, observers={name: each.without_echo() for name, each in echoing.items()})
        again = raw.trial(trial.wedge)
        if isinstance(again, str):
            return None
        allowed = max(1e-5, 100 * attempt.result.residual)
        losses = {name: error_variance(again.beliefs[name]) - error_variance(trial.beliefs[name]) for name in echoing}
        return next((name for name, loss in losses.items() if loss > allowed), None)

    @property
    def _acting(self) -> list[Group]:
        return [group for group in self.equations.groups if group.name in self.equations.owners]

    def _attempt(self, reading: Reading, guess: Guess | None, goal: float, blur: float = 0.0) -> Attempt:
        observers = self.observers
        if reading is not Reading.WITHOUT_ECHO:
            observers = {name: each.without_echo().blurred(blur) for name, each in observers.items()}
        mapping = WedgeMap(self.economy, {name: each for name, each in observers.items() if each.own.size}, self.run)
        return Attempt(reading, observers, mapping, iterate(mapping, guess or mapping.no_wedge(), goal))

    def _by_blurring(self, guess: Guess | None) -> Iterator[Attempt]:
        """Shrink the noise by stages, and then remove it, which fails if a signal is redundant."""
        stages = []
        for blur in BLURS:
            attempt = self._attempt(Reading.BLURRED, guess, max(blur**2 / 100, _FINE), blur)
            result = attempt.result
            if result.trial is None or result.residual > blur / CLEAR:
                return
            stages.append(result.trial.wedge)
            guess = Guess(expand(result.trial.wedge, result.basis, self.run), result.basis, detail=blur**2 / 100)
        assert guess is not None
        # The noise's effect shrinks at least in proportion to it, which bounds what is left.
        bias = deviation(guess.series - expand(stages[-2], guess.basis, self.run)) / 9
        exact = self._attempt(Reading.RAW, guess, min(self.goal, _FINE))
        if exact.result.trial is not None and exact.result.trouble is None:
            yield exact
        yield attempt._replace(result=result._replace(residual=result.residual + bias, trouble=Trouble.NO_PROGRESS))

    def _without_wedge(self) -> Attempt:
        mapping = WedgeMap(self.economy, {}, self.run)
        guess = mapping.no_wedge()
        nothing = System(guess.series[0], guess.series[0])
        trial = Trial(nothing, respond(self.economy, nothing), {})
        result = SearchResult(trial, guess.basis, 0.0, 0, None, "")
        return Attempt(Reading.WITHOUT_ECHO, self.observers, mapping, result)


def _know_each_other(groups: list[Group]) -> bool:
    """Whether each of the `groups` can work out the expectations of all, so that they are one information set."""
    return all(first.knows_beliefs_of(second) for first in groups for second in groups)
