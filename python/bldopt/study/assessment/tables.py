"""The paper's summary tables, as text that the terminal and the report share."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bldopt.study.assessment.indices import VALID_GAP
from bldopt.study.assessment.result import INDICES, Assessment, Problem, Run
from bldopt.study.variables import Value

_NONE = "-"


class Summary(NamedTuple):
    name: str
    title: str
    columns: list[str]
    """A heading that starts with `>` is that of a column of numbers."""
    rows: list[list[str]]
    note: str = ""


def summaries(assessment: Assessment) -> list[Summary]:
    tables = [_properties(assessment)] if assessment.problems else []
    if assessment.methods:
        tables += [_runs(assessment), _grades(assessment), _totals(assessment)]
    return tables


def heading(problem: Problem) -> str:
    return problem.study.title or f"Problem {problem.number}"


def findings(assessment: Assessment) -> Iterator[str]:
    """For each method, where its first run fell short."""
    is_one = len(assessment.problems) == 1
    for position, method in enumerate(assessment.methods):
        verdicts: dict[str, list[str]] = {}
        for problem in assessment.problems:
            verdict = _verdict(problem, problem.runs[position])
            verdicts.setdefault(verdict, []).append(str(problem.number))
        parts = (it if is_one else f"{it} on {', '.join(on)}" for it, on in verdicts.items())
        refusals = (each.runs[position].refusal for each in assessment.problems)
        cause = next((f" ({refusal})" for refusal in refusals if refusal), "")
        yield f"{method}: {'; '.join(parts)}{cause}."


def _verdict(problem: Problem, run: Run) -> str:
    if not run.repeats:
        return "refused"
    first = run.repeats[0]
    if first.validity is None:
        return "nothing feasible"
    if first.is_valid:
        return "valid"
    has_stopped = first.evaluations < run.budget and run.method != "pso"
    is_elsewhere = problem.properties.multimodal and first.validity.d > 0.1
    return "trapped" if has_stopped and is_elsewhere else "short of the optimum"


def _design(x: Sequence[Value] | None) -> str:
    texts = (each if isinstance(each, str) else f"{each:.5g}" for each in x or [_NONE])
    return ", ".join(texts)


def _figure(value: float | None, spec: str) -> str:
    return _NONE if value is None else format(value, spec)


def _properties(assessment: Assessment) -> Summary:
    rows = [
        [
            heading(each),
            ", ".join(each.properties.words),
            _design(each.x),
            _figure(each.f, ".6g"),
            each.properties.recommended,
        ]
        for each in assessment.problems
    ]
    best = "best design" if assessment.methods else "best sample"
    columns = ["problem", "properties", best, ">objective", "recommended"]
    reasons = {
        f"{each.properties.recommended}: {each.properties.reason}.": None
        for each in assessment.problems
    }
    return Summary("properties", "Properties", columns, rows, " ".join(reasons))


def _runs(assessment: Assessment) -> Summary:
    columns = ["problem", "method", "design", ">objective", ">stability", ">d", ">g", ">speed"]
    columns += [">simulations", ">coverage"]
    rows = []
    for problem in assessment.problems:
        for run in problem.runs:
            cells = ["refused", *[_NONE] * 7]
            for first in run.repeats[:1]:
                d, g = first.validity or (None, None)
                cells = [_design(first.x), _figure(first.f, ".6g"), _figure(run.stability, ".0%")]
                cells += [_figure(d, ".5f"), _figure(g, ".5f"), str(first.speed)]
                cells += [str(first.evaluations), f"{first.coverage:.3g}"]
            rows.append([str(problem.number), run.method, *cells])
    note = (
        "Stability is the share of the seeds that agree; the rest is of the first seed. d and g "
        "are the distances from the best design and from its objective. Speed is the simulations "
        "up to the run's own best. Coverage is the spread of the designs tried."
    )
    return Summary("runs", "Runs", columns, rows, note)


def _grades(assessment: Assessment) -> Summary:
    rows = [
        [
            str(each.number),
            *(" ".join(it or _NONE for it in run.grades.values()) for run in each.runs),
        ]
        for each in assessment.problems
    ]
    note = f"Good, Fair or Poor in {', '.join(INDICES[:-1])} and {INDICES[-1]}."
    return Summary("grades", "Grades", ["problem", *assessment.methods], rows, note)


def _totals(assessment: Assessment) -> Summary:
    rows = []
    for position, method in enumerate(assessment.methods):
        runs = [problem.runs[position] for problem in assessment.problems]
        repeats = [each for run in runs for each in run.repeats]
        seeds = max(len(run.repeats) for run in runs)
        counts = [each.evaluations for each in repeats], [each.valid_after or 0 for each in repeats]
        totals = [f"{sum(each) / seeds:.0f}" if each and all(each) else _NONE for each in counts]
        solved = f"{sum(each.is_valid for each in repeats)} of {len(repeats)}"
        rows.append([method, str(sum(bool(run.repeats) for run in runs)), solved, *totals])
    columns = ["method", ">problems taken", ">valid runs", ">simulations", ">until valid"]
    note = (
        f"A run is valid if g is at most {VALID_GAP:g}. Simulations are summed over the problems "
        "taken, and averaged over the seeds."
    )
    return Summary("totals", "All seeds", columns, rows, note)
