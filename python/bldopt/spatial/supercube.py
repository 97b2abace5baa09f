"""The paper's encoding: a bit for each space and cell, and a size for each layer of cells."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bldopt import _core
from bldopt.base.arrays import Mask, Matrix, as_numbers, as_vector
from bldopt.errors import InputError
from bldopt.inputs.arguments import thread_count

CONSTRAINTS = tuple(_core.LAYOUT_CONSTRAINTS)


def violations(bits: ArrayLike, *, threads: int | None = None) -> Mask:
    """Which of the five `CONSTRAINTS` each supercube breaks, along the last axis.

    `bits` has the shape (..., spaces, width, depth, height).
    """
    population, shape = as_population(bits)
    return _core.supercube_violations(population, thread_count(threads)).reshape(*shape, 5)


def repair_volume(
    bits: ArrayLike,
    sizes_m: ArrayLike,
    volume_m3: float,
    *,
    cell_m: ArrayLike = (3.0, 19.8),
    tolerance: float = 0.01,
) -> tuple[Matrix, Mask]:
    """The paper's repair: new sizes, and whether each supercube is now within the tolerance.

    The last axis of `sizes_m` has the widths, then the depths, then the heights. `cell_m` is the
    least and the greatest size, or such a pair for each direction.
    """
    population, shape = as_population(bits)
    sizes, bounds = as_numbers(sizes_m, "sizes_m"), as_numbers(cell_m, "cell_m")
    if sizes.shape != (needed := (*shape, sum(population.shape[2:]))):
        raise InputError(f"sizes_m: expected shape {needed}, not {sizes.shape}")
    if bounds.shape not in ((2,), (3, 2)):
        raise InputError(f"cell_m: expected one pair of bounds or three, not shape {bounds.shape}")
    repaired, reached = _core.supercube_repair(
        population,
        sizes,
        as_vector(volume_m3, "volume_m3", 1)[0],
        as_vector(tolerance, "tolerance", 1)[0],
        np.broadcast_to(bounds, (3, 2)).tolist(),
    )
    return repaired.reshape(sizes.shape), np.array(reached, dtype=bool).reshape(shape)


def as_population(bits: ArrayLike) -> tuple[NDArray[np.uint8], tuple[int, ...]]:
    """Five dimensions of bytes, and the shape that the first of them stands for."""
    if isinstance(bits, np.ndarray) and bits.dtype.kind in "biu":
        array = bits
    else:
        array = as_numbers(bits, "bits")
    if array.ndim < 4:
        raise InputError(
            f"bits: expected shape (..., spaces, width, depth, height), not {array.shape}"
        )
    flags = np.ascontiguousarray(array, dtype=bool)
    if array.dtype != bool and not np.array_equal(flags, array):
        raise InputError("bits: each must be 0 or 1")
    shape = array.shape[:-4]
    return flags.view(np.uint8).reshape(int(np.prod(shape)), *array.shape[-4:]), shape
