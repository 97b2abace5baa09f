"""Choose the lightest sections that meet a model's limits."""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

from bldopt.base.streaming import gathered, json_parts
from bldopt.base.timing import phase
from bldopt.errors import InputError, attach_result
from bldopt.frame.analysis import Analysis
from bldopt.frame.model import Model
from bldopt.frame.sizing.fcd import PAPER_STARTS, FullyConstrainedDesign, start_levels
from bldopt.frame.sizing.native import NativeSizing
from bldopt.frame.sizing.progress import Progress, Search
from bldopt.frame.solver import Solver

METHODS = ("auto", "fcd")
STARTS = ("auto", "model", "all", *PAPER_STARTS)
MAX_ITERATIONS = 1000
PATIENCE = 100
"""The defaults of FCD."""
_MOST_COUNT = 2**62
_CUT_SHORT = ("interrupted", "out_of_memory")


@dataclass(frozen=True)
class Run:
    """What one start led to."""

    start: str
    mass: float
    feasible: bool
    analyses: int
    status: str
    """`converged` or `out_of_effort` (auto), `fully_constrained` or `local_optimum` (FCD),
    `stalled`, `out_of_iterations`, `out_of_analyses`, `out_of_memory` or `interrupted`."""


@dataclass(frozen=True)
class Sizing:
    """The lightest feasible design found or, if there was none, the least violated."""

    analysis: Analysis
    """A fresh analysis of the sized model; the search's own, if that one was cut short too."""
    method: str
    initial_mass: float
    """With the model's own sections; where it has none, the largest candidates."""
    analyses: int
    """Designs solved in the search, over all starts."""
    runs: tuple[Run, ...]
    status: str
    """That of the last run, or `interrupted` or `out_of_memory` if that cut the search short."""
    history: tuple[Progress, ...] = ()
    """The state after each analysis that improved on the best design."""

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

    @property
    def warnings(self) -> list[str]:
        return self.analysis.warnings

    def to_dict(self, *, combinations: bool = False) -> dict[str, Any]:
        """What `bldopt size --json` prints, with `--combinations` if asked."""
        self.analysis._require_memory_for_tables(cases=False, combinations=combinations)
        return gathered(self._document(combinations))

    def iter_json(self, *, combinations: bool = False) -> Iterator[str]:
        """`to_dict` as JSON text in parts, which holds one combination at a time."""
        return json_parts(self._document(combinations))

    def _document(self, combinations: bool) -> dict[str, Any]:
        return self.analysis._describe(
            "frame-sizing",
            combinations,
            initial_mass=self.initial_mass,
            method=self.method,
            analyses=self.analyses,
            status=self.status,
            runs=[asdict(run) for run in self.runs],
            failing_members=self.analysis.failing_members,
        )


@phase("search")
def size(
    model: Model,
    method: str = "auto",
    *,
    start: str = "auto",
    max_analyses: int | None = None,
    max_iterations: int | None = None,
    patience: int | None = None,
    seed: int | None = 0,
    effort: float = 1.0,
    threads: int | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Sizing:
    """Pick a candidate for each of the model's groups. Ctrl-C gives the best design so far.

    Args:
        method: `auto` for the core's search, or `fcd` for Fully Constrained Design.
        start: `model` for its own sections, one of the paper's six starts by name, or `all` six.
            `auto` is `model`. FCD then tries `largest` if that finds nothing feasible, and takes
            `all` where the model leaves a section open.
        max_analyses: the most designs to solve, over all starts.
        max_iterations: the most designs to solve from one start; for FCD, 1,000 by default.
        patience: a start ends after this many designs with no improvement; for FCD, 100 by default.
        seed: the same seed gives the same result. FCD draws no random numbers.
        effort: multiplies the work that `auto` spends after its first feasible design.
        threads: as for `Solver`.
        callback: called after each analysis.
    """
    method = _choice("method", method, METHODS)
    start = _choice("start", start, STARTS)
    max_analyses = _count("max_analyses", max_analyses)
    max_iterations = _count("max_iterations", max_iterations)
    patience = _count("patience", patience)
    seed = operator.index(seed or 0)
    if not 0 <= seed < 2**64:
        raise InputError(f"seed must be from 0 to 2**64 - 1, not {seed}")
    if not 0 < effort < math.inf:
        raise InputError(f"effort must be a positive number, not {effort}")
    search = Search(Solver(model, threads), max_analyses, callback)
    model._native.check_sizable()

    runs: list[Run] = []
    fault = None
    starts, until_feasible = _starts(model, method, start)
    for start_name in starts:
        search.start = start_name
        run = (
            FullyConstrainedDesign(search, max_iterations or MAX_ITERATIONS, patience or PATIENCE)
            if method == "fcd"
            else NativeSizing(search, max_iterations, patience, seed, effort)
        )
        try:
            stopped = run.run(start_levels(search.space, start_name))
        except BaseException as error:
            if search.best is None:
                raise
            stopped = "out_of_memory" if isinstance(error, MemoryError) else "interrupted"
            fault = None if isinstance(error, KeyboardInterrupt | MemoryError) else error
        if run.best:
            runs.append(Run(start_name, run.best.mass, run.best.feasible, run.iterations, stopped))
        is_enough = until_feasible and run.best and run.best.feasible
        if stopped in _CUT_SHORT or search.is_spent or is_enough:
            break

    if search.best is None:
        assert search.first_refusal is not None
        raise search.first_refusal
    status = stopped if stopped in _CUT_SHORT else runs[-1].status
    best, analyses, history = search.best, search.analyses, tuple(search.history)
    # The search's solver makes room for the fresh one.
    del search, run
    sized = None
    try:
        sized = model.with_sections(best.design)
        analysis = Solver(sized, threads).analyze()
    except (KeyboardInterrupt, MemoryError) as error:
        # Neither may cost the whole search, which has already checked this design.
        analysis = Analysis(sized or model.with_sections(best.design), best.analysis._native)
        status = "out_of_memory" if isinstance(error, MemoryError) else "interrupted"
    sizing = Sizing(analysis, method, model.mass, analyses, tuple(runs), status, history)
    if fault:
        attach_result(fault, sizing, f"The best design so far has a mass of {sizing.mass:.7g}")
        raise fault
    return sizing


def _choice(name: str, given: str, choices: tuple[str, ...]) -> str:
    if str(given).lower() not in choices:
        raise InputError(f'there is no {name} "{given}"; choose from {", ".join(choices)}')
    return given.lower()


def _count(name: str, given: int | None) -> int | None:
    if given is not None and operator.index(given) < 1:
        raise InputError(f"{name} must be at least 1, not {given}")
    return given and min(given, _MOST_COUNT)


def _starts(model: Model, method: str, start: str) -> tuple[tuple[str, ...], bool]:
    """The starts to run, and whether a feasible design makes the rest needless."""
    if start == "auto" and method == "auto":
        return ("model",), True
    if start == "all" or (start == "auto" and model.members_without_section):
        return PAPER_STARTS, False
    return (("model", "largest") if start == "auto" else (start,)), True
