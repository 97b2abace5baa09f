"""What bldopt raises and warns."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class MemoryLimitError(InputError, MemoryError):
    """Work that was refused because it needs more memory than the process may take."""


class ModelWarning(UserWarning):
    """Something in a model that is legal but probably not meant."""


@contextmanager
def within(place: object) -> Iterator[None]:
    """Puts the place in front of an error's message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
