"""Prints the result of `bldopt decide` for a person."""

from bldopt.cli.terminal import say, show_table
from bldopt.thermal import Decision
from bldopt.thermal.office import wording
from bldopt.thermal.office.wording import figure, quantity


def show(decision: Decision, seconds: float) -> None:
    """Print the design, its requirements and, where there are any, its front and conflicts."""
    if decision.title:
        say(decision.title)
    say(f"Weather: {decision.weather.description}")
    goal, progress = decision.objective, wording.progress_made(decision)
    value = wording.objective(decision, goal["value"]) + (f" ({progress})" if progress else "")
    say(f"{goal['sense'].capitalize()} {goal['expression']}: {value}")
    say(f"Result: {_verdict(decision)}")
    say(f"Method: {decision.method}, {decision.evaluations:,} evaluations, {seconds:.1f} s")
    _show_design(decision)
    _show_requirements(decision)
    _show_front(decision)
    _show_conflicts(decision)
    say()
    for note in decision.notes:
        say(f"Note: {note}")


def _verdict(decision: Decision) -> str:
    if decision.feasible:
        return "feasible, but the objective runs away" if decision.runaway else "feasible"
    shown = "the best under the least relaxation" if decision.relaxation else "the nearest found"
    return f"NOT FEASIBLE; the design shown is {shown}"


def _show_design(decision: Decision) -> None:
    designs = {">initial": decision.initial, ">blended": decision.blended}
    designs = {heading: each for heading, each in designs.items() if each}
    designs[">final"] = wording.answer(decision)
    show_table(
        ["name", *designs, "unit", "meaning"],
        (
            [
                name,
                *(quantity(design, name) for design in designs.values()),
                decision.units.get(name, ""),
                decision.descriptions.get(name, f"window of facade {name[-1]}"),
            ]
            for name in [*decision.variables, *decision.measures]
        ),
    )


def _show_requirements(decision: Decision) -> None:
    rows = [*decision.requirements, *decision.bounds]
    if not rows:
        return
    is_priced = any(each["binding"] for each in rows)
    price_headings = [">raised", ">lowered"] if is_priced else []
    show_table(
        [">no.", "requirement", ">value", ">margin", "state", *price_headings],
        (
            [
                str(each["number"] or "bound"),
                each["statement"],
                figure(each["value"], each["size"] or 0),
                wording.margin(each),
                wording.state(each),
                *(wording.rates(each) if is_priced else []),
            ]
            for each in rows
        ),
    )
    if is_priced:
        say()
        expression = decision.objective["expression"]
        say(f"Raised, lowered: the change in {expression} for each unit that the limit is moved.")
    for line in filter(None, (wording.if_dropped(decision, each) for each in rows)):
        say(line)


def _show_front(decision: Decision) -> None:
    if not (decision.pareto and decision.front):
        return
    say()
    say(f"Pareto front of {' and '.join(decision.pareto)} (insulation in m):")
    show_table(
        [f">{name}" for name in [*decision.pareto, *wording.SHORT_NAMES]],
        (
            [
                *(quantity(point, name) for name in decision.pareto),
                *(
                    f"{value:.3g}" if isinstance(value, float) else str(value)
                    for value in point["variables"].values()
                ),
            ]
            for point in decision.front
        ),
    )


def _show_conflicts(decision: Decision) -> None:
    if decision.conflicts:
        say()
    for conflict in decision.conflicts:
        say(f"Conflict: {wording.conflict(conflict)}.")
    if decision.relaxation:
        say(f"Least relaxation: {wording.changes(decision.relaxation)}")
    for other in decision.alternatives:
        say(f"Or else: {wording.changes(other)}")
