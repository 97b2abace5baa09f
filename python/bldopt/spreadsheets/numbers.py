"""Numbers typed as text, with either decimal mark. One that could be read two ways is refused."""

import re
from collections.abc import Callable
from typing import TypeVar

from bldopt.errors import InputError
from bldopt.inputs.names import quoted
from bldopt.spreadsheets.grid import Cell, Unreadable

_Result = TypeVar("_Result")
_LARGEST = 1e30
_OTHER_MARK = {".": ",", ",": "."}
_WHOLE = re.compile(r"[+-]?[0-9]{1,15}")
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DECIMAL = re.compile(r"[+-]?(?=[.,]?[0-9])[0-9]*([.,]?)[0-9]*(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")


class Numbers:
    """Reads the numbers of tables saved alike: their clear numbers settle `1,234` and `1.234`."""

    def __init__(self, delimiter: str | None) -> None:
        self._delimiter = delimiter
        self._decimal_marks: set[str] = set()
        self._group_marks: set[str] = set()
        self._guessed_marks: set[str] = set()
        self._is_settled = False

    def read(self, cell: Cell) -> float:
        if isinstance(cell, Unreadable):
            raise InputError(cell.cause)
        if isinstance(cell, bool):
            raise InputError(f"must be a number, not {str(cell).upper()}")
        number = self._from_text(cell) if isinstance(cell, str) else cell
        if not abs(number) <= _LARGEST:
            raise InputError(f"{quoted(cell)} is beyond the limit of {_LARGEST:g}")
        return number

    def settle(self) -> bool:
        """Stop guessing. Whether all that was read so far stands."""
        self._is_settled = True
        return all(self._is_decimal(mark) for mark in self._guessed_marks)

    def _from_text(self, typed: str) -> float:
        text = typed.strip().translate(_TYPOGRAPHY)
        if _WHOLE.fullmatch(text):
            return int(text)
        if match := _AMBIGUOUS.fullmatch(text):
            return self._from_ambiguous(text, match[1])
        if len(text) < 400 and (match := _DECIMAL.fullmatch(text)):
            self._decimal_marks.add(match[1])
            return float(text.replace(",", "."))
        if match := _GROUPED.fullmatch(text):
            self._group_marks.add(match[1])
            self._decimal_marks.add(match[2] or "")
            return float(text.replace(match[1], "").replace(",", "."))
        hint = "; a unit belongs in the heading" if re.fullmatch(r"\S+ [^\d\s]\S*", text) else ""
        raise InputError(f"must be a number such as 1234.5, not {quoted(typed)}{hint}")

    def _from_ambiguous(self, text: str, mark: str) -> float:
        as_decimal, as_whole = text.replace(",", "."), text.replace(mark, "")
        if not self._is_settled:
            self._guessed_marks.add(mark)
        elif mark in self._group_marks and mark not in self._decimal_marks:
            return int(as_whole)
        elif not self._is_decimal(mark):
            raise InputError(
                f"{quoted(text)} is ambiguous: write {as_whole} if {quoted(mark)} marks thousands, "
                f"or {text}0 if it is the decimal mark"
            )
        return float(as_decimal)

    def _is_decimal(self, mark: str) -> bool:
        if _OTHER_MARK[mark] in self._decimal_marks or mark in self._group_marks:
            return False
        # Semicolons are what spreadsheets write where a point marks thousands.
        return mark in self._decimal_marks or (mark == "." and self._delimiter != ";")


NumbersByDelimiter = Callable[[str | None], Numbers]


def with_settled_numbers(read: Callable[[NumbersByDelimiter], _Result]) -> _Result:
    """Runs `read`, and again if what it met later overturns how it took an ambiguous number."""
    styles: dict[str | None, Numbers] = {}

    def numbers(delimiter: str | None) -> Numbers:
        if delimiter not in styles:
            styles[delimiter] = Numbers(delimiter)
        return styles[delimiter]

    result = read(numbers)
    stands = [style.settle() for style in styles.values()]
    return result if all(stands) else read(numbers)
