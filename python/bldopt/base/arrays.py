"""Checks users' numbers and turns them into arrays, and holds a few small tools for arrays.

Each `as_` function takes the name of the argument as `what`, and starts its error with that name.
"""

import reprlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bldopt.errors import InputError

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


def as_numbers(given: Any, what: str) -> NDArray[np.float64]:
    """Return real numbers of any shape as a copy, which the user cannot change later."""
    try:
        array = np.asarray(given.toarray() if hasattr(given, "toarray") else given)
        # NumPy would read text as numbers, None as NaN, and drop an imaginary part.
        if array.dtype.kind in "biuf" or (
            array.dtype.kind == "O" and all(hasattr(item, "__float__") for item in array.flat)
        ):
            return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what}: expected real numbers, not {reprlib.repr(given)}")


def as_vector(given: Any, what: str, size: int | None = None) -> Vector:
    """Return a flat array. If its `size` is given, a single number stands for that many."""
    array = as_numbers(given, what)
    if array.ndim > 1:
        raise InputError(f"{what}: expected a flat list of numbers, not shape {array.shape}")
    if size is None:
        return np.atleast_1d(array)
    if array.ndim == 0:
        return np.full(size, array)
    if array.size != size:
        raise InputError(f"{what}: has {array.size} values, but there are {size} variables")
    return array


def as_matrix(given: Any, what: str, rows: int, columns: int) -> Matrix:
    """Return an array of this shape. A single row or column may be given flat."""
    array = as_numbers(given, what)
    is_flat = array.ndim < 2 and 1 in (rows, columns) and array.size == rows * columns
    if not is_flat and array.shape != (rows, columns):
        raise InputError(f"{what}: expected shape ({rows}, {columns}), not {array.shape}")
    return array.reshape(rows, columns)


def as_whole_number(given: Any, what: str, least: float) -> int:
    """Return a whole number that is not below `least`. It may be given as a float, such as 1e3."""
    number = as_numbers(given, what)
    if isinstance(given, bool) or number.ndim or not float(number).is_integer() or number < least:
        floor = f" of at least {least:g}" if np.isfinite(least) else ""
        raise InputError(f"{what}: expected a whole number{floor}, not {given!r}")
    return int(given)


def excess(values: Vector, lower: Vector, upper: Vector) -> Vector:
    """Return how far each value lies outside its limits."""
    return np.maximum(np.maximum(lower - values, values - upper), 0.0)


def mirror(points: Matrix, lower: Vector, upper: Vector) -> Matrix:
    """Reflect points at the bounds until they lie inside. The bounds may be infinite or equal."""
    is_inside = (lower <= points) & (points <= upper)
    if is_inside.all():
        return points
    width = upper - lower
    # Folding needs a finite width above 0. With any other, one reflection and the clip suffice.
    with np.errstate(invalid="ignore"):
        folded = upper - np.abs((points - lower) % (2 * width) - width)
        once = np.where(points < lower, 2 * lower - points, 2 * upper - points)
    reflected = np.clip(np.where(np.isfinite(folded), folded, once), lower, upper)
    return np.where(is_inside, points, reflected)


# These two give NumPy floats, with which a division by 0 or an overflow does not raise.
def largest(values: NDArray[np.float64]) -> float:
    """Return the largest magnitude among the values, or 0 if there are none."""
    return np.float64(np.abs(values).max(initial=0.0))


def length(vector: Vector) -> float:
    """Return the Euclidean length."""
    return np.float64(np.sqrt(vector @ vector))
