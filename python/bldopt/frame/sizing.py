"""Choose the lightest sections that meet a model's limits."""

import operator
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from bldopt.errors import InputError
from bldopt.frame.analysis import Analysis
from bldopt.frame.fcd import PAPER_STARTS, FullyConstrainedDesign, start_levels
from bldopt.frame.model import Model
from bldopt.frame.search import Progress, Search
from bldopt.frame.solver import Solver

METHODS = ("auto", "fcd")
STARTS = ("auto", "model", "all", *PAPER_STARTS)
MAX_ITERATIONS = 1000
PATIENCE = 100


@dataclass(frozen=True)
class Run:
    """What one start led to."""

    start: str
    mass: float
    feasible: bool
    analyses: int
    stopped: str
    """`fully-constrained`, `local-optimum`, `no-improvement`, `max-iterations`, `max-analyses`
    or `interrupted`."""


@dataclass(frozen=True)
class Sizing:
    """The lightest feasible design found or, if there was none, the least violated."""

    analysis: Analysis
    """A fresh analysis of the sized model."""
    method: str
    initial_mass: float
    """With the model's own sections; where it has none, the largest candidates."""
    analyses: int
    """Designs solved in the search, over all starts."""
    runs: tuple[Run, ...]
    interrupted: bool

    @property
    def model(self) -> Model:
        """The sized model, ready to save or to analyse again."""
        return self.analysis.model

    @property
    def mass(self) -> float:
        return self.analysis.mass

    @property
    def feasible(self) -> bool:
        return bool(self.analysis.feasible)

    @property
    def sections(self) -> dict[str, str]:
        return self.analysis.sections

    def to_dict(self) -> dict[str, Any]:
        """What `bldopt size --json` prints."""
        return self.analysis._describe(
            "frame-sizing",
            initial_mass=self.initial_mass,
            method=self.method,
            analyses=self.analyses,
            interrupted=self.interrupted,
            runs=[asdict(run) for run in self.runs],
            failing_members=self.analysis.failing_members,
        )


class SizingInterrupted(KeyboardInterrupt):
    """Ctrl-C during `size`. It still stops the program, but holds the best design so far."""

    def __init__(self, sizing: Sizing) -> None:
        super().__init__()
        self.sizing = sizing


def size(
    model: Model,
    method: str = "auto",
    *,
    start: str = "auto",
    max_analyses: int | None = None,
    max_iterations: int = MAX_ITERATIONS,
    patience: int = PATIENCE,
    threads: int | None = 1,
    callback: Callable[[Progress], object] | None = None,
) -> Sizing:
    """Pick a candidate for each of the model's groups.

    Args:
        method: `fcd`, or `auto` for the best method there is, which the result names.
        start: `model` for its own sections, one of the paper's six starts by name, or `all` six.
            `auto` is `model`, then `largest` if that finds nothing feasible; where the model
            leaves a section open, it is `all`.
        max_analyses: the most designs to solve, over all starts.
        max_iterations: the most designs to solve from one start.
        patience: a start ends after this many designs with no improvement.
        threads: as for `Solver`.
        callback: called after each analysis.
    """
    _choice("method", method, METHODS)
    start = _choice("start", start, STARTS)
    counts = {"max_analyses": max_analyses, "max_iterations": max_iterations, "patience": patience}
    for name, count in counts.items():
        if count is not None and operator.index(count) < 1:
            raise InputError(f"{name} must be at least 1, not {count}")
    search = Search(Solver(model, threads), max_analyses, callback)
    model._native.check_sizable()

    runs: list[Run] = []
    interrupted = False
    starts, until_feasible = _starts(model, start)
    for start_name in starts:
        search.start = start_name
        fcd = FullyConstrainedDesign(search, max_iterations, patience)
        try:
            stopped = fcd.run(start_levels(search.space, start_name))
        except KeyboardInterrupt:
            if search.best is None:
                raise
            stopped, interrupted = "interrupted", True
        if fcd.best:
            runs.append(Run(start_name, fcd.best.mass, fcd.best.feasible, fcd.iterations, stopped))
        if interrupted or search.is_spent or (until_feasible and runs[-1].feasible):
            break

    assert search.best is not None
    analysis = None
    while analysis is None:
        try:
            sized = model.with_sections(search.space.design(search.best.levels))
            analysis = Solver(sized, threads).analyze()
        except KeyboardInterrupt:  # Pressed again, or late: it must not cost the whole search.
            interrupted = True
    sizing = Sizing(analysis, "fcd", model.mass, search.analyses, tuple(runs), interrupted)
    if interrupted:
        raise SizingInterrupted(sizing)
    return sizing


def _choice(name: str, given: str, choices: tuple[str, ...]) -> str:
    if str(given).lower() not in choices:
        raise InputError(f'there is no {name} "{given}"; choose from {", ".join(choices)}')
    return given.lower()


def _starts(model: Model, start: str) -> tuple[tuple[str, ...], bool]:
    """The starts to run, and whether a feasible design makes the rest needless."""
    if start == "all" or (start == "auto" and model.members_without_section):
        return PAPER_STARTS, False
    return (("model", "largest") if start == "auto" else (start,)), True
