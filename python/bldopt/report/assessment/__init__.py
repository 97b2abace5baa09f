"""The report of an assessment of methods."""

from bldopt.report.page import Json, finite, render_page
from bldopt.study.assessment import tables
from bldopt.study.assessment.indices import VALID_GAP
from bldopt.study.assessment.result import Assessment, Problem, Run

_MOST_PLOTS = 12


def assessment_report(assessment: Assessment) -> str:
    problems = assessment.problems
    data = {
        "methods": assessment.methods,
        "validGap": VALID_GAP,
        "problems": [_problem(each) for each in problems],
    }
    is_own = not assessment.description and len(problems) == 1
    return render_page(
        "assessment/report.html",
        data,
        title="Which method suits "
        + (problems[0].study.title or "the study" if is_own else "the problem"),
        assessment=assessment,
        summaries=tables.summaries(assessment),
        findings=list(tables.findings(assessment)),
        headings=[tables.heading(each) for each in problems],
    )


def _problem(problem: Problem) -> Json:
    study, sweeps = problem.study, []
    for index, variable in enumerate(study.variables):
        lines = [
            {"x": line.positions.tolist(), "y": [finite(study.sign * it) for it in line.values]}
            for line in problem.lines
            if line.variable == index
        ]
        labels = [str(value) for value in variable.values] if variable.is_text else None
        tried = [
            [finite(x[index]) for it in run.repeats[:1] for x in it.tried] for run in problem.runs
        ]
        sweeps += (
            [{"name": variable.name, "labels": labels, "lines": lines, "tried": tried}]
            if lines
            else []
        )
    return {
        "number": problem.number,
        "sweeps": sweeps[:_MOST_PLOTS],
        "runs": list(map(_run, problem.runs)),
    }


def _run(run: Run) -> Json | None:
    if not run.repeats:
        return None
    first = run.repeats[0]
    return {"speed": first.speed, "isValid": first.is_valid, "gaps": first.gaps}
