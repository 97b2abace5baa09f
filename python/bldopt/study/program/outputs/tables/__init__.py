"""Reads an output from a column of a table, whose cells may have any of the usual separators.

A file may hold several tables among other text, and is read once, from its start:

1. `headings` finds a line with the wanted heading, or guesses the layout where there is none.
2. `table` decides which of the following lines are rows of that table.
3. `column` reads the wanted cell of each row.
4. `settling` decides what only the whole column shows, such as the decimal mark.

`lines` steps through the file for them.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

from bldopt._core import printed_number
from bldopt.errors import InputError
from bldopt.inputs.names import is_same_but_for_case, quoted
from bldopt.study.program.outputs.energyplus.calendar import run_periods
from bldopt.study.program.outputs.found import COMBINING, Found, WrongKeyError, not_offered
from bldopt.study.program.outputs.labels import is_comment, is_unit, means_no_value
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.source import Source
from bldopt.study.program.outputs.tables.headings import (
    Heading,
    heading_at,
    offered_headings,
    searchable_part,
    sniff,
)
from bldopt.study.program.outputs.tables.lines import WHOLE_LINE, Lines, Row
from bldopt.study.program.outputs.tables.settling import settled
from bldopt.study.program.outputs.tables.table import Table

MAX_TABLES = 10_000


def in_column(source: Source, query: Query) -> list[Found]:
    """Find the values in the output's column. If it names none, each line of the file is a cell."""
    if not source.head.strip() and not source.tail.strip():
        raise InputError("is empty")
    if isinstance(query.column, str):
        tables = _likeliest(_limited(_under_heading(source, query.column, query)))
        if not tables:
            problem = f"has no column headed {quoted(query.column)}"
            raise not_offered(problem, query.column, offered_headings(source))
    else:
        tables = _limited(_at_position(source, query))
        tables = [table for table in tables if table.column.row_count]
    if query.table is None and tables and all(table.calendar for table in tables):
        # In EnergyPlus's files, each design day and each run period has been read as a table.
        calendars = [table.calendar for table in tables if table.calendar]
        heading = tables[0].heading
        chosen = run_periods(source, calendars, heading.row.cells[heading.position], query)
        tables, query = [tables[index] for index in chosen], replace(query, table="all")
    finds = [found for table in _chosen(tables, query) for found in settled(table, query)]
    if not finds:
        raise InputError(f"has no value in column {quoted(query.column or 1)}")
    return finds


def _limited(tables: Iterator[Table]) -> list[Table]:
    """Collect the tables up to `MAX_TABLES`. Of those with no rows, only a few are kept."""
    kept: list[Table] = []
    for table in tables:
        # Any number of titles or lines of a log may hold the heading's words.
        if len(kept) > 1 and not kept[-1].column.row_count:
            kept.pop()
        kept.append(table)
        if len(kept) > MAX_TABLES:
            raise InputError(f"has more than the limit of {MAX_TABLES:,} tables with this column")
    return kept


def _read_on(table: Table, lines: Lines, is_heading: Callable[[], object]) -> Iterator[Table]:
    """Read and yield a table, and then any that follow it under the same headings."""
    while True:
        table.read(lines, is_heading)
        yield table
        if not table.goes_on:
            return
        table = table.continuation(lines)


def _under_heading(source: Source, wanted: str, query: Query) -> Iterator[Table]:
    """Read and yield each table that has the wanted heading."""
    lines, part = Lines(source), searchable_part(wanted)

    def find() -> Heading | None:
        return heading_at(lines, wanted, query.separator)

    while lines.skip_to(part):
        if heading := find():
            table = Table(heading, query, lines.title())
            lines.step_over(heading.row)
            yield from _read_on(table, lines, find)
        else:
            lines.step_over(lines.peek(WHOLE_LINE))


