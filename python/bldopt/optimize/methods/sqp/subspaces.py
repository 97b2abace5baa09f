"""Linear algebra along and across a set of constraints."""

import numpy as np

from bldopt.base.arrays import Matrix


def _unit_rows(rows: Matrix) -> Matrix:
    lengths = np.linalg.norm(rows, axis=1)
    units: Matrix = rows[lengths > 0] / lengths[lengths > 0, None]
    return units


def split(rows: Matrix, blur: float = 1e-6) -> tuple[Matrix, Matrix]:
    """Orthonormal rows that span these, and ones that span the rest.

    Rows that are independent by less than `blur` count as dependent.
    """
    rows = _unit_rows(rows)
    if not rows.size:
        return rows, np.eye(rows.shape[1])
    _, singular, basis = np.linalg.svd(rows, full_matrices=len(rows) < rows.shape[1])
    rank = int((singular > blur).sum())
    return basis[:rank], basis[rank:]


def are_dependent(rows: Matrix, blur: float) -> bool:
    return len(rows) > 1 and len(split(rows, blur)[0]) < len(rows)


def convex(hessian: Matrix, active: Matrix) -> Matrix:
    """Positive semidefinite, and unchanged along the active constraints if it was so there."""
    if np.linalg.eigvalsh(hessian)[0] >= 0:
        return hessian
    flipped = np.zeros_like(hessian)
    for basis in split(active):
        curvatures, axes = np.linalg.eigh(basis @ hessian @ basis.T)
        axes = basis.T @ axes
        flipped += (axes * np.abs(curvatures)) @ axes.T
    return flipped
