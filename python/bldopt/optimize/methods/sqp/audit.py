"""Checks a descent's claim to have converged, by values alone and without its model.

The claim rests on each variable's size. Where one is far too large, a smooth function scatters
about the model as noise would. Where one is far too small, the variable seems to do nothing.
"""

from typing import NamedTuple

import numpy as np

from bldopt.base.arrays import Mask, Matrix, Vector, length
from bldopt.optimize.methods.finite_differences import probe
from bldopt.optimize.methods.protocol import Sample, Steps
from bldopt.optimize.methods.sqp.iterate import View
from bldopt.optimize.methods.sqp.noise import WIDEST_NOISE_SPAN, measure_noise

# Distances along a line, in sizes. They are not round, so as to fall in with no period or step.
_RUNGS = 0.93 * 9.7 ** np.arange(-8.0, 1.0)
_FAR_RUNGS = 0.093 * 970.0 ** np.arange(4.0)
# No trial goes farther than so many sizes, or so many of the user's units if that is more.
_FARTHEST = 100.0
# A variable that has moved less than this, in sizes, has shown nothing of its curvature.
_UNMOVED = 1e-2
# One whose first effect was below this share of the others' may have been given too small a size.
_UNFELT = 1e-5
# Real noise is alike within the second factor on two lines whose lengths differ by the first.
_SPAN_RATIO, _LIKENESS = 30.0, 8.0
# Ripples above this share of all that the run has gained are the function's own shape.
_RIPPLE_SHARE = 1e-2
_ROUNDINGS = 100.0


class Doubt(NamedTuple):
    """Why a claim does not hold, and the start and the sizes for another descent."""

    reason: str
    start: Sample
    sizes: Vector


def audit(view: View, start: Vector, first: Sample) -> Steps[Doubt | None]:
    """`start` is where the descent began, and `first` where the run did."""
    suspects = _noisy_functions(view)
    if suspects.any() and not _is_noise_harmless(view, first):
        scatter = yield from _fine_scatter(view)
        suspects &= scatter < view.measured_noise / _LIKENESS**2
        if suspects.any():
            suspects &= ~(yield from _is_rippled(view, first))
        if suspects.any():
            sizes = yield from _smooth_lengths(view, suspects, scatter)
            best = view.problem.best
            lowest = best if best and best.is_feasible else view.here
            return Doubt("what looked like noise is not; is the problem smooth?", lowest, sizes)
    return (yield from _try_unexplored(view, start))


def _is_noise_harmless(view: View, first: Sample) -> bool:
    """Whether it is too slight to hide a gain, be it real or not."""
    scale = min(abs(first.fun - view.here.fun), view.magnitude)
    # Any smooth function strays a little from a cubic over the widest span. Over less, a kink does.
    is_curvature = view.noise_span >= WIDEST_NOISE_SPAN and view.relative_noise < 1e-9
    if view.given_sizes is not None:
        return is_curvature or view.merit_noise < 1e-12 * scale
    # Near a flat minimum, such as that of x⁴, everything dwindles far below any kink's scatter.
    return view.merit_noise < (1e-6 if is_curvature else 1e-24) * scale


def _noisy_functions(view: View) -> Mask:
    """Those that shape the step, and whose measured noise is more than rounding explains."""
    is_active = np.append(True, view.constraint_multipliers != 0)
    explained = np.maximum(_ROUNDINGS * view.rounding, 3 * view.printed_noise)
    is_noisy: Mask = is_active & (view.measured_noise > explained)
    return is_noisy


def _direction(view: View) -> Vector:
    """At random, and away from the nearer bounds."""
    space, x = view.problem.space, view.here.x
    sides = np.where(space.upper - x >= x - space.lower, 1.0, -1.0)
    direction = sides * view.problem.random.uniform(0.5, 1.0, x.size)
    return direction / length(direction) * view.sizes


def _along(view: View, move: Vector, shares: Vector) -> Steps[tuple[Vector, Matrix]]:
    """Those shares of the move that have values, and each function's change there.

    The last share is the largest. The line is turned where the bounds or the domain demand it.
    """
    here = view.here
    (end,) = yield from probe(view.problem, here.x, [shares[-1] * move], view.sizes)
    if end is None:
        return shares[:0], np.empty((0, here.values.size))
    between = yield [here.x + share / shares[-1] * (end.x - here.x) for share in shares[:-1]]
    line = [sample for sample in (*between, end) if sample.ok]
    distances = np.array([length(sample.x - here.x) for sample in line]) / length(move)
    changes = np.array([sample.values for sample in line]) - here.values
    return distances[distances > 0], changes[distances > 0]


def _fine_scatter(view: View) -> Steps[Vector]:
    """How far each function is from straight over a very short line. Real noise stays as it was."""
    shares, changes = yield from _along(view, _direction(view), _RUNGS[0] * np.array([0.43, 1.0]))
    if len(shares) < 2:
        return np.zeros(view.here.values.size)
    scatter: Vector = np.abs(changes[0] - changes[1] * shares[0] / shares[1])
    return scatter


