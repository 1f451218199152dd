"""The exceptions and the warning that users are meant to see."""

import os
import traceback


class PartialInfoError(Exception):
    """A fault in the user's model, data, options or installation.

    The message names the cause and a remedy, so it is shown without a traceback.
    """


class Unsolvable(PartialInfoError):
    """The model has no unique solution at these parameters. `cause` is one of the numbers in `model.causes`."""

    def __init__(self, message: str, cause: int = 0) -> None:
        super().__init__(message)
        self.cause = cause


class ComputationFailed(PartialInfoError):
    """A numerical method broke down. That says nothing about the model, so it must never become a verdict."""


class PartialInfoWarning(UserWarning):
    """A result was computed, but the user must know something before relying on it."""


def describe_error(error: Exception) -> str:
    """Return the message to show a user for `error`. The environment variable PARTIALINFO_DEBUG adds the traceback."""
    if os.environ.get("PARTIALINFO_DEBUG"):
        return "".join(traceback.format_exception(error))
    if isinstance(error, PartialInfoError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Ask for fewer periods, draws or variables."
    if isinstance(error, OSError):
        return f"{error}. Check the file's permissions and the free space, and run again."
    return (
        f"Unexpected {type(error).__name__}: {error}. "
        "Please report it, with the output of a run in which PARTIALINFO_DEBUG=1 is set."
    )
