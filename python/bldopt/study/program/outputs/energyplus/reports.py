"""Reads EnergyPlus's tabular reports, in its comma, tab, HTML and XML styles or its .sql file."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from html.parser import HTMLParser
from typing import NamedTuple
from xml.etree.ElementTree import ParseError

from bldopt.errors import InputError
from bldopt.inputs.names import listed, quoted
from bldopt.study.program.outputs.energyplus import database
from bldopt.study.program.outputs.found import (
    COMBINING,
    Found,
    WrongKeyError,
    not_offered,
    without_missing,
)
from bldopt.study.program.outputs.numbers import entire_number
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.source import Source

MAX_BYTES = 256 << 20

_BANNER = re.compile(r"Program Version(:|\t)\W*(<b>)?EnergyPlus|<EnergyPlusTabularReports>")
_UNIT = re.compile(r"(.*?)\s*\[([^\[\]]*)\]")
_SUBCATEGORY = "Subcategory"
_BANNER_CHARACTERS = 2000
_WILDCARDS = {"table": "all", "key": "*"}
# The names of the reports that sum up a run period start with these letters.
_ANNUAL_REPORTS = ("annual", "sourceenergy")


class _Cell(NamedTuple):
    """One figure, with the names that lead to it. `key` is on its report's `For:` line."""

    report: str
    key: str
    table: str
    row: str
    column: str
    text: str


def is_report_file(source: Source) -> bool:
    return database.is_database(source) or bool(_BANNER.search(source.head[:_BANNER_CHARACTERS]))


def in_report(source: Source, query: Query) -> list[Found]:
    """Find the cells that fit the output's report, key, table, column and row."""
    all_cells = source.parsed(_cells)
    cells = _narrowed(all_cells, query)
    is_annual = any(_letters(cell.report).startswith(_ANNUAL_REPORTS) for cell in cells)
    if is_annual and _has_no_hours(source, all_cells):
        raise InputError(
            "has no run period, so its annual figures are all 0. Let SimulationControl run the "
            "weather file's periods"
        )
    finds = [_found(number, cell) for number, cell in enumerate(cells)]
    are_all_equal = len({(found.first, found.fault) for found in finds}) == 1
    if not (query.take == "only" and are_all_equal):
        _require_one_column(cells, query)
    if query.row is None and (query.take in COMBINING or query.missing):
        # Blank rows separate a table's figures from their totals.
        finds = [found for found, cell in zip(finds, cells, strict=True) if cell.row or cell.text]
    return without_missing(finds, query.missing) if query.missing else finds


def _narrowed(cells: list[_Cell], query: Query) -> list[_Cell]:
    """Apply one key at a time, so that a slip is answered with what is offered at that level."""
    where = ""
    for part in ("report", "key", "table", "column", "row"):
        wanted = getattr(query, part)
        if wanted is None or wanted == _WILDCARDS.get(part):
            continue
        if not isinstance(wanted, str):
            raise InputError(f'"{part}": give its name, not its number, in a report of EnergyPlus')
        names = _names_of(cells, part)
        if not (matching := _matching(names, wanted)):
            raise not_offered(f"has no {part} {quoted(wanted)}{where}", wanted, names)
        cells = [cell for cell in cells if getattr(cell, part) in matching]
        if part != "key":
            where = f" in the {part} {quoted(wanted)}"
    return cells


def _require_one_column(cells: list[_Cell], query: Query) -> None:
    for part in ("report", "key", "table", "column"):
        names = _names_of(cells, part)
        if len(names) > 1 and getattr(query, part) not in _WILDCARDS.values():
            raise WrongKeyError(
                f"is ambiguous: it fits the {part}s {listed(names)}. Name one with {part}"
            )


def _names_of(cells: list[_Cell], part: str) -> list[str]:
    return list(dict.fromkeys(getattr(cell, part) for cell in cells))


def _has_no_hours(source: Source, cells: list[_Cell]) -> bool:
    """Tell whether only design days were simulated. The styles state that in two ways."""
    hours = (cell.text for cell in cells if _letters(_without_unit(cell.row)) == "hourssimulated")
    return "gathered over 0.00 hours" in " ".join(source.head.split()) or next(hours, "") == "0.00"


def _found(number: int, cell: _Cell) -> Found:
    found = Found.one(number, 0.0)
    try:
        if (value := entire_number(cell.text, "thousands")) is None:
            raise InputError(f"{quoted(cell.text)} is not a number")
        found = Found.one(number, value, cell.text)
    except InputError as error:
        found = found.with_fault(error, is_missing=cell.text in ("", "-"))
    found.label, found.place_name = (
        (cell.row,),
        f"the row {quoted(cell.row)} of {quoted(cell.table)}",
    )
    return found


def _matching(names: Sequence[str], wanted: str) -> set[str]:
    """Return the names that `wanted` spells, with or without their units.

    If there are none, return the subcategories of the end use that it spells, such as
    `Heating:General` for `Heating`.
    """
    typed = _letters(wanted)

    def is_spelt(name: str) -> bool:
        return bool(typed) and typed in (_letters(name), _letters(_without_unit(name)))

    return {name for name in names if name == wanted or is_spelt(name)} or {
        name for name in names if ":" in name and _letters(name.partition(":")[0]) == typed
    }


def _letters(name: str) -> str:
    """Keep only a name's letters and digits, in lower case, since the XML style drops the rest."""
    return re.sub(r"[\W_]+", "", name).casefold()


def _without_unit(name: str) -> str:
    return match[1] if (match := _UNIT.fullmatch(name)) else name


