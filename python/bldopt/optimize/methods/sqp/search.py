"""The method's options, and its descents: more than one if the first ends infeasible or stalled."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from bldopt.base.arrays import largest
from bldopt.base.outcome import Status
from bldopt.inputs.fields import number, whole_number
from bldopt.optimize.methods.domain_projection import enter_domain
from bldopt.optimize.methods.feasible_start import first_sample, scatter
from bldopt.optimize.methods.protocol import Ending, Method, Problem, Sample, Steps
from bldopt.optimize.methods.sqp.audit import audit
from bldopt.optimize.methods.sqp.descent import DEFAULT_TOLERANCE, Descent, seems_unbounded
from bldopt.optimize.methods.sqp.iterate import View
from bldopt.optimize.methods.sqp.optimality import explain
from bldopt.optimize.options import Options, per_variable
from bldopt.optimize.problem.refusals import method_error

MOST_VARIABLES = 500
_MOST_AUDITS = 5


@dataclass(frozen=True)
class SqpOptions(Options):
    tol: float = number(DEFAULT_TOLERANCE, least=0, below=1)
    initial_radius: float = number(1.0, above=0)
    restarts: int = whole_number(4, least=0)
    x_scale: float | Sequence[float] | None = per_variable()


def search(problem: Problem, options: SqpOptions) -> Steps[Ending]:
    if problem.space.size > MOST_VARIABLES:
        raise method_error(
            f"sqp-filter takes up to {MOST_VARIABLES} free variables, not {problem.space.size}"
        )
    start = enter_domain(problem, problem.start)
    if start is None:
        return Ending(Status.INFEASIBLE, "no point inside the domain was found")
    first = here = yield from first_sample(problem, start)
    if not first.ok:
        return Ending(Status.ALL_FAILED, "every evaluation failed")

    views: list[View] = []
    problem.explain = partial(_explain, views)
    for restart in range(options.restarts + 1):
        try:
            ending = yield from _descend(problem, options, here, first, views)
        except LinAlgError:
            return Ending(Status.STALLED, "the model overflowed; are the values beyond 1e100?")
        best, view = problem.best, views[-1]
        if restart == options.restarts or best is None:
            break
        if best.is_feasible and best is not here and _is_clearly_better(best, view):
            here = best
        elif ending.status is Status.INFEASIBLE and view.violation(view.here) > 0:
            # The violation has a local minimum there. Each restart looks twice as far.
            points = (enter_domain(problem, x) for x in scatter(problem, first.x, 2**restart, 1))
            samples = yield [x for x in points if x is not None]
            usable = (sample for sample in samples if sample.ok)
            here = max(usable, key=lambda sample: view.distance(sample.x), default=first)
        elif ending.status is Status.STALLED and _has_advanced(here, view):
            here = view.here  # the model or the scaling may be to blame
        else:
            break
    return ending


def _descend(
    problem: Problem, options: SqpOptions, here: Sample, first: Sample, views: list[View]
) -> Steps[Ending]:
    """Descends, and again with other sizes for as long as an audit doubts that it has converged."""
    sizes = views[-1].given_sizes if views else None
    for _ in range(_MOST_AUDITS):
        view = View(problem, here, options.feasibility_tol, sizes)
        view.least_magnitude = views[-1].least_magnitude if views else 1.0
        views.append(view)
        descent = Descent(view, options.initial_radius, options.tol)
        ending = yield from descent.run(may_resize=options.x_scale is None and sizes is None)
        if ending.status is not Status.CONVERGED:
            return ending
        doubt = yield from audit(view, here.x, first)
        if doubt is None:
            return _unless_level(problem, ending)
        reason, here, sizes = doubt
    return Ending(Status.STALLED, reason, view.here)


def _unless_level(problem: Problem, ending: Ending) -> Ending:
    """A function that never changed may be a well's far rim. At 0 it is a penalty that is met."""
    values = np.array([sample.fun for sample in problem.samples if sample.ok])
    is_level = np.ptp(values) < 10 * np.spacing(largest(values)) and values.any()
    if not is_level or problem.lower.size or problem.domain.size:
        return ending
    message = "the objective is the same at every point tried; start elsewhere"
    return Ending(Status.STALLED, message, ending.sample)


def _is_clearly_better(sample: Sample, view: View) -> bool:
    """Whether the descent passed a lower basin, or left the feasible set for good."""
    if not view.here.is_feasible:
        return True
    lean = abs(view.constraint_multipliers) @ view.gaps(sample) + 10 * view.merit_noise
    return bool(
        view.distance(sample.x) > 1e-2
        and view.here.fun - sample.fun > 1e-6 * view.variations[0] + 2 * lean
    )


def _has_advanced(start: Sample, view: View) -> bool:
    return view.distance(start.x) > 1e-2 and not seems_unbounded(view.here)


def _explain(views: list[View], answer: Sample) -> dict[str, Any]:
    """From the descent that came nearest to the answer. A copy, as the run may go on."""
    view = min(reversed(views), key=lambda view: view.distance(answer.x))
    return explain(view.centred_on(answer))


SQP_FILTER = Method("sqp-filter", search, SqpOptions, uses_gradients=True, guesses_scale=True)
