"""The errors that bldopt raises and the warnings that it gives.

An `InputError` holds its cause and its place as data, and its message is made from them. No code
needs to read a message to learn where a fault is.

The code that finds a fault states only the cause. Each caller on the way out adds the place that
it knows, with a method of the error or with the context manager of the same name. Each call
returns a new error of the same class.

| call | goes in front of the message | goes into the data |
|---|---|---|
| `within_key("search", "seed")` | `"search": "seed": ` | `path`: `"search", "seed"` |
| `within("constraint 2", "constraints", 1)` | `constraint 2: ` | `path`: `"constraints", 1` |
| `within("the store")` | `the store: ` | nothing |
| `within_file("a.toml")` | `a.toml: ` | `source` |
| `on_line(7)` (a method only) | `line 7: ` | `line` |
| `InputError('"kind" is wrong', path=["kind"])` | nothing | `path`: `"kind"` |

The last form is for a cause that names its key itself. The core's errors arrive with the same
data. `bldopt.inputs.line_numbers` finds the line of a document that a path leads to.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import NamedTuple, Self

Step = str | int
"""A key, the `id` of a record in a list, or a position in a list, counted from 0."""


class Place(NamedTuple):
    """One of the nested places in which a fault lies.

    Attributes:
        label: What the message calls the place, or None if the cause itself names it.
        path: The steps that lead into this place from the one around it.
    """

    label: str | None
    path: tuple[Step, ...] = ()


class InputError(ValueError):
    """Input that cannot be used. The message names the place and then the cause.

    Args:
        *args: The message, as for any exception. It becomes the `cause`.
        path: The steps that lead to the value which the message is about.
        advice: A sentence that follows the cause in the message, and says what to do instead.

    Attributes:
        cause: What is wrong, without the places that stand before it in the message.
        advice: The sentence after the cause, or None.
        places: Those places, outermost first.
        source: The file that holds the fault, or None if it is not known.
        line: The line of the fault in that file, counted from 1, or None if it is not known.
    """

    cause: str = ""
    advice: str | None = None
    places: tuple[Place, ...] = ()
    source: str | None = None
    line: int | None = None

    def __init__(self, *args: object, path: Iterable[Step] = (), advice: str | None = None) -> None:
        super().__init__(*args)
        self.cause = super().__str__()
        if advice is not None:
            self.advice, self.args = advice, (f"{self.cause}. {advice}",)
        if steps := tuple(path):
            self.places = (Place(None, steps),)

    @property
    def path(self) -> tuple[Step, ...]:
        """The steps that lead to the fault from the top of its document.

        A step is a key, the `id` of a record in a list, or a position in a list, counted from 0:
        `("members", "B1", "start")` or `("nodal_loads", 2, "fx")`. The last key may be one that
        the document lacks. The path is empty if no one part of a document is at fault.
        """
        return tuple(step for place in self.places for step in place.path)

    def within(self, label: object, *path: Step) -> Self:
        """Add an enclosing place.

        Args:
            label: What the message calls the place.
            *path: The steps that lead into the place, if it is a part of a document.

        Returns:
            A copy of the error, with `label` in front of its message and `path` in front of its
            own. If steps lead to a fault in another file, then `path` holds only those steps, and
            `source` and `line` are forgotten, so that the three always describe one document.
        """
        place = Place(str(label), path)
        if not path or (self.source is None and self.line is None):
            return self.reworded([place, *self.places])
        error = self.reworded([place, *(Place(inner.label) for inner in self.places)])
        error.source = error.line = None
        return error

    def within_key(self, *keys: str) -> Self:
        """Add the keys under which the fault lies.

        Args:
            *keys: The keys, outermost first.

        Returns:
            A copy of the error, with the keys in front of its message and of its `path`.
        """
        error = self
        for key in reversed(keys):
            error = error.within(f'"{key}"', key)
        return error

    def within_file(self, source: object) -> Self:
        """Add the file in which the fault lies.

        Args:
            source: The file's name or path. None leaves the error as it is.

        Returns:
            A copy of the error, with the file in front of its message. The file also becomes the
            `source`, unless the error has one.
        """
        if source is None:
            return self
        error = self.within(source)
        error.source = self.source or str(source)
        return error

    def on_line(self, line: int | None) -> Self:
        """Add the line on which the fault lies.

        Args:
            line: The line, counted from 1. None leaves the error as it is.

        Returns:
            A copy of the error, with this `line`, which also stands in front of its message.
        """
        if line is None:
            return self
        error = self.within(f"line {line}")
        error.line = line
        return error

    def reworded(self, places: Iterable[Place] | None = None, cause: str | None = None) -> Self:
        """Replace the places, the cause or both.

        Args:
            places: The new places, outermost first. None keeps the present ones.
            cause: The new cause. None keeps the present one.

        Returns:
            A copy of the error, of the same class, whose message is made anew from the two.
        """
        # A subclass's constructor may take other arguments, so it is not called.
        error = type(self).__new__(type(self))
        vars(error).update(vars(self))
        error.places = self.places if places is None else tuple(places)
        error.cause = self.cause if cause is None else cause
        labels = [place.label for place in error.places if place.label is not None]
        message = ": ".join([*labels, error.cause])
        error.args = (message if error.advice is None else f"{message}. {error.advice}",)
        return error


class MemoryLimitError(InputError, MemoryError):
    """Work that was refused because it needs more memory than the process may take."""


class ModelWarning(UserWarning):
    """Something in a model that is legal but probably not meant."""


def within(label: object, *path: Step) -> AbstractContextManager[None]:
    """Apply `InputError.within` to any such error that the block raises."""
    return _amending(lambda error: error.within(label, *path))


def within_key(*keys: str) -> AbstractContextManager[None]:
    """Apply `InputError.within_key` to any such error that the block raises."""
    return _amending(lambda error: error.within_key(*keys))


def within_file(source: object) -> AbstractContextManager[None]:
    """Apply `InputError.within_file` to any such error that the block raises."""
    return _amending(lambda error: error.within_file(source))


@contextmanager
def _amending(amend: Callable[[InputError], InputError]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise amend(error) from None


def from_core(
    kind: type[InputError],
    cause: str,
    places: Iterable[tuple[str | None, Iterable[Step]]],
    source: str | None,
    line: int | None,
) -> InputError:
    """Rebuild an error of the core from its parts. The native module calls this."""
    error = kind(cause).reworded(Place(label, tuple(path)) for label, path in places)
    error.source, error.line = source, line
    return error


def attach_result(error: BaseException, result: object, note: str) -> None:
    """Let an error that cuts a search short carry what had been found, as its `result`."""
    with suppress(AttributeError):  # A user's own error may be frozen.
        error.result = result  # type: ignore[attr-defined]
        error.add_note(f"{note}. The error's `result` holds the search so far.")


def cause_of(error: BaseException) -> str:
    """Describe any exception in one line, for the message of a search's result."""
    text = " ".join(str(error).split())
    if isinstance(error, InputError):
        return text
    kind = "out of memory" if isinstance(error, MemoryError) else type(error).__name__
    return f"{kind}: {text}" if text else kind
