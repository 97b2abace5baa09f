"""`bldopt analyze`."""

from functools import partial

from bldopt import frame
from bldopt.base.files import check_writable, write_atomically
from bldopt.base.suffixes import JSON, check_suffix
from bldopt.cli import frame_files
from bldopt.cli.delivery import hand_over, require_delivered
from bldopt.cli.frame_files import Code, Combinations, Ignore, ModelFile, Order, Schedule
from bldopt.cli.options import AsJson, Force, JsonOutput, Quiet, Report, Threads, print_parts
from bldopt.cli.summaries import frame as frame_summary
from bldopt.cli.terminal import tell


def analyze(
    source: ModelFile,
    output: JsonOutput = None,
    code: Code = None,
    order: Order = None,
    combinations: Combinations = False,
    report: Report = None,
    schedule: Schedule = None,
    ignore: Ignore = None,
    as_json: AsJson = False,
    threads: Threads = None,
    quiet: Quiet = False,
    force: Force = False,
) -> None:
    """Displacements, forces and utilisation of a frame."""
    model = frame_files.load_frame(source, ignore, code, order)
    frame_files.check_outputs(source, output, report, schedule, force)
    if output:
        check_writable(output)
        check_suffix(output, JSON)
    if unsized := model.members_without_section:
        tell(
            f"warning: {source}: members with no section take their group's largest: "
            + frame_summary.some_of(unsized)
        )
    analysis = frame.Solver(model, threads).analyze()
    text = partial(analysis.iter_json, combinations=combinations)

    def show() -> None:
        if as_json:
            print_parts(text())
        elif not quiet:
            frame_summary.show_analysis(analysis, combinations)

    files = [
        (output, lambda path: write_atomically(path, text())),
        *frame_files.extras(analysis, report, schedule),
    ]
    is_delivered = hand_over(show, files, list_files=not (as_json or quiet))
    frame_summary.warn(source, analysis)
    require_delivered(is_delivered)
