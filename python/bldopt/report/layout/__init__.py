"""Draws the report of a layout, or of a front of them."""

from bldopt.report.page import Json, render_page
from bldopt.spatial import Layout, Result, wording
from bldopt.spatial.objectives import UNITS
from bldopt.spatial.result import KIND, VERSION


def render(result: Result) -> str:
    """Return the page."""
    stored = result.to_dict()
    data = {
        "header": {"kind": KIND, "version": VERSION, "problem": stored["problem"]},
        "units": [[name, UNITS[name].replace("m2", "m²")] for name in result.objective_names],
        "layouts": [_layout(each) for each in result.front],
        "picked": result.picked,
        "history": result.history,
        "evaluations": result.evaluations,
    }
    title = result.title or ("Front of layouts" if len(result.front) > 1 else "Layout")
    return render_page("layout/report.html", data, title=title, result=result, wording=wording)


def _layout(layout: Layout) -> Json:
    """Describe a layout: as a file stores it, and as the texts that the page shows."""
    design = layout.design
    texts = {name: wording.figure(value) for name, value in layout.objectives.items()}
    texts |= {
        "volume": wording.figure(design.volume_m3),
        "floor": wording.figure(design.floor_area_m2),
        "extent": wording.extent(design).replace("x", "\u00d7"),
    }
    return {"stored": layout.to_dict(), "texts": texts, "connected": design.is_connected}
