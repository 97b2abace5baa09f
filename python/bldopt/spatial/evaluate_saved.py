"""Evaluates saved layouts as they are, with no search."""

from collections.abc import Mapping
from typing import Any

from bldopt.spatial.objectives import evaluate
from bldopt.spatial.problem import Problem
from bldopt.spatial.result import Layout, Result, with_weather
from bldopt.spatial.saved_layouts import Saved
from bldopt.thermal import Weather

# Lets the core check the keys that a saved layout shares with a problem.
_ANY_GRID = {"grid": "1x1x1", "spaces": 1}


def settings_of(saved: Saved, keys: Mapping[str, Any]) -> Problem:
    """Only its title, weather, objectives, structure and energy have a meaning."""
    return Problem(**_ANY_GRID, **saved.problem).with_changes(**keys)


def evaluate_saved(
    saved: Saved, picked: int, settings: Problem, weather: Weather | None, threads: int | None
) -> Result:
    document, names = settings.to_dict(), settings.objectives
    values = evaluate(
        saved.designs,
        names,
        weather=weather,
        structure=document.get("structure"),
        energy=document.get("energy"),
        threads=threads,
    )
    return Result(
        front=[
            Layout(design, dict(zip(names, row, strict=True)))
            for design, row in zip(saved.designs, values.tolist(), strict=True)
        ],
        picked=picked,
        objective_names=names,
        status="evaluated",
        problem=with_weather({k: v for k, v in document.items() if k not in _ANY_GRID}, weather),
        weather=weather,
        evaluations=len(values),
        candidates=len(values),
    )
