"""Measures the designs that a run asks for, and keeps track of the best."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bldopt.daylight.measures import Measures
from bldopt.daylight.radiance import RadianceError
from bldopt.daylight.result import Trial
from bldopt.daylight.simulator import Simulator

# One failure may be the fault of the design. This many in a row are the fault of Radiance.
_MOST_FAILURES_IN_A_ROW = 3


class AbortSearch(BaseException):
    """Carries an error past the optimiser, which would take it for one failed evaluation."""


class TrialLog:
    """Measures designs with the simulator of their quality, and records them. Threads may share it.

    Attributes:
        trials: Every design measured so far, in the order in which they finished.
        failures: The message of each simulation that failed.
        asked: The number of designs that the optimiser has asked for.
    """

    def __init__(
        self, simulators: Mapping[str, Simulator], callback: Callable[[Trial], object] | None
    ) -> None:
        self._simulators, self._callback = simulators, callback
        self._lock = threading.Lock()
        self.trials: list[Trial] = []
        self.failures: list[str] = []
        self.asked = self._failures_in_a_row = 0
        self._best: dict[str, tuple[Trial, Measures]] = {}

    @property
    def best(self) -> tuple[Trial, Measures] | None:
        """The best design of high quality or, until there is one, the best of low quality."""
        return self._best.get("high") or self._best.get("low")

    def measure(
        self, quality: str, angles_deg: Sequence[float], is_earlier: bool = False
    ) -> dict[str, Any]:
        """Measure and record a design, and return its values as the optimiser takes them.

        The optimiser minimises, and it sees the glare penalty as a constraint.
        """
        angles = tuple(float(angle) for angle in angles_deg)
        measures, seconds, is_simulated = self._simulators[quality].measure(angles)
        figures = measures.objective, measures.udi, measures.glare
        trial = Trial(quality, angles, *figures, seconds, is_simulated, is_earlier)
        with self._lock:
            self.trials.append(trial)
            if quality not in self._best or _merit(trial, measures) > _merit(*self._best[quality]):
                self._best[quality] = trial, measures
            if self._callback:
                self._callback(trial)
        return {"fun": -measures.balance, "ineq": [measures.glare_margin]}

    def objective(self, quality: str, angles_deg: Sequence[float]) -> dict[str, Any]:
        """Measure a design for the optimiser. Any error but a lone failure ends the search."""
        with self._lock:
            self.asked += 1
        try:
            values = self.measure(quality, angles_deg)
        except RadianceError as error:
            self.failures.append(str(error))
            self._failures_in_a_row += 1
            if self._failures_in_a_row < _MOST_FAILURES_IN_A_ROW:
                raise
            raise AbortSearch(error) from None
        except Exception as error:
            raise AbortSearch(error) from None
        self._failures_in_a_row = 0
        return values


def _merit(trial: Trial, measures: Measures) -> tuple[float, ...]:
    """Return a key that is larger for a better design.

    Among penalised designs, the one nearest to avoiding the penalty is best. The angles settle a
    tie, since designs may finish in any order.
    """
    return min(measures.glare_margin, 0.0), measures.balance, *trial.angles_deg
