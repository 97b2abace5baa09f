"""Words a layout result, for the command's summary and the report alike."""

from bldopt.base.outcome import Reason
from bldopt.spatial.design import Design
from bldopt.spatial.result import Result

# From here on, five significant figures leave no decimals.
_LEAST_WHOLE_FIGURE = 9999.95


def figure(value: float) -> str:
    """Show a value to at least five significant figures."""
    return f"{value:,.0f}" if value >= _LEAST_WHOLE_FIGURE else f"{value:#,.5g}"


def extent(design: Design) -> str:
    """Show a design's width, depth and height, in m."""
    return " x ".join(f"{length:.2f}" for length in design.extent_m)


def task(result: Result) -> str:
    """Say what was asked for, as in "5 spaces on 3x3x2 cells, for the least surface"."""
    problem, names = result.problem, result.objective_names
    count = len(result.design.space_ids) if result.feasible else problem.get("spaces")
    count = count or len(problem["rooms"])
    spaces = "1 space" if count == 1 else f"{count:,} spaces"
    if result.status == Reason.EVALUATED:
        return spaces
    goals = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return f"{spaces} on {problem['grid']} cells, for the least {goals}"


def method(result: Result) -> str:
    """Name the method and its seed, or say that the layout was a saved one."""
    search = result.problem.get("search")
    if search is None:
        return "Saved layout"
    penalty = f" with the {search['penalty']} penalty" if "penalty" in search else ""
    return f"Method {search['method']}{penalty}, seed {search['seed']}"


def volume_remark(result: Result) -> str:
    """Return the words that follow the volume, which the published method meets only roughly."""
    is_published = result.problem.get("search", {}).get("method") == "es"
    return " (method es keeps the volume to 1% only)" if is_published else ""


def ended_early(result: Result) -> bool:
    """Return whether a search ended before it had evaluated all the layouts that it was to."""
    return result.status not in (Reason.COMPLETED, Reason.EVALUATED)


def has_violations(result: Result) -> bool:
    """Return whether any candidate broke a constraint, as only the published method's can."""
    return result.candidates > result.evaluations


def detached(result: Result) -> str:
    """Return the note for a layout whose spaces are not all joined."""
    advice = "" if result.status == Reason.EVALUATED else "; --connected requires one building"
    return f"the spaces form several buildings{advice}"
