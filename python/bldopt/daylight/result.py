"""Holds the result of a daylight study, and turns it into plain data."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from bldopt.daylight.measures import Measures
from bldopt.daylight.study import Study
from bldopt.weather.year import Weather

if TYPE_CHECKING:
    from bldopt.optimize import Surrogate

KIND, VERSION = "daylight-result", 1


class Trial(NamedTuple):
    """One design, measured at one quality.

    Attributes:
        quality: `low` or `high`.
        angles_deg: The angle of each of `study.groups`, in degrees.
        objective: The design's objective, with its penalty. More is better.
        udi: Its useful daylight, as in `Measures`.
        glare: Its freedom from glare, as in `Measures`.
        seconds: The time that Radiance took, in whichever run simulated it.
        is_simulated: True if this run simulated it, and False if it came from the store.
        is_earlier: Whether the search was given it at its start, and did not ask for it.
    """

    quality: str
    angles_deg: tuple[float, ...]
    objective: float
    udi: float
    glare: float
    seconds: float
    is_simulated: bool
    is_earlier: bool


@dataclass(frozen=True, eq=False)
class Result:
    """The best design that `optimize` found, or the one that `evaluate` was given.

    Attributes:
        study: The study, with any settings that the arguments replaced.
        weather: The year that was simulated.
        angles_deg: The angle of each of `study.groups`, in degrees from 0 (closed) to 180 (open).
        measures: The design's daylight and glare.
        quality: The quality at which `measures` were simulated: `low` or `high`.
        status: Why the search ended: `converged`, `out_of_evaluations`, `interrupted` or
            `broke_down`. It is `evaluated` if the angles were given.
        trials: Every design that was measured, in the order in which they finished.
        surrogate: The search's model of `measures.balance`, if it made one. Its `constraint(0)`
            is the model of `measures.glare_margin`.
        warnings: What went wrong, such as simulations that failed.
        unkept: The number of simulations that could not be written to the store.
    """

    study: Study
    weather: Weather
    angles_deg: tuple[float, ...]
    measures: Measures
    quality: str
    status: str
    trials: tuple[Trial, ...]
    surrogate: "Surrogate | None"
    warnings: tuple[str, ...]
    unkept: int = 0

    @property
    def objective(self) -> float:
        """The design's objective, with its penalty. More is better."""
        return self.measures.objective

    @property
    def feasible(self) -> bool:
        """Whether the design avoids the glare penalty."""
        return not self.measures.penalty

    @property
    def evaluations(self) -> dict[str, int]:
        """The number of designs that this search asked for, by quality."""
        return _count_by_quality([trial for trial in self.trials if not trial.is_earlier])

    @property
    def simulated(self) -> dict[str, int]:
        """The number of designs that this run gave to Radiance, by quality."""
        return _count_by_quality([trial for trial in self.trials if trial.is_simulated])

    @property
    def reused(self) -> dict[str, int]:
        """The number of designs that were read from the store, by quality."""
        return _count_by_quality([trial for trial in self.trials if not trial.is_simulated])

    @property
    def simulation_seconds(self) -> float:
        """The time that Radiance took in this run, summed over the designs."""
        return sum((trial.seconds for trial in self.trials if trial.is_simulated), 0.0)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data, as `bldopt daylight --json` prints it."""
        return {
            "kind": KIND,
            "version": VERSION,
            **self.measures.to_dict(),
            "angles": list(self.angles_deg),
            "groups": list(self.study.groups),
            "feasible": self.feasible,
            "quality": self.quality,
            "status": self.status,
            "evaluations": self.evaluations,
            "simulated": self.simulated,
            "reused": self.reused,
            "simulation_seconds": self.simulation_seconds,
            "confidence": self.surrogate and self.surrogate.confidence,
            "udi_map": self.measures.udi_map.tolist(),
            "weather": self.weather.description,
            "warnings": list(self.warnings),
            "study": self.study.to_dict(),
            "trials": [trial._asdict() for trial in self.trials],
        }


def _count_by_quality(trials: list[Trial]) -> dict[str, int]:
    return {name: sum(trial.quality == name for trial in trials) for name in ("low", "high")}
