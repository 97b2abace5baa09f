"""The account of a run: what has been evaluated, what is best, and what that makes the result."""

from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from bldopt.base.arrays import Vector
from bldopt.base.outcome import Status
from bldopt.errors import InputError, cause_of
from bldopt.optimize.history import Evaluation, History
from bldopt.optimize.methods.protocol import Ending, Problem, Sample

_SUCCESSES = (Status.CONVERGED, Status.TARGET_REACHED)


class Ledger:
    """Its samples are also the cache."""

    def __init__(self, problem: Problem, feasibility_tol: float) -> None:
        self._problem = problem
        self._feasibility_tol = feasibility_tol
        self._has_limits = False
        self.evaluations: list[Evaluation] = []
        self.samples: dict[bytes, Sample] = {}

    def require_same_rows(self, evaluation: Evaluation) -> None:
        """The first evaluation that works settles the number and the kinds of the constraints."""
        problem = self._problem
        if evaluation.failed:
            return
        if not self._has_limits:
            problem.lower, problem.upper = evaluation.lower, evaluation.upper
            self._has_limits = True
        elif not np.array_equal(
            (problem.lower, problem.upper), (evaluation.lower, evaluation.upper)
        ):
            raise InputError(
                f"constraints: there were {problem.lower.size} values at first, and "
                f"{evaluation.lower.size} at x = {evaluation.x}. "
                "Their number and kinds must not change"
            )

    def enter(self, evaluation: Evaluation) -> Sample:
        space, maxcv = self._problem.space, evaluation.maxcv
        point = space.reduce(evaluation.x)
        if evaluation.failed:
            sample = Sample(point, np.empty(0), None, np.inf, (0.0, np.inf, np.inf), evaluation)
        else:
            gradients = evaluation.gradients
            sample = Sample(
                point,
                np.append(evaluation.fun, evaluation.constraints),
                None if gradients is None else space.reduce_gradients(gradients),
                maxcv,
                (0.0, maxcv if maxcv > self._feasibility_tol else 0.0, evaluation.fun),
                evaluation,
            )
        self.evaluations.append(evaluation)
        self._problem.samples.append(sample)
        self.samples[evaluation.x.tobytes()] = sample
        return sample

    def summary(self, sample: Sample | None) -> dict[str, Any]:
        """The keys that a callback and the result share."""
        problem = self._problem
        if sample is None or sample.evaluation is None:
            x, fun = problem.space.expand(problem.start), np.nan
            maxcv = problem.domain.violation(problem.start) or np.nan
        else:
            x, fun, maxcv = sample.evaluation.x.copy(), sample.fun, sample.maxcv
        counts = {"nfev": len(self.evaluations), "nit": problem.iterations}
        return {"x": x, "fun": fun, "maxcv": maxcv, **counts}

    def result(self, ending: Ending, method: str, seed: int | None) -> OptimizeResult:
        answer = self._answer(ending)
        status, message = self._verdict(ending, answer)
        history = History(self.evaluations)
        failures = [item.error for item in history if item.failed]
        if failures and status is not Status.ALL_FAILED:
            message += (
                f". {len(failures)} of {len(history)} evaluations failed; first, {failures[0]}"
            )
        result: OptimizeResult = OptimizeResult()
        result.update(
            **self.summary(answer),
            success=status in _SUCCESSES,
            status=status,
            message=f"{method}: {message}",
            method=method,
            seed=seed,
            feasible=answer is not None and answer.is_feasible,
            evaluation=answer.evaluation if answer else None,
            nfail=len(failures),
            history=history,
        )
        if answer and self._problem.explain:
            try:
                with np.errstate(all="ignore"):
                    result.update(self._problem.explain(answer))
            except Exception as error:  # What broke the method must not cost the answer too.
                result["message"] += f". The method's own keys are missing: {cause_of(error)}"
        return result

    def _answer(self, ending: Ending) -> Sample | None:
        """A converged point gives way to a lower one, unless that leans on the tolerance."""
        final = ending.sample
        if ending.status is not Status.CONVERGED or final is None or not final.is_feasible:
            return self._problem.best
        rivals = (sample for sample in self.samples.values() if sample.maxcv <= final.maxcv)
        return min((final, *rivals), key=lambda sample: sample.fun)

    def _verdict(self, ending: Ending, answer: Sample | None) -> tuple[Status, str]:
        status, message, final = ending
        if status is Status.RUNNING:
            return status, message
        if answer is None and status in (Status.BROKE_DOWN, Status.INTERRUPTED):
            return status, message
        if answer is None and self.evaluations:
            first = self.evaluations[0].error
            return Status.ALL_FAILED, f"all {len(self.evaluations)} evaluations failed; {first}"
        if answer is None:
            return Status.INFEASIBLE, "no point inside the domain was found"
        if not answer.is_feasible:
            violation = f"no feasible point was found; the least violation is {answer.maxcv:.3g}"
            is_final = status in (Status.CONVERGED, Status.STALLED)
            return Status.INFEASIBLE if is_final else status, f"{violation} ({message})"
        if status is Status.INFEASIBLE or (final is not None and not final.is_feasible):
            return Status.STALLED, f"ended at an infeasible point ({message}); x is an earlier one"
        return status, message


def outside_sample(point: Vector, violation: float) -> Sample:
    return Sample(point, np.empty(0), None, np.inf, (violation, np.inf, np.inf), None)
