"""Checks and repairs supercubes, the encoding of layouts by van der Blom and others.

A supercube is a grid of cells. It has a bit for each space and cell, which says whether the space
has that cell, and a size for each layer of cells. docs/methods/supercube.md describes it.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bldopt import _core
from bldopt.base.arrays import Mask, Matrix, as_numbers, as_vector
from bldopt.errors import InputError
from bldopt.inputs.arguments import thread_count

CONSTRAINTS = tuple(_core.LAYOUT_CONSTRAINTS)
"""The names of the five constraints that make a supercube a valid layout."""


def violations(bits: ArrayLike, *, threads: int | None = None) -> Mask:
    """Find which constraints each supercube breaks.

    Args:
        bits: 1 where a space has a cell, with the shape (..., spaces, width, depth, height).
        threads: The most threads to use; by default one for each core.

    Returns:
        An array of shape (..., 5), which is True for each of `CONSTRAINTS` that is broken.
    """
    population, shape = as_population(bits)
    is_broken = _core.supercube_violations(population, thread_count(threads))
    return is_broken.reshape(*shape, len(CONSTRAINTS))


def repair_volume(
    bits: ArrayLike,
    sizes_m: ArrayLike,
    volume_m3: float,
    *,
    cell_m: ArrayLike = (3.0, 19.8),
    tolerance: float = 0.01,
) -> tuple[Matrix, Mask]:
    """Scale the sizes of supercubes towards a volume, as the published method does.

    Args:
        bits: 1 where a space has a cell, with the shape (..., spaces, width, depth, height).
        sizes_m: The sizes of the layers, in m. Its last axis has the widths, then the depths, and
            then the heights.
        volume_m3: The volume that the spaces should have together, in m3.
        cell_m: A cell's least and greatest size, in m, or such a pair for each direction.
        tolerance: The share by which the volume may miss.

    Returns:
        The new sizes, in m, and whether each supercube's volume is now within the tolerance.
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
    """Check a user's bits, and lay them out as the core takes them.

    Returns:
        Bytes of shape (supercubes, spaces, width, depth, height), and the leading shape of `bits`,
        which has been flattened into that first axis.
    """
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
