"""Draws the report of an office's design decision."""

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
# The table of prices eases each limit by this share of itself.
_EASING_SHARE = 0.01


def render(decision: Decision) -> str:
    """Return the page."""
    energy = decision.details["energy_kwh"]
    return render_page(
        "office/report.html",
        {"front": _front(decision)},
        title=decision.title or "Office",
        decision=decision,
        answer=wording.answer(decision),
        wording=wording,
        drawing=drawing(decision),
        binding=_binding(decision),
        costs=sorted(decision.details["costs"], key=lambda job: -job["cost"]),
        energy=[(label, energy[key]) for key, label in _ENERGY_USES.items()],
    )


def _binding(decision: Decision) -> list[Json]:
    """List the binding requirements, each with what easing it would gain, the largest first.

    The gains let requirements in different units be compared.
    """
    rows = [
        each | _gain_from_easing(decision, each)
        for each in [*decision.requirements, *decision.bounds]
        if each["binding"]
    ]
    return sorted(rows, key=lambda row: (row["easing"] == "dropped", -row["gain"]))


def _gain_from_easing(decision: Decision, requirement: Json) -> Json:
    sign = 1 if decision.objective["sense"] == "minimize" else -1
    if requirement["if_dropped"]:
        change = requirement["if_dropped"]["objective"] - decision.objective["value"]
        easing = "dropped"
    else:
        step = _EASING_SHARE * (abs(requirement["limit"]) or requirement["size"])
        rates = [requirement["per_unit_raised"] or 0, requirement["per_unit_lowered"] or 0]
        change = step * min(rates, key=lambda rate: sign * rate)
        easing = f"eased by {wording.figure(step)}"
    return {"gain": max(-sign * change, 0), "easing": easing}


def _front(decision: Decision) -> Json | None:
    """Describe the Pareto front, if there is one. Its first two columns are the measures."""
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
    """Name a design's discrete choices."""
    return f"{floors} {'floor' if floors == 1 else 'floors'}, {window1} and {window2}"
