"""HTML reports, drawn from results alone. Each is one file that needs no network."""

from bldopt.files import FilePath, write_atomically
from bldopt.frame import Analysis, Sizing
from bldopt.report.frame import frame_report
from bldopt.report.office import office_report
from bldopt.thermal import Decision

__all__ = ["render", "write"]


def render(result: Analysis | Sizing | Decision) -> str:
    """The whole page."""
    if isinstance(result, Decision):
        return office_report(result)
    if not isinstance(result, Analysis | Sizing):
        raise TypeError(
            f"expected an Analysis, a Sizing or a Decision, not {type(result).__name__}"
        )
    return frame_report(result)


def write(result: Analysis | Sizing | Decision, path: FilePath) -> None:
    """Write the page, atomically."""
    write_atomically(path, render(result))
