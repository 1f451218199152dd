"""Groups of agents: what each one observes, and whose expectations each equation holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import listing, positions, suggestion

UNTAGGED = "untagged"
"""The agents of the equations that name no group. They see the model's `agents_observe`."""
NOBODY = ""
"""The owner of an equation that only defines an auxiliary variable, and holds under full information."""
FIXED = -1
LEAST_TOLERANCE = 1e-12
MOST_TOLERANCE = 1e-2
_SETTINGS = ("observe", "private_noise", "knows_past")


class PrivateNoise(NamedTuple):
    """White noise on one signal, which is independent across a group's members."""

    signal: str
    deviation: float
    place: int = FIXED
    """Where the deviation stands in the `inputs` of a family's point, unless it is FIXED."""


class Group(NamedTuple):
    """Agents who see the history of the same signals, each member perhaps with noise of its own."""

    name: str
    observe: tuple[str, ...] | None
    """Variables and shocks. None means full information."""
    noise: tuple[PrivateNoise, ...] = ()
    knows_past: bool = False
    """Whether they also know every shock up to the last period."""

    @property
    def exact(self) -> frozenset[str]:
        """The signals that members see without private noise."""
        return frozenset(self.observe or ()) - {each.signal for each in self.noise if each.deviation}

    @property
    def is_dispersed(self) -> bool:
        """Whether members differ in what they believe."""
        return any(each.deviation for each in self.noise)

    def knows_beliefs_of(self, other: "Group") -> bool:
        """Return whether every member can work out what the group `other` expects, which may be its own."""
        if other.observe is None or other.is_dispersed:
            return False
        return other.exact <= self.exact and self.knows_past >= other.knows_past


class Definition(NamedTuple):
    """An auxiliary variable and the equation that defines it, by their positions."""

    variable: int
    equation: int


@dataclass(frozen=True)
class Groups:
    """The groups of a model. Build them with `checked_groups`."""

    members: tuple[Group, ...]
    owners: tuple[str, ...]
    """For each equation a group's name, UNTAGGED or NOBODY. Equations past the end are NOBODY's."""
    tolerance: float | None = None
    """The largest residual that the user accepts."""
    estimates: tuple[Definition, ...] = ()
    """Auxiliary variables that stand for an estimate, made by the owner of whichever equation uses them."""
    reserved: tuple[Definition, ...] = ()
    """Auxiliary variables that hold the expectation of their equation's owner, and so serve no other group."""

    @property
    def tags(self) -> list[str | None]:
        """For each equation its group's name, or None."""
        return [None if owner in (UNTAGGED, NOBODY) else owner for owner in self.owners]

    def with_untagged(self, observe: tuple[str, ...] | None) -> tuple[Group, ...]:
        """Return the members, followed by the agents of the untagged equations, who `observe` these signals."""
        return (*self.members, Group(UNTAGGED, observe))

    def at(self, inputs: Vector) -> "Groups":
        """Return the groups with the private noise that the `inputs` of a family's point give."""
        members = []
        for group in self.members:
            noise = [
                each if each.place == FIXED else each._replace(deviation=abs(float(inputs[each.place])))
                for each in group.noise
            ]
            members.append(group._replace(noise=tuple(noise)))
        return replace(self, members=tuple(members))

    @property
    def deviations(self) -> Vector:
        """The standard deviations of all private noise, group by group."""
        return np.array([each.deviation for group in self.members for each in group.noise], dtype=float)

    def varying(self) -> "Groups":
        """Return the groups with all private noise read from a point whose `inputs` are the `deviations`."""
        places = iter(range(len(self.deviations)))
        members = [g._replace(noise=tuple(each._replace(place=next(places)) for each in g.noise)) for g in self.members]
        return replace(self, members=tuple(members))

    @property
    def identity(self) -> object:
        """Everything but the deviations that a point supplies, as nested tuples of text and numbers."""
        members = []
        for group in self.members:
            noise = tuple((e.signal, e.place, e.deviation if e.place == FIXED else None) for e in group.noise)
            members.append((group.name, group.observe, noise, group.knows_past))
        return tuple(members), self.owners, self.tolerance


class Vocabulary(NamedTuple):
    """The names to which a statement of groups may refer."""

    signals: Sequence[str]
    """The variables and the shocks."""
    equations: Sequence[str]
    """How messages refer to each equation."""
    parameters: Mapping[str, float]
    """Every parameter's value, in the order of a point's `inputs`."""


