"""A curved local model of the objective and of each constraint, from every observation near by.

Each function is its value at the centre, a linear term, and a Gaussian prior over terms of degree
2 to 4. A quadratic is thus learnt exactly, as by a multi-secant update; far observations count for
less, as the higher terms explain them; and noise is smoothed. Several priors are averaged by their
evidence, for each function separately.
"""

from math import perm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from bldopt.base.arrays import Matrix, Vector
from bldopt.optimize.methods.sqp.observations import Data

_DEGREES = np.array([2, 3, 4])
_DERIVATIVES = np.array(
    [perm(p, order) * np.eye(5)[p - order] for order in range(4) for p in _DEGREES.tolist()]
)
_UNMODELLED_SHARE = 0.1  # of the variance that terms of degree 5 would have
_JITTER = 1e-14


class _Prior(NamedTuple):
    reach: float
    """The distance at which each degree matters as much as the one before."""
    coupling: float
    """The variance of terms that mix variables, beside those of one variable alone."""
    loudness: float = 1.0
    """A factor on the noise, whose estimate may be too low."""


_PRIORS = [_Prior(reach, coupling) for reach in (0.5, 3.0, 3000.0) for coupling in (1.0, 0.01)]
_LOUD_REACHES = (3.0, 3000.0)
# Noise below this was guessed from the values' size, and may be far out; above, it was measured.
_ROUNDING_NOISE = 1e-9


class _Posterior(NamedTuple):
    log_evidence: Vector
    slopes: Matrix
    weights: Matrix
    amplitudes: Vector
    covariance: Matrix


class Model:
    """In steps from the centre, in units of the variables' sizes."""

    def __init__(self, data: Data, slopes: Matrix, noise: float) -> None:
        """`slopes` is a guess, a row a function. `noise` is relative to a function's variation."""
        self._places, self._directions, self._is_value = a, u, w = data[:3]
        self.slopes = slopes.copy()
        self._coupled = np.zeros((w.size, _DEGREES.size, len(slopes)))
        self._separate = np.zeros((a.shape[1], _DEGREES.size, len(slopes)))
        self._errors: list[tuple[Vector, Matrix]] = []

        linear, powers = w[:, None] * a + u, _powers(a)
        separate = w[:, None] * powers[0] + u * powers[1]
        separate_kernels = separate @ separate.transpose(0, 2, 1)
        # One curvature for all directions stands in for those not yet explored.
        common = separate[0].sum(axis=1)
        separate_kernels[0] += np.outer(common, common)
        coupled_kernels = _coupled_kernels(a, u, w)
        squared = (a * a).sum(axis=1)
        unmodelled = _UNMODELLED_SHARE * squared**4 * np.where(w, squared, 25.0)
        residuals = data.observed - linear @ slopes.T

        fits = []
        loudness = 1e3 if noise < _ROUNDING_NOISE else 10.0
        for prior in _PRIORS + [_Prior(reach, 1.0, loudness) for reach in _LOUD_REACHES]:
            variances = prior.reach ** (-2.0 * (_DEGREES - 2))
            kernel = (prior.coupling * coupled_kernels + separate_kernels).T @ variances
            noises = prior.loudness * noise * data.noise_gains
            kernel.flat[:: w.size + 1] += unmodelled / prior.reach**6 + 2 * noises**2
            if w.size and (posterior := _condition(kernel, linear, residuals)):
                fits.append((posterior, variances[:, None], prior.coupling))
        if not fits:
            return
        evidence = np.array([posterior.log_evidence for posterior, _, _ in fits])
        shares = np.exp(evidence - evidence.max(axis=0))
        for (posterior, variances, coupling), share in zip(fits, shares / sum(shares), strict=True):
            weights = posterior.weights * share
            self.slopes += (posterior.slopes * share).T
            self._coupled += coupling * variances * weights[:, None]
            self._separate += variances * (separate.transpose(2, 0, 1) @ weights)
            self._separate[:, 0] += common @ weights
            self._errors.append((share * posterior.amplitudes, posterior.covariance))

    def make_linear(self, functions: NDArray[np.bool_]) -> None:
        self._coupled[:, :, functions] = self._separate[:, :, functions] = 0

    def slope_covariance(self, weights: Vector) -> Matrix:
        """Of the gradient of a weighted sum of the functions, at the centre."""
        size = self.slopes.shape[1]
        terms = (weights**2 @ amplitudes * covariance for amplitudes, covariance in self._errors)
        return sum(terms, np.zeros((size, size)))

    def at(self, step: Vector) -> tuple[Vector, Matrix]:
        """Every function's change from the centre, and its gradient."""
        a, u, w = self._places, self._directions, self._is_value
        powers = _powers(np.concatenate([a @ step, step]))
        t, own = powers[:, :, : w.size], powers[:, :, w.size :]
        terms = w * t[:2] + (u @ step) * t[1:3]
        coupled = np.array([terms[0], terms[1], t[1]]).transpose(2, 0, 1) @ self._coupled
        separate = own[:2].transpose(2, 0, 1) @ self._separate
        values = self.slopes @ step + coupled[:, 0].sum(axis=0) + separate[:, 0].sum(axis=0)
        gradients = self.slopes + (a.T @ coupled[:, 1] + u.T @ coupled[:, 2] + separate[:, 1]).T
        return values, gradients

    def hessian(self, step: Vector, weights: Vector) -> Matrix:
        """Of a weighted sum of the functions."""
        a, u, w = self._places, self._directions, self._is_value
        t, coupled = _powers(a @ step), (self._coupled @ weights).T
        straight = ((w * t[2] + (u @ step) * t[3]) * coupled).sum(axis=0)
        crossed = (a.T * (t[2] * coupled).sum(axis=0)) @ u
        diagonal = (_powers(step)[2] * (self._separate @ weights).T).sum(axis=0)
        hessian: Matrix = (a.T * straight) @ a + crossed + crossed.T + np.diag(diagonal)
        return hessian

    def hessian_of(self, function: int, step: Vector) -> Matrix:
        return self.hessian(step, 1.0 * (np.arange(len(self.slopes)) == function))


