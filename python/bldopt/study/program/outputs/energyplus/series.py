"""Reads the series of EnergyPlus's meters and variables from its .eso, .mtr or .sql file."""

import math
import re
import sqlite3
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from bldopt.errors import InputError
from bldopt.inputs.names import is_same_but_for_case, listed, quoted
from bldopt.study.program.outputs.energyplus import database, environments
from bldopt.study.program.outputs.energyplus.calendar import FREQUENCIES, frequency_named
from bldopt.study.program.outputs.energyplus.environments import Environment
from bldopt.study.program.outputs.found import Finds, Found, WrongKeyError, not_offered
from bldopt.study.program.outputs.query import Query
from bldopt.study.program.outputs.source import Source

# A line of the dictionary is like `7,1,ZONE ONE,Zone Mean Air Temperature [C] !Hourly`.
_ENTRY = re.compile(
    r"(?P<id>\d{1,9}),\d+,(?:(?P<key>[^,]*),)?(?P<name>[^!]*?) ?\[[^\[\]]*\]"
    r" !(?P<frequency>[A-Za-z ]*[a-z])"
)
# A line with the id 1 starts an environment, and gives its name and the site's position.
_ENVIRONMENT_START = re.compile(r"\n1,([^,\n]*),[ \d.-]+,")
# The design days of EnergyPlus's weather files have such names.
_DESIGN_DAY_NAME = re.compile(r"CONDNS|DESIGN ?DAY")
_WARM_UP = re.compile(r"Warmup \{\d+\}")
# This is the `EnvironmentType` of a run period in the database.
_RUN_PERIOD_TYPE = 3
_VALUES_AT_ONCE = 10_000


class _Series(NamedTuple):
    id: int
    key: str | None
    """The zone, surface or other object that a variable belongs to. A meter has None."""
    name: str
    frequency: str


def is_series_file(source: Source) -> bool:
    return bool(re.match(r"Program Version,EnergyPlus.*\n1,5,Environment Title", source.head))


def in_series(source: Source, query: Query) -> list[Found]:
    """Find the values of the output's meter or variable."""
    if database.is_database(source):
        with database.opened(source) as connection:
            ids = _wanted_ids(list(_database_series(connection)), query)
            return _database_values(connection, ids, query.period)
    if not is_series_file(source):
        raise InputError(
            "is not EnergyPlus's .eso, .mtr or .sql file; for its CSV files, use column"
        )
    return by_ids(source, _wanted_ids(source.parsed(_dictionary), query), query.period)


def by_ids(source: Source, ids: Sequence[int], period: str | None) -> list[Found]:
    """Find the values of some series in an .eso or .mtr file, whose lines start with their ids."""
    if "End of Data\n" not in source.tail:
        raise InputError('is cut short: it lacks the line "End of Data"')
    environment_values = [
        (environment, finds)
        for environment, finds in _by_environment(source, ids)
        if not _WARM_UP.match(environment.name)
    ]
    positions = environments.chosen([environment for environment, _ in environment_values], period)
    return _require_any(
        [each for index in positions for each in environment_values[index][1].all()]
    )


def _by_environment(source: Source, ids: Sequence[int]) -> list[tuple[Environment, Finds]]:
    value = re.compile(rf"\n(?:{'|'.join(map(str, ids))}),([^,\n]*)")
    # Without an .eio file, a design day shows only by its name or by the type of its days.
    listed_kinds = dict(environments.listed_beside(source))
    found: list[tuple[Environment, Finds]] = []
    for block in source.blocks():
        pieces = _ENVIRONMENT_START.split("\n" + block.rpartition("Data Dictionary\n")[2])
        # The block's first text has no name, since it goes on with the last environment.
        for name, text in zip([None, *pieces[1::2]], pieces[::2], strict=True):
            if name is not None:
                is_run_period = listed_kinds.get(name, not _DESIGN_DAY_NAME.search(name))
                found.append((Environment(name, is_run_period), Finds()))
            if not found:
                continue
            environment, finds = found[-1]
            if "DesignDay\n" in text and environment.name not in listed_kinds:
                found[-1] = environment._replace(is_run_period=False), finds
            if texts := value.findall(text):
                finds.add(_as_found(texts, environment.name))
    return found


