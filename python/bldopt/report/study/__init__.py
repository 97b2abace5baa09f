"""Draws the report of a search over a user's simulator."""

import math
from collections.abc import Sequence

from bldopt.report.page import Json, column, render_page
from bldopt.study import wording
from bldopt.study.result import Result, Trial
from bldopt.study.variables import Value, Variable

_MOST_PLOTS, _MOST_LOGS, _MOST_COLUMNS = 24, 20, 40
_LONGEST_CAUSE = 120


def render(result: Result) -> str:
    """Return the page."""
    study, trials = result.study, result.trials
    varied = [(at, each) for at, each in enumerate(study.variables) if each.is_free]
    failures = [(number, trial) for number, trial in enumerate(trials, 1) if trial.error]
    data = {
        "sign": study.sign,
        "objectives": [trial.objective for trial in trials],
        "feasible": [trial.feasible for trial in trials],
        "best": trials.index(result.best),
        "variables": [_variable(each, at, trials) for at, each in varied[:_MOST_PLOTS]],
        "table": {"columns": _columns(result), "sortBy": "number"},
    }
    return render_page(
        "study/report.html",
        data,
        title=study.title or "A study",
        result=result,
        wording=wording,
        varied=len(varied),
        failures=failures[:_MOST_LOGS],
        notices=[*result.warnings, *study.warnings],
    )


def _variable(variable: Variable, index: int, trials: tuple[Trial, ...]) -> Json:
    return {
        "name": variable.name,
        "labels": [str(value) for value in variable.values] if variable.is_text else None,
        "range": [variable.lower, variable.upper],
        "isWhole": variable.type == "integer",
        "x": [trial.x[index] for trial in trials],
    }


def _columns(result: Result) -> dict[str, Json]:
    """Return the table of every design. Its keys are ours, so no name of a study can clash."""
    study, trials = result.study, result.trials
    numbers = range(1, 1 + len(trials))
    constants = {each.name for each in study.before if not each.formula.names}
    names = [name for name in study.names if name not in constants][:_MOST_COLUMNS]
    columns = {
        "number": column("Design", [str(number) for number in numbers], numbers),
        "objective": _value_column("Objective", [trial.objective for trial in trials]),
    }
    for position, name in enumerate(names):
        values = [trial.values.get(name) for trial in trials]
        columns[f"value {position}"] = _value_column(name, values)
    notes = [_note(trial) for trial in trials]
    if any(notes):
        columns["note"] = column("Note", notes)
    return columns


def _value_column(title: str, values: Sequence[Value | None]) -> Json:
    """Return a column that sorts as numbers unless it holds a text. A missing value is largest."""
    texts = ["" if value is None else wording.shown(value) for value in values]
    numbers = [math.inf if each is None else each for each in values if not isinstance(each, str)]
    return column(title, texts, numbers if len(numbers) == len(values) else None)


def _note(trial: Trial) -> str:
    if trial.error:
        return trial.error[:_LONGEST_CAUSE]
    return "" if trial.feasible else "breaks a constraint"
