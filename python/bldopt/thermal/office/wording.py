"""Words a decision's figures and findings, for the terminal and the report alike."""

from bldopt.thermal.office.result import Decision, Json

# These head the variables and the windows in a front's table.
SHORT_NAMES = (
    "aspect",
    "floors",
    "glass1",
    "glass2",
    "ground",
    "wall",
    "roof",
    "window1",
    "window2",
)


def figure(value: float | str | Json | None, size: float = 0.0, is_signed: bool = False) -> str:
    """Format a number to four figures, or to all its whole digits if it has more.

    Below a ten-millionth of `size` it is 0. It also takes a window's name, or a blend's weights.
    """
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, dict):
        shares = sorted(value.items(), key=lambda item: -item[1])
        if len(shares) > 2:
            return f"a blend of {len(shares)}"
        return ", ".join(f"{share:.0%} {name}" for name, share in shares)
    if abs(value) <= 1e-7 * size:
        return "0"
    sign = "+" if is_signed else ""
    return f"{value:{sign},.0f}" if 999.9 < abs(value) < 1e15 else f"{value:{sign}.4g}"


def quantity(design: Json | None, name: str) -> str:
    """Format a variable or a measure of one of the decision's designs."""
    if design is None:
        return ""
    # A margin that binds is a rounding away from 0.
    size = design["measures"]["Q_tot"] if name in ("EF3", "EF2", "EF1", "BE") else 0
    return figure((design["variables"] | design["measures"])[name], size)


def answer(decision: Decision) -> Json:
    """Return the chosen design in the same form as the decision's other designs."""
    return {"variables": decision.variables, "measures": decision.measures}


def objective(decision: Decision, value: float, is_signed: bool = False) -> str:
    unit = decision.units.get(decision.objective["expression"], "")
    return f"{figure(value, is_signed=is_signed)} {unit}".rstrip()


def progress_made(decision: Decision) -> str:
    """Compare the objective with its value at the start."""
    if decision.initial is None:
        return ""
    before, after = decision.initial["objective"], decision.objective["value"]
    change = f"{after / before - 1:+.1%} from" if before > 0 and after > 0 else "from"
    return f"{change} {objective(decision, before)} at the start"


def state(requirement: Json) -> str:
    return "BROKEN" if not requirement["met"] else "binds" if requirement["binding"] else "met"


def margin(requirement: Json) -> str:
    return figure(
        requirement["margin"],
        requirement["size"] if requirement["met"] and requirement["size"] else 0,
    )


def rates(requirement: Json) -> list[str]:
    """Format the objective's change for each unit that the limit is raised, and lowered."""
    pair = requirement["per_unit_raised"], requirement["per_unit_lowered"]
    is_only_dropped = pair == (None, None) and requirement["if_dropped"]
    if not requirement["binding"] or requirement["limit"] is None or is_only_dropped:
        return ["", ""]
    return ["no design" if rate is None else figure(rate, is_signed=True) for rate in pair]


def if_dropped(decision: Decision, requirement: Json) -> str:
    """Say what dropping a requirement on floors or windows would gain."""
    freed = requirement["if_dropped"]
    if freed is None:
        return ""
    changes = [
        f"{name} = {freed['variables'][name]}"
        for name in ("floors", "window1", "window2")
        if freed["variables"][name] != decision.variables[name]
    ]
    gain = freed["objective"] - decision.objective["value"]
    if not gain:
        return f"Dropping {requirement['statement']} gains nothing."
    then = f", with {', '.join(changes)}" if changes else ""
    return (
        f"Dropping {requirement['statement']} changes {decision.objective['expression']} by "
        f"{objective(decision, gain, is_signed=True)}{then}."
    )


def conflict(requirements: list[Json]) -> str:
    names = [f"{each['statement']} (no. {each['number']})" for each in requirements]
    if len(names) == 1:
        return f"{names[0]} is met by no design in the range searched"
    return f"{', '.join(names[:-1])} and {names[-1]} cannot hold together"


def changes(relaxation: Json) -> str:
    return "; ".join(
        f"{each['statement']} becomes {each['relaxed']}"
        if each["relaxed"]
        else f"{each['statement']} is dropped"
        for each in relaxation["changes"]
    )


def shortfall(decision: Decision) -> str:
    """Say why a decision is not feasible."""
    if decision.conflicts:
        text = f"no feasible design: {'; '.join(map(conflict, decision.conflicts))}"
    else:
        broken = [each["statement"] for each in decision.requirements if not each["met"]]
        text = f"no feasible design was found; the nearest breaks {', '.join(broken)}"
    return (
        f"{text}. Least relaxation: {changes(decision.relaxation)}" if decision.relaxation else text
    )