def _at_position(source: Source, query: Query) -> Iterator[Table]:
    """Read and yield each table, for a column that is given by its number."""
    lines, position = Lines(source), int(query.column or 1) - 1
    separator, width = sniff(source, position, query) if query.column else (WHOLE_LINE, 0)
    if not width or (isinstance(query.row, str) and query.table is None):
        # A label finds its row wherever that is, and a file of names and values has no one width.
        table = Table(Heading(Row(1, [], 0, 0), separator, position), query)
        yield from _read_on(table, lines, is_heading=lambda: False)
    # A row of numbers that does not fit, just above a table, may be its first row cut short.
    misfit = None
    while lines.has_more():
        row = lines.peek(separator, width)
        has_number = any(map(printed_number, row.cells))
        is_passed_over = not any(row.cells) or is_comment(row.cells[0])
        if is_passed_over or len(row.cells) < width or any(row.cells[width:]):
            misfit = row if has_number and not is_passed_over else None
            lines.step_over(row)
            continue
        cell = row.cells[position]
        is_values = has_number or (bool(cell) and means_no_value(cell))
        headings = row._replace(cells=[""] * width) if is_values else row
        table = Table(Heading(headings, separator, position), query, lines.title())
        if not is_values:
            lines.step_over(row)
        elif misfit and query.row is None:
            table.column.add_cut(misfit)
        yield from _read_on(table, lines, partial(_is_second_heading, table, lines))
        if lines.line == row.line:
            lines.step_over(row)
        misfit = None


def _is_second_heading(table: Table, lines: Lines) -> bool:
    """Tell whether the next row repeats the headings, or shows that they were only a title."""
    cells = lines.peek(table.heading.separator, len(table.heading.row.cells)).cells
    cell = "".join(cells[table.heading.position :][:1])
    is_text = not (any(map(printed_number, cells)) or means_no_value(cell) or is_unit(cell))
    is_under_title = is_text and not table.column.row_count and lines.line == table.line + 2
    return is_under_title or cells == table.heading.row.cells


def _likeliest(tables: list[Table]) -> list[Table]:
    """Keep the tables that look most like one, since a title or a label may match a heading too."""

    def rank(table: Table) -> tuple[bool, ...]:
        cells, separator = table.heading.row.cells, table.heading.separator
        has_numbers = any(map(printed_number, cells))
        has_separator = separator not in (" ", WHOLE_LINE)
        return (
            table.column.row_count > 0,
            not has_numbers,
            has_separator,
            has_separator or bool(table.column.marks),
        )

    best = max(map(rank, tables), default=None)
    return [table for table in tables if rank(table) == best]


def _chosen(tables: list[Table], query: Query) -> list[Table]:
    """Return the tables whose values count, and refuse a choice that is unclear."""
    tables = _named_tables(tables, query.table)
    if fault := next((table.heading.fault for table in tables if table.heading.fault), None):
        raise WrongKeyError(fault)
    filled = [table for table in tables if table.column.finds]
    if not filled:
        _refuse_absent_row(tables, query.row)
    have_same_headings = all(
        table.heading.row.cells == filled[0].heading.row.cells for table in filled
    )
    # `only` needs the values to be equal anyway, and `first` and `last` suit a repeated table.
    is_clear = query.take == "only" or (query.take not in COMBINING and have_same_headings)
    if len(filled) > 1 and query.table != "all" and not is_clear:
        raise InputError(
            f"is ambiguous: tables at lines {filled[0].line} and {filled[1].line} both have this "
            'column. Say which, with table = 1 (or 2, "last", "all", or its title)'
        )
    return filled


def _named_tables(tables: list[Table], which: str | int | None) -> list[Table]:
    """Apply the output's key `table`."""
    if isinstance(which, int):
        if which > len(tables):
            raise InputError(f"has no table {which} with this column, only {len(tables)}")
        return [tables[which - 1]]
    if which in ("first", "last"):
        return tables[:1] if which == "first" else tables[-1:]
    if not which or which == "all":
        return tables
    titled = [table for table in tables if is_same_but_for_case(which, table.title)]
    if not titled:
        titles = [table.title for table in tables]
        raise not_offered(f"has this column in no table titled {quoted(which)}", which, titles)
    return titled


def _refuse_absent_row(tables: list[Table], row: str | int | None) -> None:
    """Explain why the tables gave no value, if the output's key `row` is the reason."""
    row_count = max((table.column.row_count for table in tables), default=0)
    if isinstance(row, int):
        raise InputError(f"has {row_count} rows of values, and so no row {row}")
    if isinstance(row, str) and row_count:
        labels = chain.from_iterable(table.column.labels for table in tables)
        raise not_offered(f"has no row labelled {quoted(row)}", row, labels)
