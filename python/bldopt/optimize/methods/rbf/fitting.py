"""Chooses a model's kernel, lengths, smoothing and warp from the values themselves."""

from collections.abc import Sequence

import numpy as np

from bldopt import _rbf
from bldopt.base.arrays import Matrix, Vector
from bldopt.optimize.blas import one_thread
from bldopt.optimize.methods.rbf.model import Model, scale_rows
from bldopt.optimize.methods.rbf.warps import HANDICAPS, Warps

# The first of each is the usual choice; the others suit kinks and cusps.
LOCAL_KERNELS = ("multiquadric", "cubic", "thin-plate")
GLOBAL_KERNELS = ("matern", "cubic", "thin-plate")
# Standard deviations of the lengths' logarithms: of their mean about the points' radius, and of
# each about that mean.
_COMMON_DOUBT = 1.5
_OWN_DOUBT = 0.7
# Resilient propagation, in those logarithms: a move grows while its slope keeps its sign.
_FIRST_MOVE, _LEAST_MOVE, _LONGEST_MOVE = 0.3, 0.05, 0.6
_LONGEST_STRETCH = 4.0
_SMOOTHINGS = (0.0, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1)
# In units of deviance.
_SMOOTHING_HANDICAP = 4.0
_KERNEL_HANDICAP = 2.0
_FITS_PER_CHALLENGE = 3


class Fit(Model):
    """A model of the warp that is likeliest with this interpolant."""

    def __init__(self, interpolant: _rbf.Interpolant, warps: Warps, rows: Matrix) -> None:
        spare = max(interpolant.size - interpolant.terms, 1)
        interpolant.fit(warps.values)
        deviances = interpolant.deviances() - 2 * spare * warps.log_slopes + HANDICAPS
        self.warps, self.warp = warps, int(deviances.argmin())
        self.deviance = float(deviances[self.warp])
        super().__init__(interpolant, np.vstack([warps.values[self.warp], rows]))

    def restore(self, warped: Vector) -> Vector:
        """In the objective's units."""
        return self.warps.restore(self.warp, warped)

    def surprise(self) -> float:
        """-2 log of the density of each value, foretold from the others. Kernels compare by it."""
        errors, powers = self.interpolant.leave_one_out()
        variance = np.mean((errors[0] / powers) ** 2) + 1e-300
        each = np.log(variance) + 2 * np.log(powers).mean() - 2 * self.warps.log_slopes[self.warp]
        return float(powers.size * each + HANDICAPS[self.warp])


class Fitter:
    """It keeps its choices from one fit to the next, and improves them a little each time."""

    def __init__(self, kernels: Sequence[str], stretch: Vector) -> None:
        self._tuners = [_Tuner(kernel, stretch) for kernel in kernels]
        self._chosen = self._tuners[0]
        self._count = 0

    @property
    def stretch(self) -> Vector:
        """The lengths over their geometric mean."""
        logarithms = self._chosen.log_lengths
        stretch: Vector = np.exp(logarithms - logarithms.mean())
        return stretch

    def fit(self, points: Matrix, objective: Vector, rows: Matrix, moves: int) -> Fit:
        given = (points, Warps(objective), scale_rows(rows), moves)
        fit = self._chosen.fit(*given)
        self._count += 1
        rivals = [tuner for tuner in self._tuners if tuner is not self._chosen]
        if rivals and self._count % _FITS_PER_CHALLENGE == 0 and _can_compare(points):
            rival = rivals[self._count // _FITS_PER_CHALLENGE % len(rivals)]
            other = rival.fit(*given)
            if self._handicapped(rival, other) < self._handicapped(self._chosen, fit):
                self._chosen, fit = rival, other
        return fit

    def _handicapped(self, tuner: "_Tuner", fit: Fit) -> float:
        return fit.surprise() + _KERNEL_HANDICAP * (tuner is not self._tuners[0])


def settled_fit(points: Matrix, values: Vector, kernel: str = "auto") -> Fit:
    """Of one output over the whole cube, with every choice given time to settle."""
    warps, no_rows, fits = Warps(values), np.empty((0, values.size)), []
    kernels = dict.fromkeys(GLOBAL_KERNELS + LOCAL_KERNELS) if kernel == "auto" else [kernel]
    with one_thread(), np.errstate(all="ignore"):
        for name in kernels if _can_compare(points) else list(kernels)[:1]:
            tuner = _Tuner(name, np.ones(points.shape[1]))
            for _ in range(len(_SMOOTHINGS)):
                tuner.fit(points, warps, no_rows, moves=1)
            fits.append(tuner.fit(points, warps, no_rows, moves=2))
        return min(fits, key=Fit.surprise)


def _can_compare(points: Matrix) -> bool:
    """A linear tail takes n + 1 points before it leaves any error to judge a kernel by."""
    return len(points) > 2 * (len(points[0]) + 1)


class _Tuner:
    """One kernel's lengths, in units of the points' radius, and its smoothing."""

    def __init__(self, kernel: str, stretch: Vector) -> None:
        self._kernel = kernel
        self.log_lengths: Vector = np.log(stretch)
        self._moves = np.full(stretch.size, _FIRST_MOVE)
        self._signs = np.zeros(stretch.size)
        self._smoothing, self._trial = 0, 0

    def fit(self, points: Matrix, warps: Warps, rows: Matrix, moves: int) -> Fit:
        centre = points.mean(axis=0)
        radius = max(np.sqrt(((points - centre) ** 2).sum() / len(points)), 1e-100)

        def build(smoothing: int) -> Fit:
            lengths = radius * np.exp(self.log_lengths)
            interpolant = _rbf.Interpolant(self._kernel, centre, lengths, _SMOOTHINGS[smoothing])
            interpolant.extend(points)
            return Fit(interpolant, warps, rows)

        fit = build(self._smoothing)
        for _ in range(moves):
            self._move(fit.interpolant.deviance_slopes()[:-1])
            fit = build(self._smoothing)
        self._trial = (self._trial + 1) % len(_SMOOTHINGS)
        if self._trial != self._smoothing:
            other = build(self._trial)
            handicap = _SMOOTHING_HANDICAP * (bool(self._trial) - bool(self._smoothing))
            if other.deviance + handicap < fit.deviance:
                self._smoothing, fit = self._trial, other
        return fit

    def _move(self, slopes: Vector) -> None:
        logarithms, mean = self.log_lengths, self.log_lengths.mean()
        pull = mean / (_COMMON_DOUBT**2 * logarithms.size) + (logarithms - mean) / _OWN_DOUBT**2
        signs = np.sign(np.nan_to_num(slopes) + 2 * pull)
        growth = np.where(signs * self._signs < 0, 0.5, 1.3)
        self._moves = np.minimum(np.maximum(self._moves * growth, _LEAST_MOVE), _LONGEST_MOVE)
        self._signs = signs
        moved = logarithms - signs * self._moves
        self.log_lengths = np.minimum(np.maximum(moved, -_LONGEST_STRETCH), _LONGEST_STRETCH)