def checked_groups(statement: Any, tags: Any, known: Vocabulary, tolerance: Any = None) -> Groups:
    """Return the groups that a user has stated, or raise PartialInfoError with what is wrong.

    `statement` maps each group's name to its settings: `observe`, a list of names or "all"; `private_noise`, which maps
    a signal to a standard deviation or to a parameter's name; and `knows_past`. `tags` has a group's name, or None, for
    each equation. `tolerance` is the largest residual to accept, and `known` has the names that may be used.
    """
    if not isinstance(statement, Mapping):
        raise PartialInfoError("`groups` must map each group's name to its settings, such as {'firms': {...}}.")
    if not _is_list(tags) or len(tags) != len(known.equations) or not all(isinstance(t, str | None) for t in tags):
        raise PartialInfoError(
            f"`agents` must hold a group's name, or None, for each of the {len(known.equations)} equations."
        )
    for equation, tag in zip(known.equations, tags, strict=True):
        if tag is not None and tag not in statement:
            remedy = suggestion(tag, statement) if statement else "Say what that group observes, under `groups`."
            raise PartialInfoError(f"The agents of {equation} are '{tag}', but there is no such group. {remedy}")
    for name in statement:
        if not (isinstance(name, str) and name.isidentifier()) or name == UNTAGGED:
            raise PartialInfoError(
                f"A group cannot be called {name!r}. Use letters, digits and underscores, and not '{UNTAGGED}', which "
                "stands for the agents of the equations without a tag."
            )
        if name not in tags:
            raise PartialInfoError(
                f"The group '{name}' has no equation. Name it as the agents of one, as in [agents='{name}'], or "
                "remove it."
            )
    if not statement:
        raise PartialInfoError("The model has no groups of agents, so group_tolerance and `agents` do not apply.")
    is_valid = isinstance(tolerance, Real) and LEAST_TOLERANCE <= float(tolerance) <= MOST_TOLERANCE
    if tolerance is not None and not is_valid:
        raise PartialInfoError(f"group_tolerance must be a number from {LEAST_TOLERANCE:g} to {MOST_TOLERANCE:g}.")
    return Groups(
        members=tuple(_group(name, statement[name], known) for name in sorted(statement, key=list(tags).index)),
        owners=tuple(UNTAGGED if tag is None else str(tag) for tag in tags),
        tolerance=None if tolerance is None else float(tolerance),
    )


def refuse_groups(groups: Groups | None, feature: str) -> None:
    """Raise PartialInfoError if there are `groups`. It says that `feature` needs all agents to know the same."""
    if groups is not None:
        raise PartialInfoError(
            f"{feature} needs one information set for all agents, and this model has groups "
            f"({listing([group.name for group in groups.members])}). Leave it out, or remove the groups."
        )


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)


def _group(name: str, settings: Any, known: Vocabulary) -> Group:
    if isinstance(settings, Mapping):
        positions(list(settings), _SETTINGS, f"setting of the group '{name}',")
    if not isinstance(settings, Mapping) or "observe" not in settings:
        raise PartialInfoError(
            f"The group '{name}' does not say what it observes. Set its `observe` to a list of variables and shocks, "
            "which may be empty, or to 'all'."
        )
    observe = [settings["observe"]] if isinstance(settings["observe"], str) else settings["observe"]
    if not (_is_list(observe) and all(isinstance(signal, str) for signal in observe)):
        raise PartialInfoError(f"`observe` of the group '{name}' must be a list of variables and shocks, or 'all'.")
    signals = tuple(map(str, observe))
    knows_past = settings.get("knows_past", False)
    if not (isinstance(knows_past, Real | np.bool_) and knows_past in (0, 1)):
        raise PartialInfoError(f"`knows_past` of the group '{name}' must be 0 or 1.")
    noise = settings.get("private_noise", {})
    if not isinstance(noise, Mapping):
        raise PartialInfoError(f"`private_noise` of the group '{name}' must map each signal to its standard error.")
    sees_all = signals == ("all",) and "all" not in known.signals
    if sees_all and noise:
        raise PartialInfoError(
            f"The group '{name}' observes 'all', which is full information, and cannot have private noise on "
            f"{listing(list(map(str, noise)))}. List its signals one by one, or remove the noise."
        )
    if sees_all:
        return Group(name, None)
    positions(signals, known.signals, f"signal of the group '{name}',")
    for signal in noise:
        if signal not in signals:
            raise PartialInfoError(
                f"The group '{name}' has private noise on '{signal}', which it does not observe. Add that to its "
                "`observe`, or remove the noise."
            )
    return Group(name, signals, tuple(_noise(name, s, noise[s], known) for s in noise), bool(knows_past))


def _noise(group: str, signal: str, given: Any, known: Vocabulary) -> PrivateNoise:
    place = FIXED
    deviation = given
    if isinstance(given, str) and known.parameters:
        place = int(positions([given], list(known.parameters), f"parameter in the private noise of '{group}',")[0])
        deviation = known.parameters[given]
    if not (isinstance(deviation, Real) and 0 <= float(deviation) < np.inf):
        shown = f"{given} = {deviation}" if place != FIXED else repr(given)
        raise PartialInfoError(
            f"The private noise of the group '{group}' on '{signal}' is {shown}. Its standard error must be a finite "
            "number, zero or more."
        )
    return PrivateNoise(signal, float(deviation), place)
