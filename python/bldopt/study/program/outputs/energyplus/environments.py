"""Chooses among the environments of an EnergyPlus run.

An environment is a stretch of weather that EnergyPlus simulates: a design day or a run period.
"""

from collections.abc import Sequence
from typing import NamedTuple

from bldopt.errors import InputError
from bldopt.inputs.names import is_same_but_for_case, listed, quoted
from bldopt.study.program.outputs.found import WrongKeyError, not_offered
from bldopt.study.program.outputs.source import Source


class Environment(NamedTuple):
    name: str
    is_run_period: bool


def listed_beside(source: Source) -> list[Environment]:
    """Return the environments that the `.eio` file beside an output lists, if there is one."""
    if source.path is None:
        return []
    paths = sorted(source.path.parent.glob("*.eio"))
    paths = [path for path in paths if path.stem == source.path.stem] or paths
    lines = Source(paths[0]).lines() if len(paths) == 1 else ()
    rows = (line.split(",") for line in lines if line.startswith("Environment,"))
    return [Environment(row[1], row[2] == "WeatherFileRunPeriod") for row in rows if row[2:]]


def chosen(environments: Sequence[Environment], period: str | None) -> list[int]:
    """Return the positions of the environments that the output's key `period` asks for.

    `all` asks for every run period. Without the key, there must be only one.
    """
    names = [each.name for each in environments]
    if period and period != "all":
        named = [index for index, name in enumerate(names) if is_same_but_for_case(period, name)]
        if not named:
            raise not_offered(f"has no period named {quoted(period)}", period, names)
        return named
    run_periods = [index for index, each in enumerate(environments) if each.is_run_period]
    if not run_periods:
        raise InputError(
            f"has no run period, but only {listed(names) or 'headings'}. Let SimulationControl "
            "run the weather file's periods, or name a design day with period"
        )
    if len(run_periods) > 1 and not period:
        raise WrongKeyError(
            f"is ambiguous: it has the periods {listed(names[index] for index in run_periods)}. "
            'Name one with period, or add period = "all"'
        )
    return run_periods
