"""Words the facts about an analysis that both the summary and the report state."""

from bldopt.frame.analysis import Analysis, Check
from bldopt.frame.model import Model


def why_unchecked(analysis: Analysis) -> str:
    """Say why an analysis has no verdict."""
    if analysis.model._native.lacks_strength_combination():
        return 'strength has no "uls" combination'
    return "no limit applies"


def place_of(check: Check, model: Model, space: str = " ") -> str:
    """Say where a check applies. `space` goes between a number and its unit."""
    if check.member is not None:
        return f"member {check.member}"
    if check.node is None:
        return "the whole structure"
    unit = model.units.of_displacement(check.direction)
    return f"node {check.node} ({check.direction} = {check.displacement:.4g}{space}{unit})"


def method_of(analysis: Analysis) -> str:
    """Say in which order the analysis was made, and with which kinds of imperfection."""
    names = {name for names in analysis.imperfections.values() for name in names}
    kinds = [
        kind
        for opening, kind in [("lean", "sway"), ("buckling", "buckling-mode")]
        if any(name.startswith(opening) for name in names)
    ]
    return f"{analysis.order} order, with {' and '.join(kinds) or 'no'} imperfections"
