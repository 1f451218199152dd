"""What qualifies an equilibrium with groups: whether others lie next to it, and whether it rests on memory."""

from dataclasses import dataclass, replace

import numpy as np

from partialinfo.model.names import listing
from partialinfo.solve.groups.filters import GroupFilter, error_variance
from partialinfo.solve.groups.linearisation import winding
from partialinfo.solve.groups.mapping import Trial, WedgeMap
from partialinfo.solve.groups.observers import Observer
from partialinfo.solve.groups.series import Basis

_SAME = 1e-5


@dataclass(frozen=True)
class Diagnosis:
    """The checks on an equilibrium."""

    count: int | None
    """Zero if it is locally unique, and positive if it lies in a continuum. None if that could not be told."""
    confounded: tuple[str, ...] = ()
    """The groups that know more than the history of their signals alone reveals."""

    @property
    def caveats(self) -> list[str]:
        """The warnings that go with the equilibrium."""
        found = []
        if self.confounded:
            found.append(
                f"The dynamics are confounding for {listing(self.confounded)}: the history of the signals alone does "
                "not reveal the agents' own estimate of the state. The solution assumes that agents remember their "
                "past estimates."
            )
        if self.count is None:
            found.append("Whether the equilibrium is locally unique could not be established. There may be others.")
        elif self.count > 0:
            found.append(
                f"The equilibrium is not locally unique: it lies in a continuum (count {self.count}), and this one was "
                "chosen only by where the search began. Give the groups more signals, or more precise ones."
            )
        elif self.count < 0:
            found.append(
                f"The equilibrium is not regular (count {self.count}), so its local uniqueness is not established, and "
                "a small change in the model may leave none near it."
            )
        return found


def diagnose(mapping: WedgeMap, trial: Trial, basis: Basis, residual: float) -> Diagnosis:
    """Check the fixed point `trial` of `mapping`, which has this `residual` in `basis`, against the raw signals."""
    if not trial.beliefs:
        return Diagnosis(0)
    allowed = max(_SAME, 100 * residual)
    every = {name: each.without_echo() for name, each in mapping.observers.items()}
    independent = {name: _without_redundant(each, trial.beliefs[name]) for name, each in every.items()}
    for observers in (independent, every):
        raw = replace(mapping, observers=observers)
        again = raw.trial(trial.wedge)
        if isinstance(again, Trial) and raw.residual(again, basis) <= allowed:
            with np.errstate(all="ignore"):
                return Diagnosis(winding(mapping.economy, raw.views(again)))
    if isinstance(again, str):
        return Diagnosis(None)
    losses = {name: error_variance(again.beliefs[name]) - error_variance(each) for name, each in trial.beliefs.items()}
    return Diagnosis(None, tuple(name for name, loss in losses.items() if loss > allowed))


def _without_redundant(observer: Observer, beliefs: GroupFilter) -> Observer:
    """Keep only the signals that bring news. The residual in one such as the group's own choice would pass for news."""
    whitening = beliefs.steady.whitening / beliefs.inference.scales.T
    if len(whitening) == len(observer.signals):
        return observer
    kept = np.linalg.qr(whitening.T).Q.T
    return observer._replace(signals=kept @ observer.signals, noise=kept @ observer.noise).without_echo()
