"""Matches the names that users type against the known ones, and suggests one after a slip.

Every format follows one rule for its keys and keywords: letter case and separators do not count,
so `max_evals`, `max-evals`, `Max Evals` and `maxEvals` are one name. The core's `input/names.rs`
applies that rule to the formats that it reads. Names that users invent, such as a study's
variables, must be spelt exactly.
"""

import json
import re
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache

_LONGEST_SHOWN = 80
_MOST_LISTED = 6
_MOST_OFFERED = 60
# The last two are invisible characters that come with text pasted from a web page.
_SEPARATORS = re.compile(r"[\s_.:\-\u200b\ufeff]+")
# Each of these is read as the spelling that our formats use.
_OTHER_SPELLINGS = {"louvers": "louvres", "minimise": "minimize", "maximise": "maximize"}


@lru_cache(maxsize=4096)
def fold_name(name: str) -> str:
    """Return the name in lower case without its separators, which all its spellings share."""
    folded = _SEPARATORS.sub("", name).casefold()
    return _OTHER_SPELLINGS.get(folded, folded)


def find_name(typed: object, known: Iterable[str]) -> str | None:
    """Return the known name that `typed` spells, or None if it spells none or is not text.

    If several known names differ only in case or separators, the one that `typed` spells most
    strictly wins, and there is no match if they tie.
    """
    if not isinstance(typed, str):
        return None
    known = list(known)
    return find_in_any_case(typed, known) or _only_match(typed, known, fold_name)


def find_in_any_case(typed: str, known: Collection[str]) -> str | None:
    """Do as `find_name` does, for names in which separators count, such as `U1.1` and `U11`."""
    return typed if typed in known else _only_match(typed.strip(), known, str.casefold)


def is_same_but_for_case(typed: str, name: str) -> bool:
    """Tell whether `typed` is a name from another program's file, in which only case is free."""
    return typed.strip().casefold() == name.casefold()


def _only_match(typed: str, known: Iterable[str], fold: Callable[[str], str]) -> str | None:
    matches = {name for name in known if fold(name) == fold(typed)}
    return matches.pop() if len(matches) == 1 else None


def closest(typed: str, known: Iterable[str], cutoff: float = 0.75) -> str | None:
    """Return the known name that `typed` is most likely a slip for, or None if none is near.

    `cutoff` is the least similarity that counts as near, from 0 to 1 on `difflib`'s scale.
    """
    import difflib  # Only a faulty input needs it, so a command starts without it.

    by_folded = {fold_name(name): name for name in known}
    near = difflib.get_close_matches(fold_name(typed[:_LONGEST_SHOWN]), by_folded, 1, cutoff)
    return by_folded[near[0]] if near else None


def did_you_mean(*names: str) -> str:
    """Word the suggestion of one name, or of a few alternatives."""
    return f"did you mean {' or '.join(map(quoted, names))}?"


def advice(typed: object, known: Iterable[str]) -> str:
    """Say what to type instead of an unknown name: the closest known one, or else the choices."""
    known = list(dict.fromkeys(known))
    # The name is refused in any case, so a looser guess does no harm. A name of two letters is left
    # out of that guess, since it is loosely like any short word that holds them.
    longer = [name for name in known if len(name) > 2]
    if near := closest(str(typed), known) or closest(str(typed), longer, cutoff=0.6):
        return did_you_mean(near)
    return f"expected one of: {_first_few(known, _MOST_OFFERED)}"


def suggestion(typed: str, known: Iterable[str]) -> str:
    """Return `; did you mean "x"?` to end a message with, or nothing if no known name is near.

    This suits names that are too many to list, such as ids and files.
    """
    near = closest(typed, known)
    return f"; {did_you_mean(near)}" if near else ""


def quoted(name: object) -> str:
    """Put a name in quotes for a message, escaping control characters and cutting a long one."""
    text = str(name)
    shown = json.dumps(text[:_LONGEST_SHOWN], ensure_ascii=False)
    return shown + ("..." if len(text) > _LONGEST_SHOWN else "")


def listed(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    """Quote the first few distinct names for a message, and say how many more there are."""
    return _first_few([quoted(name) for name in dict.fromkeys(names)], most)


def _first_few(items: list[str], most: int) -> str:
    shown = ", ".join(items[:most])
    return f"{shown} and {len(items) - most} more" if len(items) > most else shown
