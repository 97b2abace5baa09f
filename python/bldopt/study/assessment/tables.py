"""Words an assessment as the paper's summary tables, for both the terminal and the report."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bldopt.study.assessment.indices import VALID_GAP
from bldopt.study.assessment.result import INDICES, Assessment, Problem, Run
from bldopt.study.variables import Value

_NONE = "-"
# A search that stops this far from the optimum, in units of the ranges, is in another valley.
_OTHER_VALLEY_DISTANCE = 0.1


class Summary(NamedTuple):
    """One table, with its cells as text."""

    name: str
    title: str
    columns: list[str]
    """The headings. That of a column of numbers starts with `>`."""
    rows: list[list[str]]
    note: str = ""


def summaries(assessment: Assessment) -> list[Summary]:
    """Return the table of properties and, if methods were run, those that compare them."""
    tables = [_properties(assessment)] if assessment.problems else []
    if assessment.methods:
        tables += [_runs(assessment), _grades(assessment), _totals(assessment)]
    return tables


def heading(problem: Problem) -> str:
    return problem.study.title or f"Problem {problem.number}"


def findings(assessment: Assessment) -> Iterator[str]:
    """Yield a sentence for each method, which says how its first seed did on each problem."""
    has_one_problem = len(assessment.problems) == 1
    for position, method in enumerate(assessment.methods):
        verdicts: dict[str, list[str]] = {}
        for problem in assessment.problems:
            verdict = _verdict(problem, problem.runs[position])
            verdicts.setdefault(verdict, []).append(str(problem.number))
        parts = [
            verdict if has_one_problem else f"{verdict} on {', '.join(numbers)}"
            for verdict, numbers in verdicts.items()
        ]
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
    # The swarm ends after a set number of generations, so its stopping is no sign of a trap.
    has_stopped = first.evaluations < run.budget and run.method != "pso"
    is_elsewhere = problem.properties.multimodal and first.validity.d > _OTHER_VALLEY_DISTANCE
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
            if run.repeats:
                first = run.repeats[0]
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
    def letters(run: Run) -> str:
        return " ".join(grade or _NONE for grade in run.grades.values())

    rows = [[str(each.number), *map(letters, each.runs)] for each in assessment.problems]
    note = f"Good, Fair or Poor in {', '.join(INDICES[:-1])} and {INDICES[-1]}."
    return Summary("grades", "Grades", ["problem", *assessment.methods], rows, note)


def _total_per_seed(counts: Sequence[int], seeds: int) -> str:
    """Format the mean total of a seed. There is none if any search lacks its count."""
    return f"{sum(counts) / seeds:.0f}" if counts and all(counts) else _NONE


def _totals(assessment: Assessment) -> Summary:
    rows = []
    for position, method in enumerate(assessment.methods):
        runs = [problem.runs[position] for problem in assessment.problems]
        repeats = [each for run in runs for each in run.repeats]
        seeds = max(len(run.repeats) for run in runs)
        simulations = _total_per_seed([each.evaluations for each in repeats], seeds)
        until_valid = _total_per_seed([each.valid_after or 0 for each in repeats], seeds)
        problems_taken = sum(1 for run in runs if run.repeats)
        solved = f"{sum(each.is_valid for each in repeats)} of {len(repeats)}"
        rows.append([method, str(problems_taken), solved, simulations, until_valid])
    columns = ["method", ">problems taken", ">valid runs", ">simulations", ">until valid"]
    note = (
        f"A run is valid if g is at most {VALID_GAP:g}. Simulations are summed over the problems "
        "taken, and averaged over the seeds."
    )
    return Summary("totals", "All seeds", columns, rows, note)
