"""Reads the wanted column of one table: each cell's number, or the reason why it has none."""

import math
import re
from functools import cached_property

from bldopt._core import printed_number
from bldopt.errors import InputError
from bldopt.inputs.names import quoted
from bldopt.study.program.outputs.energyplus.calendar import allows_blanks, frequency_of
from bldopt.study.program.outputs.found import KEPT_APART, Finds, Found
from bldopt.study.program.outputs.labels import LABEL_CELLS, is_message, means_no_value
from bldopt.study.program.outputs.numbers import entire_number
from bldopt.study.program.outputs.tables.headings import Heading
from bldopt.study.program.outputs.tables.lines import WHOLE_LINE, Row

BLANK, SHORT = "the cell is blank", "the row ends before this column"

_ROWS_TO_COMPARE = 50
_LONGEST_LABEL = 200
_MOST_WORDS_IN_A_LABEL = 2
_ONE_TABLE = "if another table starts there, add table = 1"
_SPLIT_THOUSANDS = re.compile(r"-?\d{1,3},\d{3}(\.\d*)?")


class Column:
    """Collects the values of one column, as `Table` hands it the rows.

    A row whose cells may have slipped from under their headings gets a fault, and no value. Some
    such rows show at once, and others only beside the rest of the table.
    """

    def __init__(self, heading: Heading, wanted_row: str | int | None) -> None:
        headings = heading.row.cells
        self._separator, self._position = heading.separator, heading.position
        self._wanted_row, self._width, self._has_headings = wanted_row, len(headings), any(headings)
        has_dates = "".join(headings[:1]).casefold() == "date/time"
        self.is_dated = has_dates and bool(frequency_of(self.cell(headings)))
        """Whether this is a column of EnergyPlus's CSV files, whose rows start with a date."""
        self._allows_blanks = self.is_dated and allows_blanks(headings, self._position)
        self.row_count = 0
        self.marks: set[str] = set()
        """What the points and commas of all its numbers show, in wanted rows or not."""
        self.labels: dict[str, None] = {}
        """The labels of its rows, in order, to offer in a message."""
        self.doubtful_line: int | None = None
        """The first line that could head another table, whose values the later rows would be."""
        self._finds = Finds()
        # A row is judged beside the others, so the rest remembers what they are like.
        self._first_texts: list[str] = []
        self._first_words: set[str] = set()
        """The first word of each label that holds a space, if spaces also separate the cells."""
        self._numbers_width = 0
        """The number of cells up to the last one that holds a number in any row."""
        self._least_width = math.inf
        """The fewest cells in a row that has a value."""
        self._last_width = self._width

    def cell(self, cells: list[str]) -> str:
        return cells[self._position] if self._position < len(cells) else ""

    def add_row(self, row: Row, is_unfinished: bool) -> None:
        """Take one row. An unfinished one ends the file, with no line end."""
        value, _ = printed_number(self.cell(row.cells)) or (0.0, "")
        found = self._judged(row.cells, Found.one(row.line, value))
        if is_unfinished and not found.fault and self._is_cut_short(row.cells):
            found = found.with_fault("the file ends in the middle of this row", is_missing=True)
        if len(self._first_texts) < _ROWS_TO_COMPARE and not found.fault:
            self._first_texts.append(found.text)
        self._last_width = len(row.cells)
        self._keep(row.cells, found)

    def add_rows(self, first: list[str], found: Found) -> None:
        """Take rows that look alike, which `Lines.scan` has summed up. `first` is the first."""
        self._keep(first, self._judged(first, found))

    def add_cut(self, row: Row) -> None:
        """Take a line that seems to be a row which was cut short, as a missing value."""
        found = Found.one(row.line, 0.0, "", self._label(row.cells))
        fault = f"{quoted(' '.join(row.cells))} is not a whole row of the table"
        self._keep(row.cells, found.with_fault(fault, is_missing=True))

    @cached_property
    def finds(self) -> list[Found]:
        """The values of the wanted rows. Ask only once the whole table has been read."""
        if not self._width or self.is_dated:
            return self._finds.all()
        return [self._beside_others(found) for found in self._finds.all()]

    def _judged(self, cells: list[str], found: Found) -> Found:
        """Describe a row's cell in `found`, and give that a fault if the row alone shows one."""
        found.text, found.label, found.cell_count = self.cell(cells), self._label(cells), len(cells)
        number = printed_number(found.text)
        self._note_shape(cells, has_value=number is not None)
        if misshapen := self._misshapen(cells, found):
            return misshapen
        if number and math.isfinite(number[0]):
            found.marks = number[1]
            self.marks.add(found.marks)
            return found
        return self._without_number(cells, found, is_too_large=bool(number))

    def _without_number(self, cells: list[str], found: Found, is_too_large: bool) -> Found:
        """Say why a cell has no usable number."""
        if not found.text:
            is_short = len(cells) <= self._position and not self._allows_blanks
            return found.with_fault(SHORT if is_short else BLANK, is_missing=True)
        try:
            entire_number(found.text, None)
        except InputError as error:
            return found.with_fault(error, is_missing=not is_too_large)
        fault, is_no_value = f"{quoted(found.text)} is not a number", means_no_value(found.text)
        if not self._width and self._separator == WHOLE_LINE:
            fault += "; say where one is, with after, json or column"
        elif not is_no_value and not any(map(printed_number, cells)):
            fault += f"; {_ONE_TABLE}"
        # A cell such as `12 kWh` has a value, which must not be passed over.
        return found.with_fault(fault, is_missing=is_no_value or not re.search(r"\d", found.text))

    def _note_shape(self, cells: list[str], has_value: bool) -> None:
        """Remember what `_beside_others` needs to know of a row."""
        if has_value:
            self._least_width = min(self._least_width, len(cells))
        if len(cells) <= self._width and not self.is_dated:
            further = range(len(cells), self._numbers_width, -1)
            numeric = (width for width in further if printed_number(cells[width - 1]))
            self._numbers_width = next(numeric, self._numbers_width)
        if self._separator == " " and " " in cells[0] and len(self._first_words) < KEPT_APART:
            self._first_words.add(cells[0].partition(" ")[0])

    def _misshapen(self, cells: list[str], found: Found) -> Found | None:
        """Return `found` with a fault if the row's cells may not be under their headings."""
        if not self._width:
            pair = ",".join(cells[self._position :][:2])
            is_ragged = self._separator == "," and len(cells) > self._least_width
            is_unclear = is_ragged and _SPLIT_THOUSANDS.fullmatch(pair)
            return found.with_fault(f"{pair} could be one number or two") if is_unclear else None
        # Between spaces, a missing cell moves the others, and a sentence can pass for a row.
        is_spaced = self._separator == " "
        if any(cells[self._width :]) or (is_spaced and len(cells) < self._width):
            return self._of_wrong_width(found, len(cells))
        if is_spaced and is_message(cells[0]) and _word_count(cells) > _MOST_WORDS_IN_A_LABEL:
            return found.with_fault("is a message, not a row of the table", is_missing=True)
        return None

    def _beside_others(self, found: Found) -> Found:
        """Give a value a fault if its row differs in shape from the other rows.

        The headings do not show that, since programs may leave out the blank cells at a row's end,
        or add one to every row.
        """
        if found.fault:
            return found
        if self.doubtful_line and found.last_line > self.doubtful_line:
            fault = f"may be in another table, headed by line {self.doubtful_line}; {_ONE_TABLE}"
            return found.with_fault(
                f'{fault}. If that row only lacks its values, add missing = "skip"'
            )
        # Where a cell is blank, a label such as `Zone 1` is cut in two to make up the count.
        second = found.text if self._position == 1 else "".join(found.label[1:2])
        if self._first_words.intersection(found.label[:1]) and second.isdigit():
            return self._of_wrong_width(found, self._width - 1)
        is_long = self._separator == "," and found.cell_count > max(self._width, self._least_width)
        is_short = found.cell_count < self._numbers_width
        return self._of_wrong_width(found, found.cell_count) if is_long or is_short else found

    def _of_wrong_width(self, found: Found, count: int) -> Found:
        usual = f" under {self._width} headings" if self._has_headings else f", not {self._width}"
        return found.with_fault(f"has {count} cells{usual}", is_missing=count < self._width)

    def _is_cut_short(self, cells: list[str]) -> bool:
        """Tell whether the file's last row lacks cells or digits."""
        if len(cells) > self._position + 1:
            return False
        if self._width and len(cells) < self._last_width:
            return True
        own, others = _decimals(self.cell(cells)), list(map(_decimals, self._first_texts))
        # An exponent, or a zero at the end, shows that the numbers have a fixed count of decimals.
        is_fixed = len(others) > 1 and any(re.search("[EeDd]|[0-9]0$", text) for text in others)
        return is_fixed and len(set(map(len, others))) == 1 and len(own) < len(others[0])

    def _keep(self, cells: list[str], found: Found) -> None:
        """Count a row, and keep its value if it is a wanted one."""
        self.row_count += found.count
        if isinstance(row := self._wanted_row, str):
            others = [cell for index, cell in enumerate(cells) if index != self._position]
            is_wanted = row.strip().casefold() in map(str.casefold, others)
            if len(self.labels) < KEPT_APART:
                labels = (cell for cell in others if cell and not printed_number(cell))
                self.labels.update(dict.fromkeys(labels))
        else:
            is_wanted = row in (None, self.row_count)
        if is_wanted and not (self._allows_blanks and found.fault == BLANK):
            self._finds.add(found)

    def _label(self, cells: list[str]) -> tuple[str, ...]:
        numbered = enumerate(cells[:LABEL_CELLS])
        return tuple(cell[:_LONGEST_LABEL] for index, cell in numbered if index != self._position)


def _word_count(cells: list[str]) -> int:
    return len([cell for cell in cells if not printed_number(cell)])


def _decimals(number: str) -> str:
    """Return all that follows a number's last point or comma, or nothing if it has neither."""
    return re.sub(r"^.*[.,]|^[^.,]*$", "", number)
