"""Linear algebra along and across a set of constraints, whose gradients are rows."""

import numpy as np

from bldopt.base.arrays import Matrix


def span_and_complement(rows: Matrix, tolerance: float = 1e-6) -> tuple[Matrix, Matrix]:
    """Return orthonormal rows that span these rows, and ones that span the rest of the space.

    Rows that are independent by an angle of less than about `tolerance` count as dependent.
    """
    lengths = np.linalg.norm(rows, axis=1)
    units = rows[lengths > 0] / lengths[lengths > 0, None]
    if not units.size:
        return units, np.eye(units.shape[1])
    _, singular_values, basis = np.linalg.svd(units, full_matrices=len(units) < units.shape[1])
    rank = np.count_nonzero(singular_values > tolerance)
    return basis[:rank], basis[rank:]


def are_dependent(rows: Matrix, tolerance: float) -> bool:
    return len(rows) > 1 and len(span_and_complement(rows, tolerance)[0]) < len(rows)


def convexified(hessian: Matrix, active: Matrix) -> Matrix:
    """Return a positive semidefinite Hessian, by changing the signs of negative curvatures.

    The directions along and across the active constraints are treated apart, so the curvature
    along them stays as it is if it was positive.
    """
    if np.linalg.eigvalsh(hessian)[0] >= 0:
        return hessian
    flipped = np.zeros_like(hessian)
    for basis in span_and_complement(active):
        curvatures, axes = np.linalg.eigh(basis @ hessian @ basis.T)
        axes = basis.T @ axes
        flipped += (axes * np.abs(curvatures)) @ axes.T
    return flipped
