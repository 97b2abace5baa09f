"""`fit`, which maps a coarse model so that it stands in for a fine one over a region."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from bldopt.base.arrays import Matrix, Vector, as_numbers, largest
from bldopt.base.files import FilePath
from bldopt.base.outcome import Status
from bldopt.errors import InputError
from bldopt.optimize.loop.minimize import minimize as run_loop
from bldopt.optimize.methods.protocol import Ending, Method, Problem, Steps
from bldopt.optimize.options import Options
from bldopt.optimize.problem.refusals import variable_sentence_error
from bldopt.optimize.space_mapping.models import CoarseModel, Jacobian, Model, wrap_fine
from bldopt.optimize.space_mapping.projection import fit_mappings


@dataclass(frozen=True, eq=False)
class Surrogate:
    """The model `a * coarse(B @ x + d) + b` that `fit` returns. Call it as a function of x.

    It pickles if the coarse model does. Variables and responses are in the models' own units.

    Attributes:
        B: The matrix of the input mapping, with a row and a column for each variable.
        d: The shift of the input mapping, with an entry for each variable.
        a: The factor on each response.
        b: The offset of each response.
        residuals: The surrogate less the fine model, with a row for each design of the fit.
    """

    B: Matrix
    d: Vector
    a: Vector = field(repr=False)
    b: Vector = field(repr=False)
    residuals: Matrix = field(repr=False)
    _coarse: CoarseModel = field(repr=False)

    @property
    def max_error(self) -> float:
        """The largest magnitude of a residual. The error at other designs may be larger."""
        return largest(self.residuals)

    def __call__(self, x: ArrayLike) -> Vector:
        """Predict the fine model's responses.

        Args:
            x: One design, or an array with a design in each row.

        Returns:
            The responses, or a row of them for each design. They are NaN where `coarse` fails.
        """
        designs = np.atleast_1d(as_numbers(x, "x"))
        if designs.ndim > 2 or designs.shape[-1] != self.d.size:
            raise InputError(
                f"x: expected {self.d.size} variables, or rows of them, not shape {designs.shape}"
            )
        with np.errstate(all="ignore"):
            values = [self._coarse.values(self.B @ row + self.d) for row in np.atleast_2d(designs)]
        return self.a * np.reshape(values, (*designs.shape[:-1], self.a.size)) + self.b


def fit(
    fine: Model | ArrayLike,
    coarse: Model,
    designs: ArrayLike,
    *,
    coarse_jac: Jacobian = None,
    norm: int = 2,
    workers: int | Executor = 1,
    journal: FilePath | None = None,
    journal_label: str | None = None,
) -> Surrogate:
    """Fit `a * coarse(B @ x + d) + b` to the fine model's responses at some designs.

    Args:
        fine: The fine responses, with a row for each design, or a function that computes them.
        coarse: A function of x that returns as many responses. It must work at the designs. It
            is also called at mapped points, which may lie outside their range, and may fail there.
        designs: The designs, a row each. For n variables and m responses, there must be at least
            2 + n (n + 1) / m of them, and they must not all lie in one plane.
        coarse_jac: A function that returns a row of derivatives for each response, or True if
            `coarse` returns `(response, Jacobian)`. By default, differences are used.
        norm: The norm of the residuals to minimise: 2, or 1, which is less swayed by outliers.
        workers: A number of threads, or an executor, to call `fine` on.
        journal: A file that keeps the evaluations of `fine`, so that a later call reuses them.
        journal_label: A name for the model and its version. A journal with another is refused.

    Returns:
        The mapped coarse model, with its residuals at the designs.

    Raises:
        InputError: If an argument is bad or the designs are too few, before any fine evaluation.
            Also if a fine response fails, is not finite or has the wrong shape.
    """
    is_number = isinstance(norm, int | float | np.number) and not isinstance(norm, bool)
    if not is_number or norm not in (1, 2):
        raise InputError(f"norm: expected 1 or 2, not {norm!r}")
    points = _read_rows(designs, "designs") + 0.0  # The run loop turns -0.0 into 0.0 too.
    _require_spread(points)
    box = points[0], points.min(axis=0), points.max(axis=0)
    cheap = CoarseModel(coarse, coarse_jac, *box, cache_size=4 * points.size + 4 * len(points))
    _require_enough(points, cheap.count)
    with np.errstate(all="ignore"):
        for index, point in enumerate(points):
            if not np.isfinite(cheap.values(point)).all():
                raise InputError(f"coarse: fails at design {index}, x = {point}")
    if callable(fine):
        responses = _evaluate(fine, points, cheap.count, workers, journal, journal_label)
    else:
        responses = _read_rows(fine, "fine")
    if responses.shape != (len(points), cheap.count):
        raise InputError(
            f"fine: expected {len(points)} rows, one a design, of the {cheap.count} responses "
            f"that coarse has, not shape {responses.shape}"
        )
    with np.errstate(all="ignore"):
        mappings = fit_mappings(cheap, points, responses, norm)
    cheap.drop_cache()
    residuals = np.empty(responses.shape)
    surrogate = Surrogate(*mappings, residuals, cheap)
    residuals[:] = surrogate(points) - responses
    return surrogate


def _read_rows(given: object, what: str) -> Matrix:
    """Read a finite matrix with a row for each design. A flat list is one column."""
    rows = as_numbers(given, what)
    if rows.ndim not in (1, 2) or not rows.size:
        raise InputError(f"{what}: expected a row for each design, not shape {rows.shape}")
    rows = rows.reshape(len(rows), -1)
    for row, column in np.argwhere(~np.isfinite(rows)):
        raise InputError(f"{what}: row {row}, column {column} is {rows[row, column]}")
    return rows


def _require_spread(designs: Matrix) -> None:
    count, size = designs.shape
    if count <= size:
        raise InputError(f"designs: {count} are too few for {size} variables; each is a row")
    ranges = np.ptp(designs, axis=0)
    for index in np.flatnonzero(ranges == 0).tolist():
        predicate = "never varies, so its mapping cannot be found"
        raise variable_sentence_error("designs", index, predicate)
    if np.linalg.matrix_rank((designs - designs[0]) / ranges, tol=1e-10) < size:
        raise InputError("designs: they lie in one line or plane, so B cannot be found")


def _require_enough(designs: Matrix, responses: int) -> None:
    count, size = len(np.unique(designs, axis=0)), designs.shape[1]
    unknowns = size * size + size + 2 * responses
    if count * responses < unknowns:
        raise InputError(
            f"designs: {count} different ones are too few for the mappings' {unknowns} unknowns; "
            f"give at least {math.ceil(unknowns / responses)}"
        )


def _evaluate(
    fine: Model,
    designs: Matrix,
    count: int,
    workers: int | Executor,
    journal: FilePath | None,
    journal_label: str | None,
) -> Matrix:
    """Evaluate the fine model at each design through the run loop, and return the responses."""

    def search(problem: Problem, _: Options) -> Steps[Ending]:
        yield list(designs)
        return Ending(Status.CONVERGED, "every design is evaluated")

    # The journal knows nothing of the designs, so that a later call can add to them.
    history = run_loop(
        wrap_fine(fine, None, largest, count),
        np.zeros(designs.shape[1]),
        method=Method("space-mapping-fit", search, Options),
        max_evals=len(designs),
        workers=workers,
        journal=journal,
        journal_label=journal_label,
    ).history
    for item in history:
        if item.failed:
            raise InputError(f"fine: failed at x = {item.x}: {item.error}")
    found = {item.x.tobytes(): item.outputs["response"] for item in history}
    return np.array([found[design.tobytes()] for design in designs])
