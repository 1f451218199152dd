"""Long computations as a start and a step on plain state, and the loop that checkpoints them."""

import time
from typing import Any, Protocol, TypeVar

from partialinfo.estimate.density import Report
from partialinfo.estimate.messages import occasionally
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.storage.checkpoint import Checkpoint

State = TypeVar("State")


class Stages(Protocol[State]):
    """A computation whose whole state is a flat named tuple of arrays and numbers.

    One field, `seconds`, is the time taken so far, which `run_stages` keeps. The field names are those of the
    checkpoint, so a field that is added later needs a default.
    """

    @property
    def state_type(self) -> type[State]:
        """The class of the state."""

    def start(self, workers: Workers) -> State:
        """Return the state before the first step."""

    def step(self, workers: Workers, state: State, progress: Report) -> State:
        """Return the next state. It depends on `state` and the settings alone, not on `workers` or the clock."""

    def finished(self, state: State) -> bool:
        """Say whether no step is left."""

    def resumed(self, state: State, checkpoint: Checkpoint, report: Report) -> None:
        """Tell the user what they should know when an interrupted run goes on from `state`."""


def run_stages(
    stages: Stages[State], workers: Workers, checkpoint: Checkpoint, recover: bool, report: Report
) -> tuple[State, bool]:
    """Step from the state in `checkpoint`, or else from the start, to the end, and save every state.

    Returns the last state and whether the run was resumed. With `recover`, raises instead of starting afresh. The
    `stages` take their steps with `workers`, and `report` shows progress.
    """
    began = time.monotonic()
    state: Any
    stored = checkpoint.resume(insist=recover)
    if stored is None:
        state = stages.start(workers)
        began -= state.seconds
        state = _saved(state, checkpoint, began)
    else:
        state = _restored(stages.state_type, stored)
        began -= state.seconds
        stages.resumed(state, checkpoint, report)
    progress = occasionally(report)
    while not stages.finished(state):
        state = _saved(stages.step(workers, state, progress), checkpoint, began)
    return state, stored is not None


def _saved(state: Any, checkpoint: Checkpoint, began: float) -> Any:
    state = state._replace(seconds=time.monotonic() - began)
    checkpoint.save(state._asdict())
    return state


def _restored(state_type: Any, arrays: dict[str, Any]) -> Any:
    known = {name: array for name, array in arrays.items() if name in state_type._fields}
    return state_type(**{name: array if array.ndim else array.item() for name, array in known.items()})
