"""What the commands raise. The texts are those of the command line."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._results import Results


class EntrainError(Exception):
    pass


class InputError(EntrainError, ValueError):
    """The scenario or an argument is wrong, and nothing was run: the command line's exit status 2."""


class RunError(EntrainError, RuntimeError):
    """A run failed or missed an `expect`, or a search found nothing: exit status 1."""

    result: "Results | None" = None
    """What there is of the results."""


class EntrainWarning(UserWarning):
    """Something to check before you trust a result. The text ends with the warning's code."""
