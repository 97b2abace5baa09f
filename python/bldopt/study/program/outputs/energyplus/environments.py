"""The stretches of weather that EnergyPlus simulates in turn: design days, and run periods."""

from collections.abc import Sequence
from typing import NamedTuple

from bldopt.errors import InputError
from bldopt.inputs.names import listed, quoted
from bldopt.study.program.outputs.found import WrongKeyError, not_offered
from bldopt.study.program.outputs.source import Source


class Environment(NamedTuple):
    name: str
    is_run_period: bool


def listed_beside(source: Source) -> list[Environment]:
    """As the `.eio` file in the same folder lists them; none if there is no such file."""
    if source.path is None:
        return []
    paths = sorted(source.path.parent.glob("*.eio"))
    paths = [path for path in paths if path.stem == source.path.stem] or paths
    lines = Source(paths[0]).lines() if len(paths) == 1 else ()
    rows = (line.split(",") for line in lines if line.startswith("Environment,"))
    return [Environment(row[1], row[2] == "WeatherFileRunPeriod") for row in rows if row[2:]]


def chosen(environments: Sequence[Environment], period: str | None) -> list[int]:
    """The positions of the one that `period` names; without it, of the one run period."""
    names = [each.name for each in environments]
    if period and period != "all":
        named = [
            at for at, name in enumerate(names) if name.casefold() == period.strip().casefold()
        ]
        if not named:
            raise not_offered(f"has no period named {quoted(period)}", period, names)
        return named
    run_periods = [at for at, each in enumerate(environments) if each.is_run_period]
    if not run_periods:
        raise InputError(
            f"has no run period, but only {listed(names) or 'headings'}. Let SimulationControl "
            "run the weather file's periods, or name a design day with period"
        )
    if run_periods[1:] and not period:
        raise WrongKeyError(
            f"is ambiguous: it has the periods {listed(names[at] for at in run_periods)}. "
            'Name one with period, or add period = "all"'
        )
    return run_periods
