"""The outcome of a search over a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from bldopt.base.files import FilePath, write_atomically
from bldopt.base.suffixes import CSV, check_suffix
from bldopt.spreadsheets.csv_files import to_bytes
from bldopt.spreadsheets.grid import Table
from bldopt.study.study import Study
from bldopt.study.variables import Value

if TYPE_CHECKING:
    from bldopt.optimize import Surrogate

KIND, VERSION = "study-result", 1


class Trial(NamedTuple):
    """One design."""

    x: tuple[float, ...]
    """As the optimiser sees it: a text is its place in its list."""
    values: dict[str, Value]
    """The variables, and then the outputs and formulas if it worked."""
    objective: float | None
    violation: float | None
    """Of the constraint that it breaks most."""
    feasible: bool
    seconds: float
    error: str | None
    log: str
    folder: Path | None
    """Where its files, or its log, are kept."""


class Check(NamedTuple):
    """One comparison at the best design."""

    constraint: str
    left: float
    relation: str
    right: float
    holds: bool


@dataclass(frozen=True, eq=False)
class Result:
    study: Study
    method: str
    """For `auto`, the one chosen."""
    status: str
    """A `Status` of `optimize` in lower case."""
    message: str
    best: Trial
    checks: tuple[Check, ...]
    trials: tuple[Trial, ...]
    simulated: int
    """By this run. The other trials came from a journal."""
    simulation_seconds: float
    folder: Path
    surrogate: "Surrogate | None"
    warnings: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        return self.best.feasible

    @property
    def evaluations(self) -> int:
        return len(self.trials)

    @property
    def objective(self) -> float:
        assert self.best.objective is not None
        return self.best.objective

    @property
    def variables(self) -> dict[str, Value]:
        return {each.name: self.best.values[each.name] for each in self.study.variables}

    @property
    def outputs(self) -> dict[str, Value]:
        """With the formulas."""
        variables = self.variables
        return {name: it for name, it in self.best.values.items() if name not in variables}

    @property
    def failures(self) -> list[Trial]:
        return [trial for trial in self.trials if trial.error is not None]

    def write_history(self, path: FilePath) -> None:
        """Write every trial as CSV, atomically."""
        check_suffix(path, CSV)
        write_atomically(path, history_csv(self.study, self.trials))

    def to_dict(self) -> dict[str, Any]:
        names = ("method", "status", "message", "feasible", "objective", "variables", "outputs")
        return {
            "kind": KIND,
            "version": VERSION,
            "title": self.study.title,
            "maximize" if self.study.sign < 0 else "minimize": self.study.objective.text,
            **{name: getattr(self, name) for name in names},
            "constraints": [check._asdict() for check in self.checks],
            "seed": self.study.search.seed,
            "evaluations": self.evaluations,
            "failed": len(self.failures),
            "simulated": self.simulated,
            "simulation_seconds": self.simulation_seconds,
            "folder": str(self.folder),
            "warnings": list(self.warnings),
            "history": [_trial_dict(trial) for trial in self.trials],
        }


def history_csv(study: Study, trials: Sequence[Trial]) -> bytes:
    names = study.names
    # Ours yield to the study's names, and no name of a study has brackets.
    own = [
        f"({name})" if name in names else name
        for name in ("number", "objective", "feasible", "seconds", "error", "folder")
    ]
    rows = [
        [
            number,
            *map(trial.values.get, names),
            trial.objective,
            trial.feasible,
            round(trial.seconds, 3),
            trial.error,
            trial.folder and str(trial.folder),
        ]
        for number, trial in enumerate(trials, 1)
    ]
    return to_bytes(Table("history", [own[0], *names, *own[1:]], rows))  # type: ignore[arg-type]


def _trial_dict(trial: Trial) -> dict[str, Any]:
    kept = {key: it for key, it in trial._asdict().items() if key not in ("x", "log")}
    return kept | {"folder": trial.folder and str(trial.folder)}
