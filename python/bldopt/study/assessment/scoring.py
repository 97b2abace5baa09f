"""Measures a finished search against the best design known."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult

from bldopt.optimize.history import Evaluation
from bldopt.study.assessment import indices
from bldopt.study.assessment.result import Repeat
from bldopt.study.optimizer_setup import is_feasible
from bldopt.study.study import Study

# The gap is a share of the optimum's objective, which may be 0. So its unit is never less than this
# share of the objective's sampled range.
_LEAST_UNIT_SHARE = 0.01


@dataclass(frozen=True)
class Scorer:
    """Scores the searches of one problem."""

    study: Study
    optimum: Evaluation | None
    """The best feasible design known, or None if there is none."""
    spread: float
    """The objective's range over the sample."""

    def score(self, found: OptimizeResult) -> Repeat:
        """Compute a search's indices from its history."""
        history: list[Evaluation] = list(found["history"])
        variables = self.study.variables
        free = [at for at, each in enumerate(variables) if each.is_free]
        ranges = np.array([variables[at].upper - variables[at].lower for at in free])
        points = np.array([each.x for each in history]).reshape(-1, len(variables))
        best, validity, speed, valid_after = None, None, len(history), None
        gaps = []
        for count, evaluation in enumerate(history, 1):
            if is_feasible(self.study, evaluation) and (not best or evaluation.fun < best.fun):
                best, speed, validity = evaluation, count, self._validity(evaluation)
                if valid_after is None and validity.g <= indices.VALID_GAP:
                    valid_after = count
            gaps.append(validity.g if validity else None)
        coverage = indices.coverage(points[:, free], ranges) if history else [0.0] * len(free)
        return Repeat(
            seed=found["seed"],
            x=list(self.study.design(best.x.tolist()).values()) if best else None,
            f=self.study.sign * best.fun if best else None,
            evaluations=len(history),
            validity=validity,
            speed=speed,
            valid_after=valid_after,
            coverage_by_variable=coverage,
            gaps=gaps,
            tried=points.tolist(),
        )

    def _validity(self, evaluation: Evaluation) -> indices.Validity:
        assert self.optimum is not None
        best = self.optimum
        # Texts have no order, so any two different ones count as a whole range apart.
        ranges = [
            (abs(offset) if each.is_text else each.upper - each.lower) or 1.0
            for each, offset in zip(self.study.variables, evaluation.x - best.x, strict=True)
        ]
        unit = _LEAST_UNIT_SHARE * self.spread
        return indices.validity(evaluation.x, evaluation.fun, best.x, best.fun, ranges, unit)
