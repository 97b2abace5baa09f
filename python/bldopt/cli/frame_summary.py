"""Frame results, for a person to read."""

import numpy as np

from bldopt.cli.terminal import say, show_table, tell
from bldopt.frame import Analysis, Check, Model, Progress, Sizing
from bldopt.frame.ratios import format_ratio

_WORST_MEMBERS = 10
_MOST_ROWS = 40
_STOPS = {
    "converged": "restarts find nothing lighter",
    "out_of_effort": "spent its --effort",
    "fully_constrained": "fully constrained",
    "local_optimum": "no single move helps",
    "stalled": "no gain within --patience",
    "out_of_iterations": "reached --max-iterations",
    "out_of_analyses": "reached --max-analyses",
    "interrupted": "interrupted",
}


def show_analysis(analysis: Analysis) -> None:
    _show_heading(analysis.model)
    say(f"Mass: {_mass(analysis.mass, analysis.model)}")
    _show_verdict(analysis)
    _show_cases(analysis)
    _show_checks(analysis)


def show_sizing(model: Model, sizing: Sizing, seconds: float) -> None:
    _show_heading(model)
    before, after = _mass(sizing.initial_mass, model), _mass(sizing.mass, model)
    origin = " (at the largest candidates)" if model.members_without_section else ""
    change = sizing.mass / sizing.initial_mass - 1
    say(f"Mass: {before} before{origin}, {after} after ({change:+.1%})")
    _show_verdict(sizing.analysis)
    analyses = _counted(sizing.analyses, "analysis", "analyses")
    say(f"Method: {sizing.method}, {analyses}, {seconds:.1f} s")
    show_table(
        ["start", ">mass", "feasible", ">analyses", "ended because"],
        (
            [
                run.start,
                _mass(run.mass, model),
                "yes" if run.feasible else "no",
                f"{run.analyses:,}",
                _STOPS[run.status],
            ]
            for run in sizing.runs
        ),
    )
    _show_groups(sizing.analysis)
    _show_checks(sizing.analysis)


def warn_of_buckling(source: str, analysis: Analysis) -> None:
    if analysis.buckling and analysis.buckling.warning:
        tell(f"warning: {source}: {analysis.buckling.warning}")


def progress(state: Progress, model: Model) -> str:
    best, ratio = _mass(state.mass, model), format_ratio(state.max_utilisation)
    quality = "feasible" if state.feasible else f"not feasible ({ratio})"
    return f"analysis {state.analyses:,} (start: {state.start}): best {best}, {quality}"


def shortfall(sizing: Sizing) -> str:
    """Why a sizing is not feasible."""
    analysis = sizing.analysis
    worst = analysis.checks[0]
    reason = f" ({worst.clause})" if worst.clause else ""
    text = (
        f"no feasible design found; the least violated is kept. Worst: {worst.limit} of "
        f"{_place(worst, analysis.model)}, ratio {format_ratio(worst.ratio)}{reason}."
    )
    if failing := analysis.failing_members:
        text += f" Members over a limit: {some_of(failing, _MOST_ROWS)}."
    return text


def some_of(ids: list[str], shown: int = 5) -> str:
    more = f" and {len(ids) - shown:,} more" if len(ids) > shown else ""
    return ", ".join(f'"{id_}"' for id_ in ids[:shown]) + more


def _show_heading(model: Model) -> None:
    if model.title:
        say(model.title)
    counts = [
        _counted(len(model.node_ids), "node"),
        _counted(len(model.member_ids), "member"),
        _counted(len(model.case_ids), "load case"),
        _counted(len(model.combination_ids), "combination"),
    ]
    say(", ".join(counts))


def _show_verdict(analysis: Analysis) -> None:
    say(f"Result: {_verdict(analysis)}")
    if analysis.buckling:
        say(f"Elastic buckling factor: {analysis.buckling.summary}")


def _show_cases(analysis: Analysis) -> None:
    model = analysis.model
    movements = np.linalg.norm(analysis.displacements[:, :, :3], axis=2)
    totals = analysis.reactions[:, :, :3].sum(axis=1)
    round_off = 1e-9 * abs(analysis.reactions[:, :, :3]).max(axis=(1, 2))
    rows = [
        [
            case,
            f"{movements[index].max():.4g} {model.units.length}",
            model.node_ids[movements[index].argmax()],
            *(
                f"{total if abs(total) > round_off[index] else 0:,.6g} {model.units.force}"
                for total in totals[index]
            ),
        ]
        for index, case in enumerate(model.case_ids)
    ]
    columns = ["load case", ">moves most", "at node", ">reaction X", ">reaction Y", ">reaction Z"]
    _show_capped(columns, rows, "load cases")


def _show_groups(analysis: Analysis) -> None:
    model, sections = analysis.model, analysis.sections
    rows = []
    for group, members in model.groups.items():
        positions = [model._member_positions[member] for member in members]
        areas = analysis.areas[positions]
        extremes = dict.fromkeys(sections[members[at]] for at in (areas.argmin(), areas.argmax()))
        utilisation = format_ratio(analysis.utilisation[positions].max())
        rows.append([group, f"{len(members):,}", " to ".join(extremes), utilisation])
    _show_capped(["group", ">members", "sections", ">utilisation"], rows, "groups")


def _show_checks(analysis: Analysis) -> None:
    model, checks = analysis.model, analysis.checks
    if checks:
        show_table(
            ["governing limit", ">ratio", "where", "combination"],
            (
                [each.limit, format_ratio(each.ratio), _place(each, model), each.combination]
                for each in checks
            ),
        )
    if any(check.member for check in checks):
        sections, ids = analysis.sections, model.member_ids
        worst = np.argsort(-analysis.utilisation, kind="stable")[:_WORST_MEMBERS]
        show_table(
            ["worst members", "section", ">utilisation", "governing"],
            (
                [
                    ids[at],
                    sections[ids[at]],
                    format_ratio(analysis.utilisation[at]),
                    analysis.governing[at],
                ]
                for at in worst
            ),
        )


def _show_capped(columns: list[str], rows: list[list[str]], noun: str) -> None:
    show_table(columns, rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        say(f"and {len(rows) - _MOST_ROWS:,} more {noun}")


def _verdict(analysis: Analysis) -> str:
    if analysis.feasible is None:
        return "not checked, as no limit applies"
    verdict = "feasible" if analysis.feasible else "NOT feasible"
    if failing := analysis.failing_members:
        verdict += f", {_counted(len(failing), 'member')} over a limit"
    return f"{verdict}, largest ratio {format_ratio(analysis.max_utilisation)}"


def _place(check: Check, model: Model) -> str:
    if check.member is not None:
        return f"member {check.member}"
    unit = model.units.of_displacement(check.direction)
    return f"node {check.node} ({check.direction} = {check.displacement:.4g} {unit})"


def _mass(mass: float, model: Model) -> str:
    return f"{mass:,.1f} {model.units.mass}" if mass >= 100 else f"{mass:.4g} {model.units.mass}"


def _counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