def _is_rippled(view: View, first: Sample) -> Steps[Mask]:
    """Small jumps or ripples, as from a solver that chooses its own steps, count as noise too.

    They scatter alike over lines of very different lengths, which a kink or a curve does not.
    """
    noise = view.measured_noise
    is_small: Mask = _RIPPLE_SHARE * np.abs(first.values - view.here.values) > noise
    if not is_small.any():
        return is_small
    has_room = view.noise_span < WIDEST_NOISE_SPAN / 3
    span = view.noise_span * (_SPAN_RATIO if has_room else 1 / _SPAN_RATIO)
    other = yield from measure_noise(view.problem, view.here, view.sizes, span)
    if other is None:
        return np.zeros_like(is_small)
    return is_small & (noise < _LIKENESS * other) & (other < _LIKENESS * noise)


def _smooth_lengths(view: View, functions: Mask, scatter: Vector) -> Steps[Vector]:
    """For each variable, how far these functions keep to a parabola; at most its present size."""
    floor = (_ROUNDINGS * np.maximum(view.rounding, scatter))[functions]
    sizes = view.sizes.copy()
    for index, move in enumerate(np.diag(view.sizes)):
        shares, changes = yield from _along(view, move, _RUNGS)
        slopes = changes[:, functions] / shares[:, None]
        for rung in range(2, len(shares)):
            (near, middle, far), (a, b, found) = (
                shares[rung - 2 : rung + 1],
                slopes[rung - 2 : rung + 1],
            )
            bend = (b - a) / (middle - near) * (far - middle)
            allowed = 0.1 * (np.abs(b) + np.abs(bend)) + 10 * floor / near
            if (np.abs(found - b - bend) > allowed).any():
                sizes[index] *= max(middle, _RUNGS[1])
                break
    return sizes


def _try_unexplored(view: View, start: Vector) -> Steps[Doubt | None]:
    """Tries both ways along each direction that the descent left alone, until something changes."""
    here, space, sizes = view.here, view.problem.space, view.sizes
    moves = _unexplored(view, start)
    least_change = np.maximum(_ROUNDINGS * view.rounding, 10 * view.noise)
    least_change[0] = max(least_change[0], view.slight_gain)
    farthest = _FARTHEST * np.maximum(sizes, 1 / space.scale)
    for reach in _FAR_RUNGS:
        steps = [reach * move for move in moves if (reach * np.abs(move) <= farthest).all()]
        if not steps:
            break
        samples = yield [space.clip(here.x + side * step) for step in steps for side in (1, -1)]
        moves = []
        for step, *pair in zip(steps, samples[::2], samples[1::2], strict=True):
            changes = [np.abs(it.values - here.values) if it.ok else np.inf for it in pair]
            if any(map(view.is_beaten_by, pair)):
                sizes = np.minimum(np.maximum(sizes, np.abs(step)), space.upper - space.lower)
            elif all((change <= least_change).all() for change in changes):
                moves.append(step / reach)
    best = view.problem.best
    if best and view.is_beaten_by(best):
        return Doubt("each descent ends above a point that it has seen", best, sizes)
    return None


def _unexplored(view: View, start: Vector) -> list[Vector]:
    """Moves along which the point may be a summit, or whose variables may need larger sizes."""
    here, space, centre = view.here, view.problem.space, view.local.centre
    is_held = (np.abs(centre.jacobian[view.multipliers != 0]) > _UNMOVED).any(axis=0)
    is_at_bound = (here.x == space.lower) | (here.x == space.upper)
    is_held |= is_at_bound & (np.abs(centre.gradient) > _UNMOVED)
    is_unmoved = np.abs(here.x - start) < _UNMOVED * view.sizes
    was_unfelt = (view.first_effects < _UNFELT * view.greatest_variations[:, None]).all(axis=0)
    is_suspect = (is_unmoved | (was_unfelt & (start != 0))) & ~is_held
    axes = np.diag(view.sizes)
    moves = list(axes[is_suspect])
    if len(moves) > 1:  # A saddle may rise along every axis.
        moves += [sum(moves[::2]) + sign * sum(moves[1::2], 0 * start) for sign in (1, -1)]
    # Variables that play one part and start alike stay alike, even where parting would gain.
    points = np.array([sample.x for sample in view.problem.samples])
    left = np.flatnonzero(~(is_held | is_suspect))
    while left.size:
        first, left = left[0], left[1:]
        parted = np.abs(points[:, left] - points[:, [first]]).max(axis=0)
        is_twin = parted < _UNMOVED * view.sizes[first]
        moves += [axes[first] - axes[twin] for twin in left[is_twin][:1]]
        left = left[~is_twin]
    return moves
