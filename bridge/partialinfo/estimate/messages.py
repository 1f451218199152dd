"""Progress lines and warnings."""

import time
import warnings
from collections.abc import Iterable, Sequence

from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.density import Report
from partialinfo.terminal import Progress

SECONDS_BETWEEN_LINES = 1.0


def occasionally(report: Report) -> Report:
    """Wrap `report` so that it marks each line as `Progress`, and drops those that come too soon after the last."""
    last = time.monotonic()

    def throttled(line: str) -> None:
        nonlocal last
        if time.monotonic() - last >= SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            report(line if isinstance(line, Progress) else Progress(line))

    return throttled


def warn(message: str) -> None:
    """Issue `message` as a `PartialInfoWarning`."""
    warnings.warn(message, PartialInfoWarning, stacklevel=3)


def require(condition: object, message: str) -> None:
    """Raise a `PartialInfoError` with `message` unless `condition` holds."""
    if not condition:
        raise PartialInfoError(message)


def named(names: Sequence[str], chosen: Iterable[object]) -> str:
    """List the `names` whose flag in `chosen` is set. They are quoted because a name may contain a comma."""
    return ", ".join(f"'{name}'" for name, flag in zip(names, chosen, strict=True) if flag)
