"""Fits a polynomial of degree 4 to each function, from the observations near the iterate.

The fit is a Gaussian-process regression. Each function is its value at the centre, a free linear
term, and terms of degree 2 to 4 with a Gaussian prior. So a quadratic is learnt exactly, as by a
multi-secant update. Far observations count for less, because the higher terms can explain them,
and noise is smoothed. Several priors are tried, and each function averages them by their evidence.

The higher terms are of two kinds. A separable term is a power of one variable. A coupled term is
a power of a·s, for the step s and an observation's offset a, or that power's derivative along the
observation's direction. The formulas below write a for offsets, u for directions, and w for the
weight that is 1 on a value and 0 on a slope.
"""

from math import perm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from bldopt.base.arrays import Mask, Matrix, Vector
from bldopt.optimize.methods.sqp.observations import FitData

_Array = NDArray[np.float64]

_DEGREES = np.array([2, 3, 4])
# This matrix takes (1, t, t², t³, t⁴) to the powers of those degrees and their three derivatives.
_DERIVATIVES = np.array(
    [perm(p, order) * np.eye(5)[p - order] for order in range(4) for p in _DEGREES.tolist()]
)
# Terms of degree 5 are not modelled. This share of their variance is added to the noise.
_UNMODELLED_SHARE = 0.1
_JITTER = 1e-14
# A relative noise below this was guessed from the values' size, and may be far too low.
_ROUNDING_NOISE = 1e-9


class _Prior(NamedTuple):
    reach: float
    """The distance at which each degree matters as much as the one before."""
    coupling: float
    """The variance of the coupled terms, relative to that of the separable ones."""
    noise_factor: float = 1.0
    """A factor on the noise, whose estimate may be too low."""


def _priors(noise: float) -> list[_Prior]:
    noise_factor = 1e3 if noise < _ROUNDING_NOISE else 10.0
    quiet = [_Prior(reach, coupling) for reach in (0.5, 3.0, 3000.0) for coupling in (1.0, 0.01)]
    return quiet + [_Prior(reach, 1.0, noise_factor) for reach in (3.0, 3000.0)]


class _Posterior(NamedTuple):
    """The fit under one prior. All but the covariance have a column or entry for each function."""

    log_evidence: Vector
    slopes: Matrix
    weights: Matrix
    amplitudes: Vector
    """The variance by which the prior is scaled to suit each function."""
    covariance: Matrix
    """The covariance of the slopes, for an amplitude of 1."""


class Model:
    """Each function's change over a step from the centre, in units of the variables' sizes.

    Attributes:
        slopes: The gradients at the centre, a row for each function.
    """

    def __init__(self, data: FitData, slopes: Matrix, noise: float) -> None:
        """`slopes` is a guess at the gradients, and `noise` is relative to a function's scale."""
        self._offsets, self._directions, self._value_weights = a, u, w = data[:3]
        self.slopes = slopes.copy()
        # The coefficients are indexed by observation or variable, then by degree and function.
        self._coupled = np.zeros((w.size, _DEGREES.size, len(slopes)))
        self._separable = np.zeros((a.shape[1], _DEGREES.size, len(slopes)))
        self._slope_errors: list[tuple[Vector, Matrix]] = []

        powers = _powers(a)
        separable_basis = w[:, None] * powers[0] + u * powers[1]
        # One curvature for all variables stands in for the directions not yet explored.
        common_basis = separable_basis[0].sum(axis=1)
        fits = _fit_priors(data, separable_basis, common_basis, slopes, noise)
        if not fits:
            return
        evidence = np.array([posterior.log_evidence for _, posterior in fits])
        shares = np.exp(evidence - evidence.max(axis=0))
        for (prior, posterior), share in zip(fits, shares / sum(shares), strict=True):
            weights, variances = posterior.weights * share, _variances(prior)[:, None]
            self.slopes += (posterior.slopes * share).T
            self._coupled += prior.coupling * variances * weights[:, None]
            self._separable += variances * (separable_basis.transpose(2, 0, 1) @ weights)
            self._separable[:, 0] += common_basis @ weights
            self._slope_errors.append((share * posterior.amplitudes, posterior.covariance))

    def make_linear(self, functions: Mask) -> None:
        """Remove the higher terms of functions that are known to be linear."""
        self._coupled[:, :, functions] = self._separable[:, :, functions] = 0

    def slope_covariance(self, weights: Vector) -> Matrix:
        """Return the covariance of the gradient of a weighted sum of the functions."""
        size = self.slopes.shape[1]
        errors = self._slope_errors
        terms = (weights**2 @ amplitudes * covariance for amplitudes, covariance in errors)
        return sum(terms, np.zeros((size, size)))

    def at(self, step: Vector) -> tuple[Vector, Matrix]:
        """Return every function's change over a step, and its gradient there."""
        a, u, w = self._offsets, self._directions, self._value_weights
        powers = _powers(np.concatenate([a @ step, step]))
        mixed, own = powers[:, :, : w.size], powers[:, :, w.size :]
        terms = w * mixed[:2] + (u @ step) * mixed[1:3]
        # The middle index is the value, the gradient's part along a, and its part along u.
        coupled = np.array([terms[0], terms[1], mixed[1]]).transpose(2, 0, 1) @ self._coupled
        separable = own[:2].transpose(2, 0, 1) @ self._separable
        values = self.slopes @ step + coupled[:, 0].sum(axis=0) + separable[:, 0].sum(axis=0)
        gradients = self.slopes + (a.T @ coupled[:, 1] + u.T @ coupled[:, 2] + separable[:, 1]).T
        return values, gradients

    def hessian(self, step: Vector, weights: Vector) -> Matrix:
        """Return the Hessian of a weighted sum of the functions, at the end of a step."""
        a, u, w = self._offsets, self._directions, self._value_weights
        mixed, coupled = _powers(a @ step), (self._coupled @ weights).T
        along_a = ((w * mixed[2] + (u @ step) * mixed[3]) * coupled).sum(axis=0)
        crossed = (a.T * (mixed[2] * coupled).sum(axis=0)) @ u
        diagonal = (_powers(step)[2] * (self._separable @ weights).T).sum(axis=0)
        hessian: Matrix = (a.T * along_a) @ a + crossed + crossed.T + np.diag(diagonal)
        return hessian

    def hessian_of(self, function: int, step: Vector) -> Matrix:
        """Return the Hessian of one function, at the end of a step."""
        weights = np.zeros(len(self.slopes))
        weights[function] = 1.0
        return self.hessian(step, weights)


