"""HTML reports, drawn from results alone. Each is one file that needs no network."""

from bldopt.base.files import FilePath, write_atomically
from bldopt.base.suffixes import HTML, check_suffix
from bldopt.base.timing import phase
from bldopt.daylight import Result as DaylightResult
from bldopt.errors import InputError
from bldopt.frame import Analysis, Sizing
from bldopt.report.assessment import assessment_report
from bldopt.report.building import year_report
from bldopt.report.daylight import daylight_report
from bldopt.report.frame import frame_report
from bldopt.report.layout import layout_report
from bldopt.report.office import office_report
from bldopt.report.study import study_report
from bldopt.spatial import Result
from bldopt.study.assessment.result import Assessment
from bldopt.study.result import Result as StudyResult
from bldopt.thermal import Decision, Year

__all__ = ["render", "write"]

_Result = Analysis | Sizing | Year | Decision | Result | DaylightResult | StudyResult | Assessment


@phase("report")
def render(result: _Result) -> str:
    """The whole page."""
    if isinstance(result, Analysis | Sizing):
        return frame_report(result)
    if isinstance(result, Year):
        return year_report(result)
    if isinstance(result, Decision):
        return office_report(result)
    if isinstance(result, Result):
        return layout_report(result)
    if isinstance(result, DaylightResult):
        return daylight_report(result)
    if isinstance(result, StudyResult):
        return study_report(result)
    if isinstance(result, Assessment):
        return assessment_report(result)
    kinds = "an Analysis, Sizing, Year, Decision, Assessment, or the Result of a search"
    raise InputError(f"expected {kinds}, not {type(result).__name__}")


def write(result: _Result, path: FilePath) -> None:
    """Write the page, atomically."""
    check_suffix(path, HTML)
    write_atomically(path, render(result))
