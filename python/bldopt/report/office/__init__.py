"""The report of an office's design decision."""

from bldopt.report.office.drawing import drawing
from bldopt.report.page import Json, column, render_page
from bldopt.thermal import Decision
from bldopt.thermal.office import wording
from bldopt.thermal.office.front import sense

_ENERGY_USES = {
    "heating": "Heating",
    "hot_water": "Hot water",
    "cooling_electricity": "Cooling (electricity)",
    "lighting": "Lighting (electricity)",
    "fans": "Fans (electricity)",
}
_STEP = 0.01


def office_report(decision: Decision) -> str:
    energy = decision.details["energy_kwh"]
    return render_page(
        "office/report.html",
        {"front": _front(decision)},
        title=decision.title or "Office",
        decision=decision,
        answer=wording.answer(decision),
        words=wording,
        drawing=drawing(decision),
        binding=_binding(decision),
        costs=sorted(decision.details["costs"], key=lambda job: -job["cost"]),
        energy=[(label, energy[key]) for key, label in _ENERGY_USES.items()],
    )


def _binding(decision: Decision) -> list[Json]:
    """With what a small easing gains, by which unlike requirements can be compared."""
    direction = 1 if decision.objective["sense"] == "minimize" else -1
    rows: list[Json] = []
    for each in [*decision.requirements, *decision.bounds]:
        if not each["binding"]:
            continue
        rates = [each["per_unit_raised"] or 0, each["per_unit_lowered"] or 0]
        if each["if_dropped"]:
            change, easing = (
                each["if_dropped"]["objective"] - decision.objective["value"],
                "dropped",
            )
        else:
            step = _STEP * (abs(each["limit"]) or each["size"])
            change = step * min(rates, key=lambda rate: direction * rate)
            easing = f"eased by {wording.figure(step)}"
        rows.append(each | {"gain": max(-direction * change, 0), "easing": easing})
    return sorted(rows, key=lambda row: (row["easing"] == "dropped", -row["gain"]))


def _front(decision: Decision) -> Json | None:
    if not (decision.pareto and decision.front):
        return None
    headings = {name: f"{name} {decision.units[name]}".strip() for name in decision.pareto}
    headings |= dict(zip(decision.variables, wording.SHORT_NAMES, strict=True))
    columns = []
    for name, heading in headings.items():
        values = [(point["variables"] | point["measures"])[name] for point in decision.front]
        texts = [wording.quantity(point, name) for point in decision.front]
        columns.append(column(heading, texts, None if isinstance(values[0], str) else values))
    return {
        "measures": decision.pareto,
        "better": ["less" if sense(name) > 0 else "more" for name in decision.pareto],
        "answer": [decision.measures[name] for name in decision.pareto],
        "choices": [_choices(**point["variables"]) for point in decision.front],
        "columns": columns,
    }


def _choices(floors: int, window1: str, window2: str, **_: float) -> str:
    return f"{floors} floor{'s' * (floors != 1)}, {window1} and {window2}"
