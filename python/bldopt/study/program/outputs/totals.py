"""Rows that sum up the others, and so must not be counted with them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, compress

from bldopt.errors import InputError
from bldopt.inputs.names import quoted
from bldopt.study.program.outputs.found import Found, taken, total
from bldopt.study.program.outputs.labels import SUMMARY_WORDS, is_time, series, words
from bldopt.study.program.outputs.numbers import last_digit

TOTALS = ("none", "first", "last")

# A program may add in single precision.
_ARITHMETIC_ERROR = 1e-6
# Small whole numbers would all pass for totals if their rounding were allowed for in full.
_MOST_ROUNDING = 0.02
# A sum of so many rows, or one that agrees to so many digits, is hardly a coincidence.
_CONVINCING_ROWS = _CONVINCING_DIGITS = 4


def without_totals(
    finds: Sequence[Found], totals: str | tuple[str, ...] | None, take: str
) -> Sequence[Found]:
    """Leaves out what `totals` names. Without it, a row that may be a total is an error."""
    if isinstance(totals, tuple):
        labels = {label.casefold() for label in totals}
        return [it for it in finds if labels.isdisjoint(map(str.casefold, it.label))]
    if totals:
        return {"none": finds, "first": finds[1:], "last": finds[:-1]}[totals]
    if any(found.fault for found in finds):
        return finds
    rows, summaries = _by_their_words(finds)
    for summary in summaries:
        usual = (taken(rows, way) for way in ("sum", "mean", "min", "max"))
        if not any(abs(total(summary) - it) <= _rounding([*rows, *summary], it) for it in usual):
            raise _unclear(summary[0], "seems to sum up other rows")
    if odd := _after_the_times(rows):
        raise _unclear(odd, "follows rows that are labelled by time or number")
    for suspects in _equal_to_others(rows):
        # Two equal rows among zeros do no harm to an extreme.
        is_a_pair = [found.first for found in rows if found.first] == [suspects[0].first] * 2
        if take in ("sum", "mean") or not is_a_pair:
            raise _unclear(suspects[0], "equals the sum of other rows")
    return rows


def _by_their_words(finds: Sequence[Found]) -> tuple[Sequence[Found], list[list[Found]]]:
    """The ordinary rows, and each kind of row that calls itself a total, a mean or the like."""
    found_words = [words(found.label) & SUMMARY_WORDS for found in finds]
    in_all = set.intersection(*found_words)
    kinds: dict[frozenset[str], list[Found]] = defaultdict(list)
    for found, own in zip(finds, found_words, strict=True):
        kinds[frozenset(own - in_all)].append(found)
    rows = kinds.pop(frozenset(), None)
    return (rows, list(kinds.values())) if rows else (finds, [])


def _after_the_times(rows: Sequence[Found]) -> Found | None:
    """A row such as `Peak` or `Elapsed` at the end of the months or the hours."""
    are_times = [bool(found.label) and is_time(found.label[0]) for found in rows]
    count = are_times.index(False) if False in are_times else 0
    is_at_the_end = count > 0 and len(rows) - count <= count and not any(are_times[count:])
    return rows[count] if is_at_the_end else None


def _breaks_the_count(rows: Sequence[Found]) -> bool:
    """Whether the last row's number is out of step, as is 99 after 1 and 2."""
    labels = ["".join(found.label[:1]) for found in rows[-3:]]
    if len(labels) < 3 or not all(re.fullmatch(r"[0-9]{1,18}", label) for label in labels):
        return False
    first, second, third = map(int, labels)
    return third - second != second - first


def _equal_to_others(rows: Sequence[Found]) -> Iterator[list[Found]]:
    """Rows that add up to the others, or to those before or after them."""
    kinds: dict[tuple[str, ...], list[Found]] = defaultdict(list)
    for found in rows:
        kinds[_kind(found)].append(found)
    whole, count = total(rows), sum(found.count for found in rows)
    rounding = _rounding(rows, whole)

    def is_equal(value: float, others: float, rounding: float = rounding) -> bool:
        return value != 0 and abs(value - others) <= min(rounding, _MOST_ROUNDING * abs(value))

    # Subtotals may each have a name of their own.
    is_alone = [found.count == 1 and len(kinds[_kind(found)]) == 1 for found in rows]
    for kind in (*kinds.values(), list(compress(rows, is_alone))):
        if 3 * sum(it.count for it in kind) <= count and is_equal(total(kind), whole - total(kind)):
            yield kind
    others_filled = sum(found.count for found in rows if found.low or found.high) - 1
    for found in rows if others_filled >= 2 else ():
        digits = len(re.sub("[^0-9]", "", re.split("[EeDd]", found.text)[0]).strip("0"))
        is_convincing = others_filled >= _CONVINCING_ROWS or digits >= _CONVINCING_DIGITS
        is_at_an_end = found is rows[-1] or (found is rows[0] and is_convincing)
        is_suspect = is_at_an_end and (is_convincing or not _kind(found) or _breaks_the_count(rows))
        if found.count == 1 and is_suspect and is_equal(found.first, whole - found.first):
            yield [found]
    # A subtotal follows its rows, or heads them. To find the first is enough.
    sums = list(accumulate(total([found]) for found in rows))
    errors = list(accumulate(_rounding([found], total([found])) for found in rows))
    for at in range(2, len(rows)):
        if is_alone[at] and is_equal(rows[at].first, sums[at - 1], errors[at]):
            yield [rows[at]]
        if is_alone[0] and is_equal(rows[0].first, sums[at] - sums[0], errors[at]):
            yield [rows[0]]


def _kind(found: Found) -> tuple[str, ...]:
    """The series that a row's label belongs to. A number with decimals is no label."""
    cells = (cell for cell in found.label if not re.fullmatch(r"[+-]?\d*[.,]\d+([Ee].\d+)?", cell))
    return tuple(map(series, cells))


def _rounding(finds: Sequence[Found], value: float) -> float:
    """How far printing may have moved these rows' sum, which is about `value`."""
    steps = (found.count * min(last_digit(found.text), 1e300) for found in finds)
    return math.fsum(steps) / 2 + _ARITHMETIC_ERROR * abs(value)


def _unclear(found: Found, cause: str) -> InputError:
    label = next((cell for cell in found.label if words([cell])), None)
    how = f"[{quoted(label)}]" if label else '"last" (or "first")'
    return InputError(
        f"is ambiguous: {found.place}{f' ({label:.80})' if label else ''} {cause}. If it is a "
        f'total, add totals = {how} to leave it out; if not, add totals = "none"'
    )
