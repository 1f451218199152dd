"""Derivatives of a solution's statistics by extrapolated differences, each with a measure of its own error."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.identification.candidates import Candidate
from partialinfo.analysis.identification.statistics import Implication
from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import ComputationFailed, PartialInfoError

Solver = Callable[[Vector], Candidate]
"""From the parameters' values to the solution. It raises PartialInfoError where there is none."""

_MOST_SHRINKINGS = 8
_MOST_GROWTHS = 3
_LEAST_STEP_AT_UNIT_ROOTS = 1e-5
"""A relative step that is shorter could move a unit root without being noticed."""
_BIAS = 1e-11
"""Relative errors this small may be smooth in the parameters, so that no comparison of steps shows them."""


class Neighbours(NamedTuple):
    """The solutions at which one parameter is lower and higher by `step`."""

    step: float
    lower: Candidate
    higher: Candidate


class Derivatives(NamedTuple):
    """A statistic and its derivatives. `slopes` and their `errors` are (entries, parameters)."""

    values: Vector
    sizes: Vector
    slopes: Matrix
    errors: Matrix
    scales: Vector
    """For each parameter, a change that is large for it."""

    def rows(self, chosen: Indices) -> "Derivatives":
        """Return those of the `chosen` entries."""
        return Derivatives(
            self.values[chosen], self.sizes[chosen], self.slopes[chosen], self.errors[chosen], self.scales
        )

    def moving(self) -> np.ndarray:
        """Mark the entries that some parameter moves by more than the derivative's error."""
        return np.asarray((np.abs(self.slopes) > 100 * self.errors).any(axis=1))


def _reach(base: Candidate) -> float:
    """The relative change at which a difference of fourth order balances the error of `base`."""
    return float(base.accuracy**0.2)


def neighbourhood(
    solver: Solver, values: Vector, index: int, name: str, base: Candidate, watched: Sequence[Implication]
) -> list[Neighbours]:
    """Return neighbours of `base` at a step, its half and its quarter, in entry `index` of the parameters' `values`.

    The step moves the `watched` statistics a little, whatever the parameter's units. Raises ComputationFailed, with the
    parameter's `name`, if `solver` finds no solution on one side.
    """
    reach = _reach(base)
    magnitude = abs(values[index]) or 1.0
    least = magnitude * (_LEAST_STEP_AT_UNIT_ROOTS if base.unit_roots else 1e-12 * bool(values[index]))
    sizes = np.concatenate([each.sizes for each in watched])

    def probe(candidate: Candidate) -> Vector:
        return np.concatenate([each.measure(candidate) for each in watched]) / sizes

    def at(step: float) -> Neighbours:
        shift = step * (np.arange(values.size) == index)
        found = Neighbours(step, solver(values - shift), solver(values + shift))
        if not found.lower.unit_roots == base.unit_roots == found.higher.unit_roots:
            raise ComputationFailed("It moves a unit root.")
        return found

    def move_and_bend(pair: Neighbours) -> tuple[float, float]:
        lower = probe(pair.lower)
        higher = probe(pair.higher)
        return np.abs(higher - lower).max() / 2, np.abs(higher + lower - 2 * centre).max()

    centre = probe(base)
    step = reach * magnitude
    chosen: list[Neighbours] = []
    failure = ""
    move = np.inf
    for _ in range(_MOST_SHRINKINGS):
        try:
            widest = at(step)
            move, bend = move_and_bend(widest)
            excess = max(move, np.sqrt(bend)) / reach
            if excess < 4 or step / excess < least:
                chosen = [widest, at(step / 2), at(step / 4)]
                break
            step /= excess
        except PartialInfoError as error:
            failure = str(error)
            step /= 16
            if step < least:
                break
    if not chosen:
        raise ComputationFailed(
            f"The solution has no derivative with respect to {name} at {values[index]:g}. "
            f"{failure or 'It jumps there.'} Study another value, or leave {name} out of the parameters."
        )
    for _ in range(_MOST_GROWTHS):  # a value near zero says nothing about the parameter's scale
        if failure or move > 1e-4 * reach:
            break
        try:
            widest = at(100 * chosen[0].step)
            move, bend = move_and_bend(widest)
            if move > 4 * reach or bend > 0.02 * move + 100 * base.accuracy:
                break
            chosen = [widest, at(widest.step / 2), at(widest.step / 4)]
        except PartialInfoError:
            break
    return chosen


def differentiate(statistic: Implication, base: Candidate, around: Sequence[Sequence[Neighbours]]) -> Derivatives:
    """Return the derivatives of `statistic` at `base`, from the `neighbourhood` of each parameter in `around`."""
    centre = statistic.measure(base)
    slopes = np.zeros((len(around), centre.size))
    errors = np.zeros_like(slopes)
    for j, pairs in enumerate(around):
        step = pairs[0].step
        ends = [(statistic.measure(pair.lower) - centre, statistic.measure(pair.higher) - centre) for pair in pairs]
        wide, middle, narrow = ((high - low) / (2 * pair.step) for (low, high), pair in zip(ends, pairs, strict=True))
        gap = (5 * middle - 4 * narrow - wide) / 3  # between the two extrapolations of fourth order
        slopes[j] = (4 * narrow - middle) / 3 - gap / 15
        # This cancels for a smooth function, and shows a kink or a jump, which central differences hide.
        kink = sum(weight * (low + high) for weight, (low, high) in zip((1, -20, 64), ends, strict=True)) / (45 * step)
        accuracy = max(each.accuracy for pair in pairs for each in (base, pair.lower, pair.higher))
        rounding = accuracy * (np.abs(centre) + 0.1 * statistic.sizes) / step
        errors[j] = np.abs(gap) + np.abs(kink) + rounding + _BIAS * np.abs(slopes[j])
    scales = np.array([pairs[0].step for pairs in around]) / _reach(base)
    return Derivatives(centre, statistic.sizes, slopes.T, errors.T, scales)
