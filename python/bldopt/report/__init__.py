"""HTML reports, drawn from results alone. Each is one file that needs no network."""

from bldopt.files import FilePath, write_atomically
from bldopt.frame import Analysis, Sizing
from bldopt.report.building import year_report
from bldopt.report.frame import frame_report
from bldopt.report.office import office_report
from bldopt.thermal import Decision, Year

__all__ = ["render", "write"]

_Result = Analysis | Sizing | Year | Decision


def render(result: _Result) -> str:
    """The whole page."""
    if isinstance(result, Analysis | Sizing):
        return frame_report(result)
    if isinstance(result, Year):
        return year_report(result)
    if isinstance(result, Decision):
        return office_report(result)
    raise TypeError(f"expected an Analysis, Sizing, Year or Decision, not {type(result).__name__}")


def write(result: _Result, path: FilePath) -> None:
    """Write the page, atomically."""
    write_atomically(path, render(result))
