"""What bldopt raises and warns."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class MemoryLimitError(InputError, MemoryError):
    """Work that was refused because it needs more memory than the process may take."""


class ModelWarning(UserWarning):
    """Something in a model that is legal but probably not meant."""


def attach_result(error: BaseException, result: object, note: str) -> None:
    """Lets an error that cuts a search short carry what had been found, as its `result`."""
    with suppress(AttributeError):  # A user's own error may be frozen.
        error.result = result  # type: ignore[attr-defined]
        error.add_note(f"{note}. The error's `result` holds the search so far.")


def cause_of(error: BaseException) -> str:
    """In one line, for a result's message."""
    text = " ".join(str(error).split())
    if isinstance(error, InputError):
        return text
    kind = "out of memory" if isinstance(error, MemoryError) else type(error).__name__
    return f"{kind}: {text}" if text else kind


@contextmanager
def within(place: object) -> Iterator[None]:
    """Puts the place in front of an error's message."""
    try:
        yield
    except InputError as error:
        kind = MemoryLimitError if isinstance(error, MemoryLimitError) else InputError
        raise kind(f"{place}: {error}") from None
