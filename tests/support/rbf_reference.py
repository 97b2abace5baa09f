"""The textbook interpolant in NumPy: one dense saddle-point system, solved afresh."""

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.spatial.distance import cdist

RADIAL = {
    "cubic": lambda r: r * r * r,
    "thin-plate": lambda r: r * r * np.log(r + 1e-300),
    "linear": lambda r: -r,
    "multiquadric": lambda r: -np.sqrt(1 + r * r),
    "gaussian": lambda r: np.exp(-r * r),
    "matern": lambda r: (1 + 5**0.5 * r + 5 * r * r / 3) * np.exp(-(5**0.5) * r),
}


class Textbook:
    def __init__(self, kernel, points, values, lengths=1.0, smoothing=0.0):
        self.kernel, self.points, self.lengths = kernel, points, lengths
        size, rows = len(points), self.rows(points)
        self.phi, self.tail = rows[:, :size] + smoothing * np.eye(size), rows[:, size:]
        terms = self.tail.shape[1]
        self.matrix = np.block([[self.phi, self.tail], [self.tail.T, np.zeros((terms, terms))]])
        self.factors = lu_factor(self.matrix)
        self.solution = lu_solve(self.factors, np.append(values, np.zeros(terms)))
        self.weights = self.solution[:size]

    def rows(self, x):
        radial = RADIAL[self.kernel](cdist(x / self.lengths, self.points / self.lengths))
        linear = x if self.kernel in ("cubic", "thin-plate") else x[:, :0]
        return np.column_stack([radial, np.ones(len(x)), linear])

    def __call__(self, x):
        return self.rows(x) @ self.solution

    @property
    def bumpiness(self):
        return self.weights @ self.phi @ self.weights

    @property
    def deviance(self):
        spare = np.subtract(*self.tail.shape)
        return np.linalg.slogdet(self.matrix)[1] + spare * np.log(self.bumpiness / spare)