def _variances(prior: _Prior) -> Vector:
    """Return the prior variance of the terms of each degree."""
    variances: Vector = prior.reach ** (-2.0 * (_DEGREES - 2))
    return variances


def _fit_priors(
    data: FitData, separable_basis: _Array, common_basis: Vector, slopes: Matrix, noise: float
) -> list[tuple[_Prior, _Posterior]]:
    """Fit what the guessed `slopes` leave unexplained, under each prior for which that works."""
    a, u, w = data[:3]
    if not w.size:
        return []
    linear_basis = w[:, None] * a + u
    residuals = data.observed - linear_basis @ slopes.T
    separable_kernels = separable_basis @ separable_basis.transpose(0, 2, 1)
    separable_kernels[0] += np.outer(common_basis, common_basis)
    coupled_kernels = _coupled_kernels(a, u, w)
    # At a distance r, a term of degree 5 has a value of r⁵ and a slope of 5 r⁴.
    squared_distances = (a * a).sum(axis=1)
    unmodelled = _UNMODELLED_SHARE * squared_distances**4 * np.where(w, squared_distances, 25.0)

    fits = []
    for prior in _priors(noise):
        kernel = (prior.coupling * coupled_kernels + separable_kernels).T @ _variances(prior)
        noises = prior.noise_factor * noise * data.noise_gains
        kernel.flat[:: w.size + 1] += unmodelled / prior.reach**6 + 2 * noises**2
        if posterior := _condition(kernel, linear_basis, residuals):
            fits.append((prior, posterior))
    return fits


def _powers(t: _Array) -> _Array:
    """Return t², t³ and t⁴ and their first three derivatives, indexed by order and then degree."""
    square = t * t
    plain = np.array([np.ones(t.shape), t, square, square * t, square * square])
    powers: _Array = _DERIVATIVES @ plain.reshape(5, t.size)
    return powers.reshape(4, _DEGREES.size, *t.shape)


def _coupled_kernels(a: Matrix, u: Matrix, w: Vector) -> _Array:
    """Return the covariance of the observations under the kernels (a·b)², (a·b)³ and (a·b)⁴."""
    dots, mixed = a @ a.T, a @ u.T
    value_by_slope = w[:, None] * mixed
    # These multiply the kernel's value, its first derivative and its second derivative.
    on_value = np.outer(w, w)
    on_first = value_by_slope + value_by_slope.T + u @ u.T
    on_second = mixed * mixed.T
    return np.array(
        [
            power * ((on_value * dots + p * on_first) * dots + p * (p - 1) * on_second)
            for p, power in zip(_DEGREES, (1.0, dots, dots * dots), strict=True)
        ]
    )


def _condition(kernel: Matrix, linear: Matrix, observed: Matrix) -> _Posterior | None:
    """Fit the slopes by generalised least squares, and the kernel's weights to what is left.

    The result is None if the kernel is not positive definite, or if the fit overflows.
    """
    count, size = linear.shape
    spreads = np.sqrt(kernel.diagonal())[:, None]
    correlation = kernel / (spreads * spreads.T)
    correlation.flat[:: count + 1] += _JITTER * count
    cholesky, failed = lapack.dpotrf(correlation, lower=1)
    if failed:
        return None
    whitened, _ = lapack.dtrtrs(cholesky, np.hstack([linear, observed]) / spreads, lower=1)

    # QR solves for the slopes. A weak ridge keeps the guess where nothing has been observed.
    ridge = 1e-8 / max(1.0, spreads.max())
    packed, scalars, *_ = lapack.dgeqrf(np.vstack([whitened[:, :size], ridge * np.eye(size)]))
    inverse = np.triu(lapack.dtrtri(packed[:size])[0])
    orthogonal = lapack.dorgqr(packed, scalars)[0][:count]
    explained = orthogonal.T @ whitened[:, size:]
    left = whitened[:, size:] - orthogonal @ explained
    weights, _ = lapack.dtrtrs(cholesky, left, lower=1, trans=1)

    # The evidence is the restricted likelihood, at the amplitude that makes it greatest.
    freedom = max(count - size, 0)
    amplitudes = (left * left).sum(axis=0) / max(freedom, 1) + np.finfo(float).tiny
    log_volume = np.log(cholesky.diagonal() * spreads[:, 0]).sum()
    log_volume += np.log(abs(packed.diagonal())).sum()
    log_evidence = -freedom / 2 * np.log(amplitudes) - log_volume
    if not np.isfinite(log_evidence.sum() + weights.sum()):
        return None
    slopes, covariance = inverse @ explained, inverse @ inverse.T
    return _Posterior(log_evidence, slopes, weights / spreads, amplitudes, covariance)
