"""How far each function's values can be trusted."""

import numpy as np

from bldopt.base.arrays import Matrix, Vector, length
from bldopt.optimize.methods.finite_differences import probe
from bldopt.optimize.methods.protocol import Problem, Sample, Steps

# Uneven, so that no period or rounding step falls in with them; and clear of the iterate, where a
# kink or a singular edge would pass for noise.
_STATIONS = np.linspace(0.5, 1.0, 7) ** 1.17
WIDEST_NOISE_SPAN = 1e-2
_CUBIC_TERMS = 4
_MOST_PRINTED_DIGITS = 11


def measure_noise(
    problem: Problem, here: Sample, sizes: Vector, span: float
) -> Steps[Vector | None]:
    """Each function's scatter about a cubic, along a short line."""
    has_room_above = problem.space.upper - here.x >= here.x - problem.space.lower
    direction = problem.random.uniform(0.5, 1.0, sizes.size) * np.where(has_room_above, 1.0, -1.0)
    if here.x.any():  # a variable at 0 has no known size, and the line might be far too long for it
        direction *= here.x != 0
    (end,) = yield from probe(
        problem, here.x, [span * sizes * direction / length(direction)], sizes
    )
    if end is None:
        return None
    between = yield [here.x + share * (end.x - here.x) for share in _STATIONS[:-1]]
    line = [*between, end]
    freedom = sum(sample.ok for sample in line) - _CUBIC_TERMS
    if freedom < 2:
        return None
    values = np.array([sample.values for sample in line if sample.ok]) - end.values
    basis = np.vander(_STATIONS[[sample.ok for sample in line]], _CUBIC_TERMS)
    residuals = values - basis @ np.linalg.lstsq(basis, values, rcond=None)[0]
    noise: Vector = np.sqrt((residuals**2).sum(axis=0) / freedom)
    return noise


def printed_noise(before: Vector, after: Matrix) -> Vector:
    """The error of values that were printed with few digits, or held in single precision.

    NaN for a function that did not change, which tells nothing.
    """
    noise = np.full(before.size, np.nan)
    for index in np.flatnonzero((after != before).any(axis=0)):
        noise[index] = _quantum(np.append(after[:, index], before[index])) / np.sqrt(12)
    return noise


def _quantum(values: Vector) -> float:
    quanta = []
    for value in values[values != 0].tolist():
        if float(f"{value:.{_MOST_PRINTED_DIGITS - 1}e}") != value:
            single = values.astype(np.float32)
            return float(np.spacing(np.abs(single).max())) if (single == values).all() else 0.0
        digits, exponent = np.format_float_scientific(abs(value), trim="-").split("e")
        quanta.append(10.0 ** (int(exponent) - len(digits.replace(".", "")) + 1))
    return min(*quanta, float(np.diff(np.unique(values)).min()))
