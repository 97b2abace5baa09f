"""Reads the numbers in a spreadsheet's cells, with either decimal mark.

`1,234` and `1.234` could each be read in two ways. The other numbers of the same tables usually
show which is meant, as `0,5` shows that the comma is decimal. If they do not, it is refused.
"""

import re
from collections.abc import Callable
from typing import TypeVar

from bldopt.errors import InputError
from bldopt.inputs.names import quoted
from bldopt.inputs.numbers import TypedNumber, scan_number
from bldopt.spreadsheets.grid import Cell, Unreadable

_Result = TypeVar("_Result")
_LARGEST = 1e30
_LONGEST = 400
_OTHER_MARK = {".": ",", ",": "."}
# A float holds any whole number of 15 digits exactly.
_EXACT_WHOLE = re.compile(r"[+-]?[0-9]{1,15}")


class Numbers:
    """Reads the numbers of tables that were saved alike, and learns which marks they use.

    Until `settle` is called, the mark in an ambiguous number is taken for decimal.
    """

    def __init__(self, delimiter: str | None) -> None:
        self._delimiter = delimiter
        self._decimal_marks: set[str] = set()
        self._group_marks: set[str] = set()
        self._guessed_marks: set[str] = set()
        self._is_settled = False

    def read(self, cell: Cell) -> float:
        """Return the number that a cell holds, as a number or as text."""
        if isinstance(cell, Unreadable):
            raise InputError(cell.cause)
        if isinstance(cell, bool):
            raise InputError(f"must be a number, not {str(cell).upper()}")
        number = self._from_text(cell) if isinstance(cell, str) else cell
        if not abs(number) <= _LARGEST:
            raise InputError(f"{quoted(cell)} is beyond the limit of {_LARGEST:g}")
        return number

    def settle(self) -> bool:
        """Stop guessing, and return whether every guess so far was right."""
        self._is_settled = True
        return all(self._is_decimal(mark) for mark in self._guessed_marks)

    def _from_text(self, typed: str) -> float:
        number = scan_number(typed) if len(typed.strip()) < _LONGEST else None
        if number is None:
            has_unit = re.fullmatch(r"\S+\s[^\d\s]\S*", typed.strip())
            hint = "; a unit belongs in the heading" if has_unit else ""
            raise InputError(f"must be a number such as 1234.5, not {quoted(typed)}{hint}")
        if number.is_ambiguous:
            return self._from_ambiguous(number)
        if not number.group_mark and _EXACT_WHOLE.fullmatch(number.plain):
            return int(number.plain)
        self._decimal_marks.add(number.decimal_mark)
        self._group_marks.add(number.group_mark)
        return float(number.plain)

    def _from_ambiguous(self, number: TypedNumber) -> float:
        mark = number.decimal_mark
        text, as_whole = number.plain.replace(".", mark), number.plain.replace(".", "")
        if not self._is_settled:
            self._guessed_marks.add(mark)
        elif mark in self._group_marks and mark not in self._decimal_marks:
            return int(as_whole)
        elif not self._is_decimal(mark):
            raise InputError(
                f"{quoted(text)} is ambiguous: write {as_whole} if {quoted(mark)} marks thousands, "
                f"or {text}0 if it is the decimal mark"
            )
        return float(number.plain)

    def _is_decimal(self, mark: str) -> bool:
        if _OTHER_MARK[mark] in self._decimal_marks or mark in self._group_marks:
            return False
        # Spreadsheets separate cells by semicolons in the countries where a point marks thousands.
        return mark in self._decimal_marks or (mark == "." and self._delimiter != ";")


NumbersByDelimiter = Callable[[str | None], Numbers]


def with_settled_numbers(read: Callable[[NumbersByDelimiter], _Result]) -> _Result:
    """Run `read`, and run it again if later numbers show that it misread an ambiguous one.

    `read` is given a function that returns the `Numbers` for a sheet's delimiter. Files with the
    same delimiter were probably saved alike, so they share one.
    """
    styles: dict[str | None, Numbers] = {}

    def numbers(delimiter: str | None) -> Numbers:
        if delimiter not in styles:
            styles[delimiter] = Numbers(delimiter)
        return styles[delimiter]

    result = read(numbers)
    # This is a list, so that every reader is settled even after one turns out to be wrong.
    guessed_right = [style.settle() for style in styles.values()]
    return result if all(guessed_right) else read(numbers)
