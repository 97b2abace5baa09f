"""The designs that a run has looked at, and the best of them."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bldopt.daylight.measures import Measures
from bldopt.daylight.radiance import RadianceError
from bldopt.daylight.result import Trial
from bldopt.daylight.simulator import Simulator

# One failure may be the design's. This many in a row are Radiance's.
_MOST_FAILURES_IN_A_ROW = 3


class Abort(BaseException):
    """Carries an error through the optimiser, which would take it for one failed evaluation."""


class Trials:
    def __init__(
        self, simulators: Mapping[str, Simulator], callback: Callable[[Trial], object] | None
    ) -> None:
        self._simulators, self._callback = simulators, callback
        self._lock = threading.Lock()
        self.made: list[Trial] = []
        self.failures: list[str] = []
        self.asked = self._failures_in_a_row = 0
        self._best: dict[str, tuple[Trial, Measures]] = {}

    @property
    def best(self) -> tuple[Trial, Measures] | None:
        """A design of high quality, if there is any."""
        return self._best.get("high") or self._best.get("low")

    def add(
        self, quality: str, angles_deg: Sequence[float], is_earlier: bool = False
    ) -> dict[str, Any]:
        """Returns what the optimiser minimises: the penalty T is a constraint to it."""
        angles = tuple(float(angle) for angle in angles_deg)
        measures, seconds, is_simulated = self._simulators[quality].measure(angles)
        figures = measures.objective, measures.udi, measures.glare
        trial = Trial(quality, angles, *figures, seconds, is_simulated, is_earlier)
        with self._lock:
            self.made.append(trial)
            if quality not in self._best or _rank(trial, measures) > _rank(*self._best[quality]):
                self._best[quality] = trial, measures
            if self._callback:
                self._callback(trial)
        return {"fun": -measures.balance, "ineq": [measures.glare_margin]}

    def ask(self, quality: str, angles_deg: Sequence[float]) -> dict[str, Any]:
        """`add`, for the optimiser to call."""
        with self._lock:
            self.asked += 1
        try:
            values = self.add(quality, angles_deg)
        except RadianceError as error:
            self.failures.append(str(error))
            self._failures_in_a_row += 1
            if self._failures_in_a_row < _MOST_FAILURES_IN_A_ROW:
                raise
            raise Abort(error) from None
        except Exception as error:
            raise Abort(error) from None
        self._failures_in_a_row = 0
        return values


def _rank(trial: Trial, measures: Measures) -> tuple[float, ...]:
    """Where every design is penalised, the one nearest to avoiding that.

    The angles settle a tie, since designs may finish in any order.
    """
    return min(measures.glare_margin, 0.0), measures.balance, *trial.angles_deg
