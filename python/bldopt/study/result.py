"""Holds the result of a search over a study, and turns it into plain data and CSV."""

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
    """One design, and what its simulation gave.

    Attributes:
        x: The variables as the optimiser sees them. A text is its position in its list of values.
        values: The variables by name and, if the simulation worked, the outputs and formulas.
        objective: The objective's value, or None if the simulation failed.
        violation: The amount by which it breaks its worst constraint, or None if it failed.
        feasible: Whether the simulation worked and every constraint holds.
        seconds: The time that the simulation took.
        error: Why the simulation failed, or None if it worked.
        log: The end of what the program printed, if the simulation failed.
        folder: The folder that keeps its files or its log, if there is one.
    """

    x: tuple[float, ...]
    values: dict[str, Value]
    objective: float | None
    violation: float | None
    feasible: bool
    seconds: float
    error: str | None
    log: str
    folder: Path | None


class Check(NamedTuple):
    """One comparison of a constraint, at the best design.

    Attributes:
        constraint: The constraint's text.
        left: The value on the left of the comparison.
        relation: The comparison's sign, such as `<=`.
        right: The value on its right.
        holds: Whether the comparison holds.
    """

    constraint: str
    left: float
    relation: str
    right: float
    holds: bool


@dataclass(frozen=True, eq=False)
class Result:
    """The best design of a study, and every design that was tried.

    Attributes:
        study: The study, with any settings that the arguments replaced.
        method: The method that was used. For `auto`, it is the one that was chosen.
        status: Why the search ended: the name of an `optimize.Status`, in lower case.
        message: The same in words.
        best: The best feasible design or, if there was none, the one that came nearest.
        checks: Each comparison of the constraints, at that design.
        trials: Every design, with those of earlier runs that the journal held.
        simulated: The number of designs that this run simulated. The rest came from the journal.
        simulation_seconds: The time that this run's simulations took, in sum.
        folder: The folder with the journal, the history and the best design's input files.
        surrogate: The method's model of the objective, if it made one.
        warnings: What went wrong, such as simulations that failed.
    """

    study: Study
    method: str
    status: str
    message: str
    best: Trial
    checks: tuple[Check, ...]
    trials: tuple[Trial, ...]
    simulated: int
    simulation_seconds: float
    folder: Path
    surrogate: "Surrogate | None"
    warnings: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        """Whether the best design meets every constraint."""
        return self.best.feasible

    @property
    def evaluations(self) -> int:
        """The number of designs that were tried, with those that failed."""
        return len(self.trials)

    @property
    def objective(self) -> float:
        """The objective's value at the best design."""
        assert self.best.objective is not None
        return self.best.objective

    @property
    def variables(self) -> dict[str, Value]:
        """The best design's variables, by name."""
        return {each.name: self.best.values[each.name] for each in self.study.variables}

    @property
    def outputs(self) -> dict[str, Value]:
        """The best design's outputs and formulas, by name."""
        variables = self.variables
        return {name: value for name, value in self.best.values.items() if name not in variables}

    @property
    def failures(self) -> list[Trial]:
        """The designs whose simulation failed."""
        return [trial for trial in self.trials if trial.error is not None]

    def write_history(self, path: FilePath) -> None:
        """Write a row of CSV for every design.

        Args:
            path: The file. It is replaced whole, or left as it was.
        """
        check_suffix(path, CSV)
        write_atomically(path, history_csv(self.study, self.trials))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data, as `bldopt run --json` prints it."""
        return {
            "kind": KIND,
            "version": VERSION,
            "title": self.study.title,
            "maximize" if self.study.sign < 0 else "minimize": self.study.objective.text,
            "method": self.method,
            "status": self.status,
            "message": self.message,
            "feasible": self.feasible,
            "objective": self.objective,
            "variables": self.variables,
            "outputs": self.outputs,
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
    """Return a CSV table with a row for each trial."""
    names = study.names
    # A heading that the study also uses is put in brackets, which no name of a study can have.
    first_heading, *last_headings = [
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
    headings = [first_heading, *names, *last_headings]
    return to_bytes(Table("history", headings, rows))  # type: ignore[arg-type]


def _trial_dict(trial: Trial) -> dict[str, Any]:
    kept = {key: value for key, value in trial._asdict().items() if key not in ("x", "log")}
    return kept | {"folder": trial.folder and str(trial.folder)}
