"""The phrases that the summary and the report share."""

from bldopt.spatial.design import Design
from bldopt.spatial.result import Result


def figure(value: float) -> str:
    """At least five figures."""
    return f"{value:,.0f}" if value >= 9999.95 else f"{value:#,.5g}"


def extent(design: Design) -> str:
    return " x ".join(f"{length:.2f}" for length in design.extent_m)


def task(result: Result) -> str:
    problem, names = result.problem, result.objective_names
    count = len(result.design.space_ids) if result.feasible else problem.get("spaces")
    count = count or len(problem["rooms"])
    spaces = f"{count:,} space{'s' * (count != 1)}"
    if result.status == "evaluated":
        return spaces
    goals = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return f"{spaces} on {problem['grid']} cells, for the least {goals}"


def method(result: Result) -> str:
    search = result.problem.get("search")
    if search is None:
        return "Saved layout"
    penalty = f" with the {search['penalty']} penalty" if "penalty" in search else ""
    return f"Method {search['method']}{penalty}, seed {search['seed']}"


def volume_remark(result: Result) -> str:
    is_published = result.problem.get("search", {}).get("method") == "es"
    return " (method es keeps the volume to 1% only)" if is_published else ""


def has_violations(result: Result) -> bool:
    """Only the published method makes candidates that break a constraint."""
    return result.candidates > result.evaluations


def detached(result: Result) -> str:
    advice = "" if result.status == "evaluated" else "; --connected requires one building"
    return f"the spaces form several buildings{advice}"
