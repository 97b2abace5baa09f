"""EnergyPlus's meters and variables, from its .eso, .mtr or .sql file."""

import math
import re
import sqlite3
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from bldopt.errors import InputError
from bldopt.inputs.names import listed, quoted
from bldopt.study.program.outputs.energyplus import database, environments
from bldopt.study.program.outputs.energyplus.calendar import FREQUENCIES, frequency_named
from bldopt.study.program.outputs.energyplus.environments import Environment
from bldopt.study.program.outputs.found import Finds, Found, WrongKeyError, not_offered
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.source import Source

_ENTRY = re.compile(r"(\d{1,9}),\d+,(?:([^,]*),)?([^!]*?) ?\[[^\[\]]*\] !([A-Za-z ]*[a-z])")
_DESIGN_DAY_NAME = re.compile(r"CONDNS|DESIGN ?DAY")
_WARM_UP = re.compile(r"Warmup \{\d+\}")
_RUN_PERIOD_TYPE = 3
_VALUES_AT_ONCE = 10_000


class _Series(NamedTuple):
    id: int
    key: str | None
    """None for a meter."""
    name: str
    frequency: str


def is_series_file(source: Source) -> bool:
    return bool(re.match(r"Program Version,EnergyPlus.*\n1,5,Environment Title", source.head))


def in_series(source: Source, query: Query) -> list[Found]:
    if database.is_database(source):
        with database.opened(source) as connection:
            ids = _wanted(list(_database_series(connection)), query)
            return _database_values(connection, ids, query.period)
    if not is_series_file(source):
        raise InputError(
            "is not EnergyPlus's .eso, .mtr or .sql file; for its CSV files, use column"
        )
    return by_ids(source, _wanted(source.parsed(_dictionary), query), query.period)


def by_ids(source: Source, ids: Sequence[int], period: str | None) -> list[Found]:
    """From an .eso or .mtr file, in which each value is a line that starts with its series' id."""
    if "End of Data\n" not in source.tail:
        raise InputError('is cut short: it lacks the line "End of Data"')
    start = re.compile(r"\n1,([^,\n]*),[ \d.-]+,")
    value = re.compile(rf"\n(?:{'|'.join(map(str, ids))}),([^,\n]*)")
    kinds = dict(environments.listed_beside(source))
    found: list[tuple[Environment, Finds]] = []
    for block in source.blocks():
        # The pieces are text, then each environment's name and its text.
        for at, piece in enumerate(start.split("\n" + block.rpartition("Data Dictionary\n")[2])):
            if at % 2:
                is_run_period = kinds.get(piece, not _DESIGN_DAY_NAME.search(piece))
                found.append((Environment(piece, is_run_period), Finds()))
            elif found:
                environment, finds = found[-1]
                if "DesignDay\n" in piece and environment.name not in kinds:
                    found[-1] = environment._replace(is_run_period=False), finds
                if texts := value.findall(piece):
                    finds.add(_as_found(texts, environment.name))
    found = [each for each in found if not _WARM_UP.match(each[0].name)]
    positions = environments.chosen([environment for environment, _ in found], period)
    return _in_turn([each for at in positions for each in found[at][1].all()])


def _dictionary(source: Source) -> list[_Series]:
    series = []
    for line in source.lines():
        if line.startswith("End of Data Dictionary"):
            break
        if (entry := _ENTRY.match(line)) and (frequency := frequency_named(entry[4])):
            # A cumulative meter's key is blank.
            series.append(_Series(int(entry[1]), entry[2] or None, entry[3], frequency))
    return series


def _database_series(connection: sqlite3.Connection) -> Iterator[_Series]:
    rows = connection.execute(
        "SELECT ReportDataDictionaryIndex, IsMeter, KeyValue, Name, ReportingFrequency "
        "FROM ReportDataDictionary"
    )
    for number, is_meter, key, name, frequency in rows:
        whole_name = f"{key or ''}{name}" if is_meter else str(name)
        how_often = frequency_named(str(frequency)) or FREQUENCIES[-1]
        yield _Series(number, None if is_meter else str(key), whole_name, how_often)


