"""The exceptions that callers are meant to catch."""

from contextvars import ContextVar

# Messages are written with the command line's flags. A public function turns those into its keywords, unless it was
# called by the command line or by another public function, both of which set this.
naming_flags = ContextVar("naming_flags", default=False)


class SeedoptError(Exception):
    """Base class. The message names the cause and is fit to show to a user."""


class InputError(SeedoptError, ValueError):
    """The request is malformed, contradictory or past a limit. Nothing was changed."""


class RunError(SeedoptError, RuntimeError):
    """Something failed at run time: the store, the disk or the cluster."""


class OutOfTimeError(RunError):
    """The budget ended before there was any family to show."""


class ObjectiveError(RunError):
    """The user's objective function failed. `result` is the search so far, if it had begun."""

    result: object = None


class TooLargeError(InputError):
    """An exact computation would pass the limit on memory or work."""