def _with_unit(name: str, unit: str | None) -> str:
    return f"{name} [{unit}]" if unit else name


def _cells(source: Source) -> list[_Cell]:
    """Read every cell of every report, in whichever style the file has."""
    if database.is_database(source):
        return _from_database(source)
    if source.size_bytes > MAX_BYTES:
        raise InputError(f"is over the limit of {MAX_BYTES >> 20} MiB for a file of reports")
    if "<EnergyPlusTabularReports>" in source.head:
        return list(_from_xml(source))
    if source.head.lstrip().startswith("<"):
        return _from_html(source)
    if re.search(r"Format: +Fixed", source.head):
        raise InputError(
            "is in the Fixed style, in which EnergyPlus cuts numbers to fit their columns; give "
            "OutputControl:Table:Style another"
        )
    return list(_from_lines(source))


def _from_database(source: Source) -> list[_Cell]:
    with database.opened(source) as connection:
        rows = connection.execute(
            "SELECT ReportName, ReportForString, TableName, RowName, ColumnName, Units, Value "
            "FROM TabularDataWithStrings ORDER BY TabularDataIndex"
        )
        texts = [[str(each or "").strip() for each in row] for row in rows]
    if not texts:
        raise InputError("has no reports; give Output:SQLite the option SimpleAndTabular")
    # The database keeps a unit apart from the name that it belongs to.
    return [
        _Cell(report, key, table, _with_unit(row, unit), column, text)
        if column == "Value"
        else _Cell(report, key, table, row, _with_unit(column, unit), text)
        for report, key, table, row, column, unit, text in texts
    ]


def _from_html(source: Source) -> list[_Cell]:
    page = _Page()
    try:
        for block in source.blocks():
            page.feed(block)
    except AssertionError as error:  # The parser raises it for a declaration that it rejects.
        raise InputError(f"is not HTML: {error}") from None
    return page.cells


def _from_rows(report: str, key: str, table: str, rows: Sequence[Sequence[str]]) -> Iterator[_Cell]:
    """Yield the cells of one table, whose first row holds the headings."""
    headings, label = rows[0], ""
    for row in rows[1:]:
        if len(row) != len(headings):
            # EnergyPlus does not quote a comma in a name, so the cells may have moved.
            row = [row[0], *["a row of the wrong length"] * (len(headings) - 1)]
        if headings[1:2] == [_SUBCATEGORY]:
            # Older versions name an end use once, above its subcategories.
            label = f"{row[0] or label.partition(':')[0]}:{row[1]}"
        else:
            label = row[0]
        for heading, text in zip(headings[1:], row[1:], strict=True):
            yield _Cell(report, key, table, label, heading, text)


def _from_lines(source: Source) -> Iterator[_Cell]:
    """Read the comma or the tab style, in which each row of a table starts with the separator."""
    mark = "\t" if "\n\t\t" in source.head else ","
    report = key = title = ""
    rows: list[list[str]] = []
    for line in (*source.lines(), ""):
        if line.startswith(mark):
            rows.append([cell.strip() for cell in line.split(mark)[1:]])
            if not line.endswith("\n"):
                raise InputError("is cut short, in the middle of a row")
            continue
        if rows:
            yield from _from_rows(report, key, title, rows)
            rows = []
        name, _, value = (part.strip() for part in line.partition(mark))
        if name == "REPORT:":
            report, key, title = value, "", ""
        elif name == "FOR:":
            key = value
        elif line.strip():
            title = line.strip()


class _Page(HTMLParser):
    """Reads the HTML style, in which a table's title is the last bold text before it."""

    def __init__(self) -> None:
        super().__init__()
        self.cells: list[_Cell] = []
        self._report = self._key = self._title = ""
        self._rows: list[list[str]] = []
        self._text = self._text_before = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self._rows.append([])
        if tag in ("p", "b", "td"):
            self._text_before, self._text = self._text.strip(), ""

    def handle_data(self, data: str) -> None:
        self._text += data

    def handle_endtag(self, tag: str) -> None:
        text = " ".join(self._text.split())
        if tag == "td" and self._rows:
            self._rows[-1].append(text)
        elif tag == "b" and text:
            if self._text_before == "Report:":
                self._report = text
            elif self._text_before == "For:":
                self._key = text
            else:
                self._title = text
        elif tag == "table" and any(self._rows):
            rows = [row for row in self._rows if row]
            self.cells += _from_rows(self._report, self._key, self._title, rows)
            self._rows = []


def _from_xml(source: Source) -> Iterator[_Cell]:
    """Read the XML style, in which a row is an element that is named after its table."""
    from defusedxml.ElementTree import fromstring

    try:
        root = fromstring("".join(source.blocks()))
    except (ParseError, ValueError) as error:
        raise InputError(f"is not XML: {error}") from None
    for report in root:
        key = (report.findtext("for") or "").strip()
        counts = Counter(record.tag for record in report)
        for record in report:
            name = record.find("name")
            row = "" if name is None else _with_unit((name.text or "").strip(), name.get("units"))
            if subcategory := record.findtext(_SUBCATEGORY):
                row = f"{row}:{subcategory}"
            for cell in (each for each in record if each is not name):
                column, text = _with_unit(cell.tag, cell.get("units")), (cell.text or "").strip()
                # This style turns a monthly report on its side, and a table of one column too.
                is_monthly = record.tag == "CustomMonthlyReport"
                if is_monthly or counts[record.tag] == 1:
                    yield _Cell(report.tag, key, record.tag, column, row, text)
                if not is_monthly:
                    yield _Cell(report.tag, key, record.tag, row, column, text)
