"""Draws the report of an assessment of methods."""

from bldopt.base.outcome import Reason
from bldopt.report.page import Json, finite, render_page
from bldopt.study.assessment import tables
from bldopt.study.assessment.indices import VALID_GAP
from bldopt.study.assessment.result import Assessment, Problem, Run

_MOST_PLOTS = 12


def render(assessment: Assessment) -> str:
    """Return the page. Its plots show the runs with the first seed."""
    problems = assessment.problems
    data = {
        "methods": assessment.methods,
        "validGap": VALID_GAP,
        "problems": [_problem(each) for each in problems],
    }
    is_users_study = not assessment.description and len(problems) == 1
    subject = (problems[0].study.title or "the study") if is_users_study else "the problem"
    return render_page(
        "assessment/report.html",
        data,
        title=f"Which method suits {subject}",
        is_interrupted=assessment.status == Reason.INTERRUPTED,
        assessment=assessment,
        summaries=tables.summaries(assessment),
        findings=list(tables.findings(assessment)),
        headings=[tables.heading(each) for each in problems],
    )


def _problem(problem: Problem) -> Json:
    sampled = sorted({line.variable for line in problem.lines if line.variable is not None})
    return {
        "number": problem.number,
        "sweeps": [_sweep(problem, index) for index in sampled[:_MOST_PLOTS]],
        "runs": [_run(run) for run in problem.runs],
    }


def _sweep(problem: Problem, index: int) -> Json:
    """Describe the objective along one variable, and the values that each method tried for it."""
    study = problem.study
    variable = study.variables[index]
    lines = [
        {"x": line.positions.tolist(), "y": [finite(study.sign * value) for value in line.values]}
        for line in problem.lines
        if line.variable == index
    ]
    tried = [
        [finite(x[index]) for x in run.repeats[0].tried] if run.repeats else []
        for run in problem.runs
    ]
    labels = [str(value) for value in variable.values] if variable.is_text else None
    return {"name": variable.name, "labels": labels, "lines": lines, "tried": tried}


def _run(run: Run) -> Json | None:
    if not run.repeats:
        return None
    first = run.repeats[0]
    return {"speed": first.speed, "isValid": first.is_valid, "gaps": first.gaps}
