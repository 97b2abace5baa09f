"""Words a study's results, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence

from bldopt.study.result import Check, Result, Trial
from bldopt.study.variables import Value


def shown(value: Value) -> str:
    """Write a value for a reader, with a number to seven digits."""
    return value if isinstance(value, str) else f"{value:.7g}"


def design_text(design: Mapping[str, Value]) -> str:
    return ", ".join(f"{name} = {shown(value)}" for name, value in design.items())


def check_text(check: Check) -> str:
    return f"{shown(check.left)} {check.relation} {shown(check.right)}"


def goal(result: Result) -> str:
    """Name what was searched for, such as `Least cost`."""
    extreme = "Greatest" if result.study.sign < 0 else "Least"
    return f"{extreme} {result.study.objective.text}"


def effort(result: Result) -> str:
    """Say how many designs the search tried, and why it ended."""
    count, failed = len(result.trials), len(result.failures)
    notes = [f"{failed} failed"] if failed else []
    if result.simulated < count:
        notes.append(f"{count - result.simulated} needed no new simulation")
    aside = f" ({', '.join(notes)})" if notes else ""
    designs = f"{count} designs" if count > 1 else f"{count} design"
    return f"{result.method} tried {designs}{aside}, and ended because {result.message}."


def progress(trials: Sequence[Trial], sign: int) -> str:
    """Say how far a running search has come."""
    values = [sign * (trial.objective or 0.0) for trial in trials if trial.feasible]
    failed = sum(trial.error is not None for trial in trials)
    best = f"best {shown(sign * min(values))}" if values else "none feasible yet"
    failures = f", {failed} failed" if failed else ""
    return f"design {len(trials)}{failures}; {best}"


def shortfall(result: Result) -> str:
    """Say which constraints the best design breaks, if no design was feasible."""
    checks = [check for check in result.checks if not check.holds]
    broken = [f'"{check.constraint}" ({check_text(check)})' for check in checks]
    return f"no design met every constraint; the nearest breaks {', '.join(broken)}"
