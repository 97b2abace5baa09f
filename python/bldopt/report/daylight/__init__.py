"""Draws the report of a daylight study."""

import numpy as np

from bldopt.daylight import Result, scene, wording
from bldopt.report.page import Json, finite, packed, render_page
from bldopt.weather.calendar import dates


def render(result: Result) -> str:
    """Return the page."""
    study, measures = result.study, result.measures
    xs, ys = scene.grid_lines(study)
    positions = {name: position for position, name in enumerate(study.groups)}
    data = {
        "room": {"width": study.room.width_m, "depth": study.room.depth_m},
        "grid": {"x": xs.tolist(), "y": ys.tolist()},
        "shares": {
            "useful": measures.udi_map.round(4).tolist(),
            "too dark": measures.too_dark.round(4).tolist(),
            "too bright": measures.too_bright.round(4).tolist(),
        },
        "views": [[view.x_m, view.y_m, view.turn_deg] for view in study.views],
        "screen": [[positions.get(name) for name in row] for row in study.louvres.groups],
        "cell": study.cell_m,
        "sill": study.window.sill_m,
        "groups": study.groups,
        "angles": result.angles_deg,
        "glare": packed(measures.glare_probability),
        "hours": [study.objective.start_h, study.objective.end_h],
        "intolerable": study.objective.intolerable_dgp,
        "firstDay": dates(result.weather.hours)[0].isoformat(),
        "balance": measures.balance,
        "sweeps": _sweeps(result),
        "trials": [[each.quality, finite(each.objective)] for each in result.trials],
    }
    return render_page(
        "daylight/report.html",
        data,
        title=study.title or "Daylight",
        result=result,
        wording=wording,
        notices=[*result.warnings, *study.warnings, *result.weather.warnings],
    )


def _sweeps(result: Result) -> list[Json]:
    """Predict the objective along each group's angle, with the others held at the best design."""
    surrogate = result.surrogate
    # It takes more designs than fix a plane to say anything of each angle.
    if surrogate is None or len(result.trials) <= len(result.angles_deg) + 1:
        return []
    margins = surrogate.constraint(0).sensitivity(result.angles_deg)
    return [
        {
            "x": sweep.x.tolist(),
            "y": np.round(sweep.predicted, 5).tolist(),
            "error": np.round(sweep.uncertainty, 5).tolist(),
            "isPenalised": (margin.predicted < 0).tolist(),
        }
        for sweep, margin in zip(surrogate.sensitivity(result.angles_deg), margins, strict=True)
    ]