def _database_values(
    connection: sqlite3.Connection, ids: Sequence[int], period: str | None
) -> list[Found]:
    periods = connection.execute(
        "SELECT EnvironmentPeriodIndex, EnvironmentName, EnvironmentType FROM EnvironmentPeriods"
    ).fetchall()
    known = [Environment(str(name), kind == _RUN_PERIOD_TYPE) for _, name, kind in periods]
    # A year's value belongs to no environment, and is written in a run period only.
    last = max((number for number, _, kind in periods if kind == _RUN_PERIOD_TYPE), default=0)
    finds = Finds()
    for at in environments.chosen(known, period):
        rows = connection.execute(
            "SELECT Value FROM ReportData JOIN Time USING (TimeIndex) "
            f"WHERE ReportDataDictionaryIndex IN ({', '.join('?' * len(ids))}) "
            "AND NOT coalesce(WarmupFlag, 0) AND coalesce(EnvironmentPeriodIndex, ?) = ? "
            "ORDER BY ReportDataIndex",
            (*ids, last, periods[at][0]),
        )
        while values := [row[0] for row in islice(rows, _VALUES_AT_ONCE)]:
            finds.add(_as_found(values, known[at].name))
    return _in_turn(finds.all())


def _wanted(series: Sequence[_Series], query: Query) -> list[int]:
    is_meter = query.meter is not None
    kind, name = ("meter", str(query.meter)) if is_meter else ("variable", str(query.variable))
    named = [each for each in series if each.name.casefold() == name.strip().casefold()]
    if not named:
        names = [it.name for it in sorted(series, key=lambda it: (it.key is None) != is_meter)]
        problem = f"has no {kind} {quoted(name)}, which Output:{kind.title()} must ask for"
        raise not_offered(problem, name, names)
    keys = [each.key for each in named if each.key]
    if query.key not in (None, "*"):
        named = [
            it for it in named if (it.key or "").casefold() == str(query.key).strip().casefold()
        ]
        if not named:
            raise not_offered(
                f"has {quoted(name)} for no key {quoted(query.key)}", str(query.key), keys
            )
    elif query.key is None and len(set(keys)) > 1:
        raise WrongKeyError(
            f"is ambiguous: it has {quoted(name)} for {listed(keys)}. "
            'Name one with key, or add key = "*"'
        )
    offered = sorted({each.frequency for each in named}, key=FREQUENCIES.index)
    frequency = query.frequency or offered[0]
    if frequency not in offered:
        raise not_offered(f"does not report {quoted(name)} at that frequency", frequency, offered)
    # A meter adds up to the same at every frequency.
    if offered[1:] and not query.frequency and not (is_meter and query.take == "sum"):
        raise WrongKeyError(
            f"is ambiguous: it reports {quoted(name)} {listed(offered)}. Name one with frequency"
        )
    # A series that is asked for twice, under two schedules, is written twice.
    by_key = {each.key: each.id for each in named if each.frequency == frequency}
    if len(by_key) < sum(each.frequency == frequency for each in named) and not is_meter:
        raise WrongKeyError(f"is ambiguous: it reports {quoted(name)} twice at that frequency")
    if query.key == "*" and by_key.keys() != {each.key for each in named}:
        raise InputError(f"reports {quoted(name)} at that frequency for only some of its keys")
    return list(by_key.values())


def _as_found(texts: Sequence[str | float | None], environment: str) -> Found:
    try:
        values = list(map(float, texts))  # type: ignore[arg-type]
        total = math.fsum(values)
    except (TypeError, ValueError, OverflowError):
        values, total = [], math.nan
    if not math.isfinite(total):
        raise InputError(f"has a value in {quoted(environment)} that is not a finite number")
    ends = values[0], values[-1], min(values), max(values)
    return Found(0, 0, *ends, (total,), len(values), name=f"the period {quoted(environment)}")


def _in_turn(finds: list[Found]) -> list[Found]:
    if not finds:
        raise InputError("has no value of it in the run period")
    return finds