def _powers(t: NDArray[np.float64]) -> NDArray[np.float64]:
    """t², t³ and t⁴, then their first three derivatives: [order, degree, ...]."""
    square = t * t
    plain = np.array([np.ones(t.shape), t, square, square * t, square * square])
    powers: NDArray[np.float64] = _DERIVATIVES @ plain.reshape(5, t.size)
    return powers.reshape(4, _DEGREES.size, *t.shape)


def _coupled_kernels(a: Matrix, u: Matrix, w: Vector) -> NDArray[np.float64]:
    """The covariance of the observations under (a·b)², (a·b)³ and (a·b)⁴."""
    t, mixed = a @ a.T, a @ u.T
    of_slope = w[:, None] * mixed
    on_value, on_first, on_second = np.outer(w, w), of_slope + of_slope.T + u @ u.T, mixed * mixed.T
    return np.array(
        [
            lower * ((on_value * t + p * on_first) * t + p * (p - 1) * on_second)
            for p, lower in zip(_DEGREES, (1.0, t, t * t), strict=True)
        ]
    )


def _condition(kernel: Matrix, linear: Matrix, observed: Matrix) -> _Posterior | None:
    """Generalised least squares for the slopes, and the kernel's weights for what is left."""
    count, size = linear.shape
    spreads = np.sqrt(kernel.diagonal())[:, None]
    correlation = kernel / (spreads * spreads.T)
    correlation.flat[:: count + 1] += _JITTER * count
    factor, failed = lapack.dpotrf(correlation, lower=1)
    if failed:
        return None
    whitened, _ = lapack.dtrtrs(factor, np.hstack([linear, observed]) / spreads, lower=1)
    # A weak pull to the guess settles directions that nothing has been observed along.
    pull = 1e-8 / max(1.0, spreads.max())
    packed, scalars, *_ = lapack.dgeqrf(np.vstack([whitened[:, :size], pull * np.eye(size)]))
    inverse = np.triu(lapack.dtrtri(packed[:size])[0])
    orthogonal = lapack.dorgqr(packed, scalars)[0][:count]
    explained = orthogonal.T @ whitened[:, size:]
    left = whitened[:, size:] - orthogonal @ explained
    weights, _ = lapack.dtrtrs(factor, left, lower=1, trans=1)
    freedom = max(count - size, 0)
    amplitudes = (left * left).sum(axis=0) / max(freedom, 1) + np.finfo(float).tiny
    volume = np.log(factor.diagonal() * spreads[:, 0]).sum() + np.log(abs(packed.diagonal())).sum()
    log_evidence = -freedom / 2 * np.log(amplitudes) - volume
    if not np.isfinite(log_evidence.sum() + weights.sum()):
        return None
    slopes, covariance = inverse @ explained, inverse @ inverse.T
    return _Posterior(log_evidence, slopes, weights / spreads, amplitudes, covariance)
