"""Finds the rows that sum up other rows, which must not be counted with them.

A row gives itself away by its label, such as `Total`, or by its value, which equals the sum of
others to the digits that are printed. Where both agree, it is left out. Where only one does, the
user is asked to settle it with the key `totals`.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, compress

from bldopt.errors import InputError
from bldopt.inputs.names import quoted
from bldopt.study.program.outputs.found import COMBINING, Found, combine, total
from bldopt.study.program.outputs.labels import SUMMARY_WORDS, is_time, series_of, words
from bldopt.study.program.outputs.numbers import last_digit_step

TOTALS = ("none", "first", "last")
"""The words that the key `totals` takes, besides a list of labels."""

# A program may add in single precision, with about this relative error.
_ARITHMETIC_ERROR = 1e-6
# Small whole numbers would all pass for totals if their rounding were allowed for in full, so it
# counts only up to this share of a value.
_MOST_ROUNDING = 0.02
# A sum of this many rows, or one that agrees to this many digits, is hardly a coincidence.
_CONVINCING_ROWS = _CONVINCING_DIGITS = 4
# A subtotal has at least two rows of its own, so at most one row in three is one.
_ROWS_PER_SUBTOTAL = 3
# This keeps a sum of rounding errors finite, whatever exponent is printed.
_LARGEST_STEP = 1e300

_ROW_NUMBER = re.compile(r"[0-9]{1,18}")
# Such as `2.5`, `-,75` and `1.5E+03`.
_NUMBER_WITH_DECIMALS = re.compile(r"[+-]?\d*[.,]\d+([Ee].\d+)?")


def without_totals(
    finds: Sequence[Found], totals: str | tuple[str, ...] | None, take: str
) -> Sequence[Found]:
    """Leave out the rows that `totals` names, or without it those that are clearly totals.

    Raises:
        InputError: If `totals` is not given, and a row may or may not be a total.
    """
    if isinstance(totals, tuple):
        labels = {label.casefold() for label in totals}
        return [found for found in finds if labels.isdisjoint(map(str.casefold, found.label))]
    if totals:
        return {"none": finds, "first": finds[1:], "last": finds[:-1]}[totals]
    if any(found.fault for found in finds):
        # The caller will raise that fault, which says more than any doubt about totals.
        return finds
    rows, summaries = _split_by_labels(finds)
    for summary in summaries:
        if not _summarises(summary, rows):
            raise _unclear(summary[0], "seems to sum up other rows")
    if odd := _row_after_times(rows):
        raise _unclear(odd, "follows rows that are labelled by time or number")
    for suspect in _rows_equal_to_sums(rows):
        # Two equal rows among zeros do no harm to a minimum or a maximum.
        is_one_of_a_pair = [found.first for found in rows if found.first] == [suspect.first] * 2
        if take in ("sum", "mean") or not is_one_of_a_pair:
            raise _unclear(suspect, "equals the sum of other rows")
    return rows


def _split_by_labels(finds: Sequence[Found]) -> tuple[Sequence[Found], list[list[Found]]]:
    """Return the ordinary rows, and each kind of row that calls itself a total or the like.

    A word that every row has, as in `Total heating` and `Total cooling`, does not count.
    """
    summary_words = [words(found.label) & SUMMARY_WORDS for found in finds]
    in_every_row = set.intersection(*summary_words)
    kinds: dict[frozenset[str], list[Found]] = defaultdict(list)
    for found, own_words in zip(finds, summary_words, strict=True):
        kinds[frozenset(own_words - in_every_row)].append(found)
    rows = kinds.pop(frozenset(), None)
    return (rows, list(kinds.values())) if rows else (finds, [])


def _summarises(summary: Sequence[Found], rows: Sequence[Found]) -> bool:
    """Tell whether `summary` adds up to the sum, the mean or an extreme of the rows."""
    expected = (combine(rows, take) for take in COMBINING)
    return any(
        abs(total(summary) - value) <= _rounding([*rows, *summary], value) for value in expected
    )


def _row_after_times(rows: Sequence[Found]) -> Found | None:
    """Find a row such as `Peak` or `Elapsed` at the end of the months or the hours."""
    are_times = [bool(found.label) and is_time(found.label[0]) for found in rows]
    if all(are_times):
        return None
    time_count = are_times.index(False)
    are_most_times = time_count >= len(rows) - time_count
    return rows[time_count] if are_most_times and not any(are_times[time_count:]) else None


def _rows_equal_to_sums(rows: Sequence[Found]) -> Iterator[Found]:
    """Yield each row whose value suggests that it is a total or a subtotal."""
    by_series: dict[tuple[str, ...], list[Found]] = defaultdict(list)
    for found in rows:
        by_series[_series(found)].append(found)
    # Subtotals may each have a name of their own, so the rows of no series are tried together too.
    is_unique = [found.count == 1 and len(by_series[_series(found)]) == 1 for found in rows]
    yield from _groups_equal_to_rest(rows, [*by_series.values(), list(compress(rows, is_unique))])
    yield from _ends_equal_to_rest(rows)
    yield from _first_subtotals(rows, is_unique)


def _groups_equal_to_rest(rows: Sequence[Found], groups: list[list[Found]]) -> Iterator[Found]:
    """Yield the first row of each small group that adds up to all the other rows."""
    whole, count = total(rows), sum(found.count for found in rows)
    rounding = _rounding(rows, whole)
    for group in groups:
        is_small = _ROWS_PER_SUBTOTAL * sum(found.count for found in group) <= count
        if is_small and _is_equal(total(group), whole - total(group), rounding):
            yield group[0]


def _ends_equal_to_rest(rows: Sequence[Found]) -> Iterator[Found]:
    """Yield the first and the last row, if they equal the rest and that is hardly by chance."""
    other_count = sum(found.count for found in rows if found.low or found.high) - 1
    if other_count < 2:
        return
    whole = total(rows)
    rounding = _rounding(rows, whole)

    def is_convincing(found: Found) -> bool:
        return other_count >= _CONVINCING_ROWS or _digit_count(found.text) >= _CONVINCING_DIGITS

    first, last = rows[0], rows[-1]
    suspects = [first] if is_convincing(first) else []
    if is_convincing(last) or not _series(last) or _breaks_the_count(rows):
        suspects.append(last)
    for found in suspects:
        if found.count == 1 and _is_equal(found.first, whole - found.first, rounding):
            yield found


def _first_subtotals(rows: Sequence[Found], is_unique: list[bool]) -> Iterator[Found]:
    """Yield a row that sums up all before it, or a first row that sums up some after it.

    Later subtotals are not looked for, since one is enough to ask the user.
    """
    sums = list(accumulate(total([found]) for found in rows))
    roundings = list(accumulate(_rounding([found], total([found])) for found in rows))
    for index in range(2, len(rows)):
        if is_unique[index] and _is_equal(rows[index].first, sums[index - 1], roundings[index]):
            yield rows[index]
        if is_unique[0] and _is_equal(rows[0].first, sums[index] - sums[0], roundings[index]):
            yield rows[0]


def _is_equal(value: float, others: float, rounding: float) -> bool:
    return value != 0 and abs(value - others) <= min(rounding, _MOST_ROUNDING * abs(value))


def _breaks_the_count(rows: Sequence[Found]) -> bool:
    """Tell whether the last row's number is out of step, as 99 is after 1 and 2."""
    labels = ["".join(found.label[:1]) for found in rows[-3:]]
    if len(labels) < 3 or not all(map(_ROW_NUMBER.fullmatch, labels)):
        return False
    first, second, third = map(int, labels)
    return third - second != second - first


def _digit_count(text: str) -> int:
    """Count the significant digits of a printed number, without the zeros at its end."""
    mantissa = re.split("[EeDd]", text)[0]
    return len(re.sub("[^0-9]", "", mantissa).strip("0"))


def _series(found: Found) -> tuple[str, ...]:
    """Return the series that a row's label belongs to. A number with decimals is no label."""
    cells = (cell for cell in found.label if not _NUMBER_WITH_DECIMALS.fullmatch(cell))
    return tuple(map(series_of, cells))


def _rounding(finds: Sequence[Found], value: float) -> float:
    """Return how far printing may have moved the sum of these rows, which is about `value`."""
    steps = (found.count * min(last_digit_step(found.text), _LARGEST_STEP) for found in finds)
    return math.fsum(steps) / 2 + _ARITHMETIC_ERROR * abs(value)


def _unclear(found: Found, cause: str) -> InputError:
    label = next((cell for cell in found.label if words([cell])), None)
    place = f"{found.place} ({label:.80})" if label else found.place
    setting = f"[{quoted(label)}]" if label else '"last" (or "first")'
    return InputError(
        f"is ambiguous: {place} {cause}. If it is a total, add totals = {setting} to leave it out; "
        'if not, add totals = "none"'
    )
