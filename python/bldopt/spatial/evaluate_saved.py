"""Evaluates saved layouts as they are, with no search."""

from collections.abc import Mapping
from typing import Any

from bldopt.base.outcome import Reason
from bldopt.spatial.objectives import evaluate
from bldopt.spatial.problem import Problem
from bldopt.spatial.result import Result, layouts_of, with_weather
from bldopt.spatial.saved_layouts import Saved
from bldopt.thermal import Weather

# With these keys added, the core can check a saved layout's settings as those of a problem.
_ANY_GRID = {"grid": "1x1x1", "spaces": 1}


def settings_of(saved: Saved, keys: Mapping[str, Any]) -> Problem:
    """Return the saved settings as a problem, with `keys` in place of their own.

    Only its title, weather, objectives, structure and energy have a meaning.
    """
    return Problem(**_ANY_GRID, **saved.problem).with_changes(**keys)


def evaluate_saved(
    saved: Saved, picked: int, settings: Problem, weather: Weather | None, threads: int | None
) -> Result:
    """Evaluate every saved layout. The one at the position `picked` stands for the result."""
    document, names = settings.to_dict(), settings.objectives
    values = evaluate(
        saved.designs,
        names,
        weather=weather,
        structure=document.get("structure"),
        energy=document.get("energy"),
        threads=threads,
    )
    keys = {key: value for key, value in document.items() if key not in _ANY_GRID}
    return Result(
        front=layouts_of(saved.designs, names, values),
        picked=picked,
        objective_names=names,
        status=Reason.EVALUATED.value,
        problem=with_weather(keys, weather),
        weather=weather,
        evaluations=len(values),
        candidates=len(values),
    )
