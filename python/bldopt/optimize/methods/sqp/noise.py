"""Estimates the noise in each function's values, as a standard deviation."""

import numpy as np

from bldopt.base.arrays import Matrix, Vector, length
from bldopt.optimize.methods.finite_differences import probe
from bldopt.optimize.methods.protocol import Problem, Sample, Steps

# These are the points of a line, as shares of its length. They are uneven, so that they match no
# period or rounding step. They keep clear of the iterate, where a kink would pass for noise.
_STATIONS = np.linspace(0.5, 1.0, 7) ** 1.17
WIDEST_NOISE_SPAN = 1e-2
_CUBIC_TERMS = 4
_MOST_PRINTED_DIGITS = 11


def random_inward_direction(problem: Problem, x: Vector) -> Vector:
    """Return a random direction that moves every variable away from its nearer bound."""
    has_room_above = problem.space.upper - x >= x - problem.space.lower
    return problem.random.uniform(0.5, 1.0, x.size) * np.where(has_room_above, 1.0, -1.0)


def measure_noise(
    problem: Problem, centre: Sample, sizes: Vector, span: float
) -> Steps[Vector | None]:
    """Return each function's scatter about a cubic, along a random line of length `span`.

    The result is None if too few points of the line can be evaluated.
    """
    direction = random_inward_direction(problem, centre.x)
    if centre.x.any():
        # A variable at 0 has no known size, so the line might be far too long for it.
        direction[centre.x == 0] = 0.0
    move = span * sizes * direction / length(direction)
    (end,) = yield from probe(problem, centre.x, [move], sizes)
    if end is None:
        return None
    between = yield [centre.x + share * (end.x - centre.x) for share in _STATIONS[:-1]]
    line = [*between, end]
    values = np.array([sample.values for sample in line if sample.ok]) - end.values
    degrees_of_freedom = len(values) - _CUBIC_TERMS
    if degrees_of_freedom < 2:
        return None
    basis = np.vander(_STATIONS[[sample.ok for sample in line]], _CUBIC_TERMS)
    residuals = values - basis @ np.linalg.lstsq(basis, values, rcond=None)[0]
    noise: Vector = np.sqrt((residuals**2).sum(axis=0) / degrees_of_freedom)
    return noise


def quantisation_noise(centre: Vector, probes: Matrix) -> Vector:
    """Return the error of values that were printed with few digits, or held in single precision.

    `centre` has each function's value at one point, and `probes` a row for each point near it. The
    result is NaN for a function that did not change, since that tells nothing.
    """
    noise = np.full(centre.size, np.nan)
    for index in np.flatnonzero((probes != centre).any(axis=0)):
        # An error that is uniform over a width of 1 has a variance of 1/12.
        noise[index] = _rounding_step(np.append(probes[:, index], centre[index])) / np.sqrt(12)
    return noise


def _rounding_step(values: Vector) -> float:
    """Return the step to which these values were rounded, or 0 if they have full precision."""
    last_places = []
    for value in values[values != 0].tolist():
        is_printed = float(f"{value:.{_MOST_PRINTED_DIGITS - 1}e}") == value
        if not is_printed:
            single = values.astype(np.float32)
            return float(np.spacing(np.abs(single).max())) if (single == values).all() else 0.0
        digits, exponent = np.format_float_scientific(abs(value), trim="-").split("e")
        last_places.append(10.0 ** (int(exponent) - len(digits.replace(".", "")) + 1))
    return min(*last_places, float(np.diff(np.unique(values)).min()))
