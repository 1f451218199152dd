"""The one exception and the one warning that users are meant to see."""


class PartialInfoError(Exception):
    """A fault in the user's model, data, options or installation.

    The message names the cause and a remedy, so it is shown without a traceback.
    """


class PartialInfoWarning(UserWarning):
    """A result was computed, but the user must know something before relying on it."""
