"""The report of a search over a user's simulator."""

from bldopt.report.page import Json, column, render_page
from bldopt.study import wording
from bldopt.study.result import Result, Trial
from bldopt.study.variables import Value, Variable

_MOST_PLOTS, _MOST_LOGS, _MOST_COLUMNS = 24, 20, 40
_LONGEST_CAUSE = 120


def study_report(result: Result) -> str:
    study, trials = result.study, result.trials
    varied = [(at, each) for at, each in enumerate(study.variables) if each.is_free]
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
        failures=[(at, it) for at, it in enumerate(trials, 1) if it.error][:_MOST_LOGS],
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
    trials, numbers = result.trials, range(1, 1 + len(result.trials))
    columns = {"number": column("Design", [str(it) for it in numbers], numbers)}
    states = [
        (trial.error or "")[:_LONGEST_CAUSE] or ("" if trial.feasible else "breaks a constraint")
        for trial in trials
    ]
    constants = {each.name for each in result.study.before if not each.formula.names}
    names = [name for name in result.study.names if name not in constants][:_MOST_COLUMNS]
    listed: list[tuple[str, list[Value | None]]] = [("Objective", [it.objective for it in trials])]
    listed += [(name, [trial.values.get(name) for trial in trials]) for name in names]
    for position, (title, values) in enumerate(listed):
        texts = ["" if value is None else wording.shown(value) for value in values]
        keys = [float("inf") if it is None else it for it in values if not isinstance(it, str)]
        columns[f"value {position:03}"] = column(
            title, texts, keys if len(keys) == len(texts) else None
        )
    return columns | ({"why": column("Note", states)} if any(states) else {})
