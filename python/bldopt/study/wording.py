"""The sentences that the terminal and the report share."""

from collections.abc import Mapping, Sequence

from bldopt.study.result import Check, Result, Trial
from bldopt.study.variables import Value


def shown(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.7g}"


def design_text(design: Mapping[str, Value]) -> str:
    return ", ".join(f"{name} = {shown(value)}" for name, value in design.items())


def check_text(check: Check) -> str:
    return f"{shown(check.left)} {check.relation} {shown(check.right)}"


def goal(result: Result) -> str:
    return f"{'Greatest' if result.study.sign < 0 else 'Least'} {result.study.objective.text}"


def effort(result: Result) -> str:
    count, failed = len(result.trials), len(result.failures)
    notes = [f"{failed} failed"] if failed else []
    if result.simulated < count:
        notes.append(f"{count - result.simulated} needed no new simulation")
    aside = f" ({', '.join(notes)})" if notes else ""
    designs = f"{count} design{'s' * (count > 1)}"
    return f"{result.method} tried {designs}{aside}, and ended because {result.message}."


def progress(trials: Sequence[Trial], sign: int) -> str:
    values = [sign * (trial.objective or 0.0) for trial in trials if trial.feasible]
    failed = sum(trial.error is not None for trial in trials)
    best = f"best {shown(sign * min(values))}" if values else "none feasible yet"
    return f"design {len(trials)}{f', {failed} failed' if failed else ''}; {best}"


def shortfall(result: Result) -> str:
    broken = [f'"{it.constraint}" ({check_text(it)})' for it in result.checks if not it.holds]
    return f"no design met every constraint; the nearest breaks {', '.join(broken)}"
