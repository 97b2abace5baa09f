"""Measures a finished search against the best design known."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult

from bldopt.optimize.history import Evaluation
from bldopt.study.assessment import indices
from bldopt.study.assessment.result import Repeat
from bldopt.study.optimizer_setup import is_feasible
from bldopt.study.study import Study

# Where the optimum is nearer to 0 than this share of the sampled range, g is measured in that.
_LEAST_UNIT_SHARE = 0.01


@dataclass(frozen=True)
class Scorer:
    study: Study
    optimum: Evaluation | None
    spread: float

    def score(self, found: OptimizeResult) -> Repeat:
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
        return Repeat(
            found["seed"],
            list(self.study.design(best.x.tolist()).values()) if best else None,
            self.study.sign * best.fun if best else None,
            len(history),
            validity,
            speed,
            valid_after,
            indices.coverage(points[:, free], ranges) if history else [0.0] * len(free),
            gaps,
            points.tolist(),
        )

    def _validity(self, evaluation: Evaluation) -> indices.Validity:
        assert self.optimum is not None
        best = self.optimum
        # Any two texts are a whole range apart.
        ranges = [
            (abs(gap) if each.is_text else each.upper - each.lower) or 1.0
            for each, gap in zip(self.study.variables, evaluation.x - best.x, strict=True)
        ]
        unit = _LEAST_UNIT_SHARE * self.spread
        return indices.validity(evaluation.x, evaluation.fun, best.x, best.fun, ranges, unit)
