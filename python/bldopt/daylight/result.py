"""The outcome of a daylight study."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from bldopt.daylight.measures import Measures
from bldopt.daylight.study import Study
from bldopt.weather.year import Weather

if TYPE_CHECKING:
    from bldopt.optimize import Surrogate

KIND, VERSION = "daylight-result", 1


class Trial(NamedTuple):
    """One design at one quality."""

    quality: str
    """`low` or `high`."""
    angles_deg: tuple[float, ...]
    objective: float
    udi: float
    glare: float
    seconds: float
    """What Radiance took, in whichever run simulated it."""
    is_simulated: bool
    """False if it came from the store."""
    is_earlier: bool
    """Whether the search was given it at its start, and did not ask for it."""


@dataclass(frozen=True, eq=False)
class Result:
    study: Study
    weather: Weather
    angles_deg: tuple[float, ...]
    """In the order of `study.groups`."""
    measures: Measures
    quality: str
    """At which `measures` were simulated."""
    status: str
    """`converged`, `out_of_evaluations`, `interrupted`, `broke_down` or `evaluated`."""
    trials: tuple[Trial, ...]
    surrogate: "Surrogate | None"
    """Of equation 1 without its penalty; its `constraint(0)` is that of the glare margin."""
    warnings: tuple[str, ...]
    unkept: int = 0
    """The simulations that could not be written to the store."""

    @property
    def objective(self) -> float:
        return self.measures.objective

    @property
    def feasible(self) -> bool:
        """Whether the glare penalty is avoided."""
        return not self.measures.penalty

    @property
    def evaluations(self) -> dict[str, int]:
        """By quality, the designs that this search asked for."""
        return _counts([trial for trial in self.trials if not trial.is_earlier])

    @property
    def simulated(self) -> dict[str, int]:
        return _counts([trial for trial in self.trials if trial.is_simulated])

    @property
    def reused(self) -> dict[str, int]:
        return _counts([trial for trial in self.trials if not trial.is_simulated])

    @property
    def simulation_seconds(self) -> float:
        return sum((trial.seconds for trial in self.trials if trial.is_simulated), 0.0)

    def to_dict(self) -> dict[str, Any]:
        names = ("feasible", "quality", "status", "evaluations", "simulated", "reused")
        return {
            "kind": KIND,
            "version": VERSION,
            **self.measures.to_dict(),
            "angles": list(self.angles_deg),
            "groups": list(self.study.groups),
            **{name: getattr(self, name) for name in names},
            "simulation_seconds": self.simulation_seconds,
            "confidence": self.surrogate and self.surrogate.confidence,
            "udi_map": self.measures.udi_map.tolist(),
            "weather": self.weather.description,
            "warnings": list(self.warnings),
            "study": self.study.to_dict(),
            "trials": [trial._asdict() for trial in self.trials],
        }


def _counts(trials: list[Trial]) -> dict[str, int]:
    return {name: sum(trial.quality == name for trial in trials) for name in ("low", "high")}
