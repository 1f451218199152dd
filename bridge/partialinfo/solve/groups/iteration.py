"""Finding a wedge w that equals the groups' errors T(w)."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.solve.groups.linearisation import corrected
from partialinfo.solve.groups.mapping import Guess, Trial, WedgeMap
from partialinfo.solve.groups.series import Basis, deviation, expand, grid_of, leading_directions, realise, tail
from partialinfo.solve.groups.stepping import GapHistory, Mixer

MOST_TERMS = 512
MOST_ORDER = 300
MOST_STEPS = 80
_POLES = (0.0, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97)
_MOST_ENTRIES = 40_000_000
"""The most complex numbers that the inverse of S may hold."""
_STALLED = 1e-4
"""A search that stops below this gap was near enough, so stages would not help it."""
_STAGE_GOAL = 3e-3
_MOST_RETREATS = 6
_MOST_STAGES = 16
_MOST_STEPS_IN_ALL = 150


class Trouble(Enum):
    """Why an iteration ended short of its goal."""

    NO_FILTER = auto()
    TOO_PERSISTENT = auto()
    NO_PROGRESS = auto()


class SearchResult(NamedTuple):
    """The best wedge that an iteration met."""

    trial: Trial | None
    basis: Basis
    residual: float
    """The standard deviation of T(w) - w."""
    steps: int
    trouble: Trouble | None
    culprit: str
    """The group whose filter failed, or else the one whose equations are furthest from holding."""


def by_stages(mapping: WedgeMap, direct: SearchResult, goal: float) -> SearchResult:
    """Return the best outcome for `mapping` and `goal` of letting the friction grow, where the `direct` search failed.

    It solves w = share T(w) for shares that rise to one, and halves each rise that fails.
    """
    outcomes = [direct]
    steps = 0
    start = mapping.no_wedge()
    reached = 0.0
    share = 0.5
    for _ in range(_MOST_STAGES):
        last = outcomes[-1]
        is_final = last.residual < _STALLED or (last.trouble is not Trouble.NO_PROGRESS and last.steps == 1)
        if is_final or last.trouble is None or steps > _MOST_STEPS_IN_ALL:
            break
        outcome = iterate(mapping, start, goal if share == 1.0 else _STAGE_GOAL, share)
        steps += outcome.steps
        if share == 1.0:
            outcomes.append(outcome)
        if share < 1.0 and outcome.trial is not None and outcome.trouble is None:
            start = Guess(expand(outcome.trial.wedge, outcome.basis, mapping.run), outcome.basis)
            rise = share - reached
            reached = share
            share = 1.0 if reached + rise > 0.999 and outcome.steps <= 3 else reached + min(rise, 0.6 * (1.0 - reached))
        else:
            share = (reached + share) / 2
    return min(outcomes, key=lambda outcome: outcome.residual)._replace(steps=direct.steps + steps)


@np.errstate(all="ignore")
def iterate(mapping: WedgeMap, guess: Guess, goal: float, share: float = 1.0) -> SearchResult:
    """Solve w = `share` T(w) for `mapping`, from `guess`, to a residual of `goal`. Return the best wedge met."""
    series, basis, inverse, detail = guess
    best = SearchResult(None, basis, np.inf, 0, Trouble.NO_PROGRESS, next(iter(mapping.observers)))
    trouble = Trouble.NO_PROGRESS
    mixer = Mixer(series.size)
    progress = GapHistory(goal)
    kept = None
    order = 0
    retreats = 0
    threshold = max(detail * deviation(series), 0.1 * goal)
    for step in range(1, MOST_STEPS + 1):
        most = MOST_ORDER if kept is None else min(3 * order // 2 + 15, MOST_ORDER)
        directions = leading_directions(series, threshold, order + 2, most)
        order = len(directions)
        trial = mapping.trial(realise(series, directions, basis.pole, mapping.run))
        if isinstance(trial, str):
            if kept is None:
                return SearchResult(None, basis, np.inf, step, Trouble.NO_FILTER, trial)
            retreats += 1
            if retreats > _MOST_RETREATS:
                break
            series = (series + kept) / 2
            continue
        image = share * mapping.image(trial, basis)
        kept = expand(trial.wedge, basis, mapping.run)
        # Far from the fixed point, slow roots are more likely the iteration's own than the model's.
        while tail(image) > max(0.03 * deviation(image - kept), 0.1 * goal):
            if step > 1 and basis.terms >= 128 and progress.distance > _STAGE_GOAL:
                break
            if not (longer := _longer_basis(mapping, trial, basis)):
                trouble = Trouble.TOO_PERSISTENT
                break
            basis = longer
            image = share * mapping.image(trial, basis)
            kept = expand(trial.wedge, basis, mapping.run)
            mixer = Mixer(image.size)
            inverse = None
        size = deviation(image - kept)
        if size <= goal and share == 1.0:
            size = mapping.residual(trial, basis)
        if size < best.residual:
            best = SearchResult(trial, basis, size, step, None, mapping.furthest(image - kept))
        if size <= goal:
            return best
        progress.record(size, deviation(image))
        if progress.is_hopeless or trouble is Trouble.TOO_PERSISTENT:
            break
        try:
            if inverse is None or progress.needs_renewal:
                inverse = mapping.inverse(trial, basis, share, progress.renew())
            point, gap = mixer.mixed(kept, image - kept)
        except np.linalg.LinAlgError:
            break
        series = point + corrected(gap, inverse, grid_of(basis))
        if not np.isfinite(series).all():
            break
        threshold = progress.threshold
    residual = best.residual if best.trial is None or share < 1.0 else mapping.residual(best.trial, best.basis)
    return best._replace(residual=residual, steps=step, trouble=trouble)


def _longer_basis(mapping: WedgeMap, trial: Trial, basis: Basis) -> Basis | None:
    """Twice the terms, with the pole that suits the errors in `trial` best. None if that would be too many."""
    terms = 2 * basis.terms
    width = len(trial.wedge.output) * (trial.wedge.output.shape[1] - len(trial.wedge.state))
    if terms > MOST_TERMS or terms * width**2 > _MOST_ENTRIES:
        return None
    candidates = [Basis(pole, terms) for pole in _POLES if pole**terms < 1e-8]
    return min(candidates, key=lambda candidate: tail(mapping.image(trial, candidate)))


def trimmed(mapping: WedgeMap, outcome: SearchResult, goal: float) -> SearchResult:
    """Return the `outcome` of `mapping` with the fewest states that keep its residual below `goal`, by bisection."""
    assert outcome.trial is not None
    series = expand(outcome.trial.wedge, outcome.basis, mapping.run)
    enough = len(outcome.trial.wedge.state)
    directions: Matrix = leading_directions(series, 0.0, enough, enough)
    too_few = -1
    while enough - too_few > 1:
        order = (enough + too_few) // 2
        trial = mapping.trial(realise(series, directions[:order], outcome.basis.pole, mapping.run))
        if isinstance(trial, Trial) and (residual := mapping.residual(trial, outcome.basis)) <= goal:
            outcome = outcome._replace(trial=trial, residual=residual)
            enough = order
        else:
            too_few = order
    return outcome
