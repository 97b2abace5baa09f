"""Adds the flag `--profile` to every command that computes."""

import functools
import inspect
import time
from collections.abc import Callable
from typing import Annotated, Any

import typer

from bldopt.base.timing import LOADED_AT, record_phases
from bldopt.cli.terminal import tell

_Profile = Annotated[
    bool, typer.Option("--profile", help="Print the time of each phase on standard error.")
]


def with_profile(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command with the flag `--profile` added."""

    @functools.wraps(command)
    def run(*, profile: bool, **arguments: Any) -> None:
        if not profile:
            return command(**arguments)
        start_up_s, seconds = time.perf_counter() - LOADED_AT, dict[str, float]()
        try:
            with record_phases() as seconds:
                command(**arguments)
        finally:
            _show({"start-up": start_up_s} | seconds)

    # Typer finds a command's flags in its signature and its annotations.
    signature = inspect.signature(command)
    flag = inspect.Parameter(
        "profile", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=_Profile
    )
    run.__signature__ = signature.replace(parameters=[*signature.parameters.values(), flag])  # type: ignore[attr-defined]
    run.__annotations__ = command.__annotations__ | {"profile": _Profile}
    return run


def _show(seconds: dict[str, float]) -> None:
    total_s = sum(seconds.values())
    tell(f"{'phase':<14}{'seconds':>9}{'share':>7}")
    for name, spent_s in [*seconds.items(), ("total", total_s)]:
        tell(f"{name:<14}{spent_s:9.3f}{spent_s / total_s:7.0%}")