def _dictionary(source: Source) -> list[_Series]:
    """Read the list of series that an .eso or .mtr file starts with."""
    series = []
    for line in source.lines():
        if line.startswith("End of Data Dictionary"):
            break
        if (entry := _ENTRY.match(line)) and (frequency := frequency_named(entry["frequency"])):
            # A cumulative meter's key is blank.
            series.append(_Series(int(entry["id"]), entry["key"] or None, entry["name"], frequency))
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
    for index in environments.chosen(known, period):
        rows = connection.execute(
            "SELECT Value FROM ReportData JOIN Time USING (TimeIndex) "
            f"WHERE ReportDataDictionaryIndex IN ({', '.join('?' * len(ids))}) "
            "AND NOT coalesce(WarmupFlag, 0) AND coalesce(EnvironmentPeriodIndex, ?) = ? "
            "ORDER BY ReportDataIndex",
            (*ids, last, periods[index][0]),
        )
        while values := [row[0] for row in islice(rows, _VALUES_AT_ONCE)]:
            finds.add(_as_found(values, known[index].name))
    return _require_any(finds.all())


def _wanted_ids(series: Sequence[_Series], query: Query) -> list[int]:
    """Narrow a file's series down by the output's name, key and frequency."""
    is_meter = query.meter is not None
    kind, name = ("meter", str(query.meter)) if is_meter else ("variable", str(query.variable))
    named = [each for each in series if is_same_but_for_case(name, each.name)]
    if not named:
        own_kind_first = sorted(series, key=lambda each: (each.key is None) != is_meter)
        problem = f"has no {kind} {quoted(name)}, which Output:{kind.title()} must ask for"
        raise not_offered(problem, name, (each.name for each in own_kind_first))
    return _ids_at_frequency(_with_key(named, name, query.key), name, query)


def _with_key(named: list[_Series], name: str, key: str | None) -> list[_Series]:
    keys = [each.key for each in named if each.key]
    if key is None and len(set(keys)) > 1:
        raise WrongKeyError(
            f"is ambiguous: it has {quoted(name)} for {listed(keys)}. "
            'Name one with key, or add key = "*"'
        )
    if key is None or key == "*":
        return named
    matching = [each for each in named if is_same_but_for_case(key, each.key or "")]
    if not matching:
        raise not_offered(f"has {quoted(name)} for no key {quoted(key)}", key, keys)
    return matching


def _ids_at_frequency(named: list[_Series], name: str, query: Query) -> list[int]:
    is_meter = query.meter is not None
    offered = sorted({each.frequency for each in named}, key=FREQUENCIES.index)
    frequency = query.frequency or offered[0]
    if frequency not in offered:
        raise not_offered(f"does not report {quoted(name)} at that frequency", frequency, offered)
    # A meter adds up to the same at every frequency.
    if len(offered) > 1 and not query.frequency and not (is_meter and query.take == "sum"):
        raise WrongKeyError(
            f"is ambiguous: it reports {quoted(name)} {listed(offered)}. Name one with frequency"
        )
    at_frequency = [each for each in named if each.frequency == frequency]
    by_key = {each.key: each.id for each in at_frequency}
    # A series that is asked for twice, under two schedules, is written twice.
    if len(by_key) < len(at_frequency) and not is_meter:
        raise WrongKeyError(f"is ambiguous: it reports {quoted(name)} twice at that frequency")
    if query.key == "*" and by_key.keys() != {each.key for each in named}:
        raise InputError(f"reports {quoted(name)} at that frequency for only some of its keys")
    return list(by_key.values())


def _as_found(texts: Sequence[str | float | None], environment: str) -> Found:
    """Sum up some values of one environment."""
    try:
        values = list(map(float, texts))  # type: ignore[arg-type]
        total = math.fsum(values)
    except (TypeError, ValueError, OverflowError):
        values, total = [], math.nan
    if not math.isfinite(total):
        raise InputError(f"has a value in {quoted(environment)} that is not a finite number")
    ends = values[0], values[-1], min(values), max(values)
    return Found(0, 0, *ends, (total,), len(values), place_name=f"the period {quoted(environment)}")


def _require_any(finds: list[Found]) -> list[Found]:
    if not finds:
        raise InputError("has no value of it in the run period")
    return finds
