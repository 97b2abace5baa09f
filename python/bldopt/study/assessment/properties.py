"""Infers a problem's properties from samples of its objective, and recommends a method."""

from dataclasses import asdict, dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.study.assessment.descents import descend
from bldopt.study.assessment.sampling import Line, Sample
from bldopt.study.evaluator import Evaluator
from bldopt.study.study import Study

# A bend or a hill counts only if it is higher than these shares of the range of values on its own
# line, and in the whole sample. A lower one could be noise of half that size.
_LINE_SHARE, _SAMPLE_SHARE = 0.02, 0.002
_RELATIVE_ROUNDING = 1e-12
_MOST_HILLS_CHECKED = 3
# Two descents found the same minimum if they end this near, in units of the variables' ranges.
_SAME_MINIMUM = 0.05
# An objective is smooth if its slope along the fine line varies by less than this share.
_SMOOTH_SHARE = 0.05


@dataclass(frozen=True)
class Properties:
    """What samples show about a study's objective, as it is minimised.

    Samples can refute a property, but they cannot prove it.

    Attributes:
        dimensions: The number of variables that are free to change.
        discrete: Whether any of those is an integer or a list of values.
        linear: Whether the objective is a linear function of the variables.
        convex: Whether it is convex along every sampled line. A linear objective is convex.
        has_convex_parts: Whether it curves upward anywhere.
        multimodal: Whether it has more than one valley.
        separable: Whether it is a sum of one term for each variable, or None with one variable.
        smooth: Whether finite differences would work, or None if that could not be tried.
        recommended: The name of the method that suits these properties.
        reason: Why that method suits them.
    """

    dimensions: int
    discrete: bool
    linear: bool
    convex: bool
    has_convex_parts: bool
    multimodal: bool
    separable: bool | None
    smooth: bool | None
    recommended: str
    reason: str

    @property
    def words(self) -> list[str]:
        """The properties in the words of Si and others, followed by whether it is separable."""
        words = ["multi-dimensional" if self.dimensions > 1 else "single-dimensional"]
        if self.linear:
            words.append("linear")
        else:
            words += ["non-linear", "multimodal" if self.multimodal else "unimodal"]
            if self.convex:
                words.append("convex")
            elif self.has_convex_parts:
                words.append("non-convex (convex in parts)")
            else:
                words.append("non-convex")
        words.append("discrete" if self.discrete else "continuous")
        if self.separable is not None:
            words.append("separable" if self.separable else "inseparable")
        return words

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as plain data, by their names."""
        return asdict(self)


class _Hill(NamedTuple):
    """A rise between two valleys of a sampled line."""

    height: float
    """How far the top is above the shallower valley."""
    valleys: tuple[Vector, Vector]
    """The lowest sampled design on each side."""


def find_properties(evaluator: Evaluator, sample: Sample) -> Properties:
    """Read the properties off a sample. Telling two valleys apart may take more simulations."""
    study, least_height = evaluator.study, _SAMPLE_SHARE * sample.spread
    free = [each for each in study.variables if each.is_free]
    has_several = len(free) > 1
    lines = _lines_with_a_shape(study, sample)
    has_concave_parts = any(
        _height_above_chords(line.positions, line.values) > _tolerance(line, least_height)
        for line in lines
    )
    has_convex_parts = any(
        _height_above_chords(line.positions, -line.values) > _tolerance(line, least_height)
        for line in lines
    )
    separable = _is_separable(sample, least_height) if has_several else None
    is_straight = not (has_concave_parts or has_convex_parts)
    # A function that is straight along each variable, but is not separable, is a saddle like x y.
    is_saddle = is_straight and separable is False
    smooth = _is_smooth(sample.fine)
    hills = _hills(lines, least_height)
    if hills and smooth and has_several:
        multimodal = _separates_minima(evaluator, hills)
    else:
        multimodal = bool(hills)
    discrete = any(each.type != "continuous" for each in free)
    has_failures = any(each.failed for each in evaluator.known.values())
    method, reason = _recommend(study, discrete, multimodal, has_failures, smooth, separable)
    return Properties(
        dimensions=len(free),
        discrete=discrete,
        linear=is_straight and not is_saddle,
        convex=not (has_concave_parts or is_saddle),
        has_convex_parts=has_convex_parts,
        multimodal=multimodal,
        separable=separable,
        smooth=smooth,
        recommended=method,
        reason=reason,
    )


def _recommend(
    study: Study,
    discrete: bool,
    multimodal: bool,
    has_failures: bool,
    smooth: bool | None,
    separable: bool | None,
) -> tuple[str, str]:
    """Return a method's name, and the reason for choosing it."""
    if discrete:
        return "auto", "the local methods take no discrete variable"
    if multimodal:
        return "auto", "a local method would stop in the valley nearest to its start"
    if has_failures:
        return "auto", "it learns to keep away from the designs that fail"
    if smooth:
        return "sqp-filter", "one smooth valley is descended soonest by its slopes"
    if separable is not False and not study.constraints:
        return "hooke-jeeves", "there is one valley, but the outputs are too rough for slopes"
    return "auto", "the outputs are too rough for slopes, and one variable at a time would stall"


def _lines_with_a_shape(study: Study, sample: Sample) -> list[Line]:
    """Return the lines that can show a bend. One along a list of texts cannot: it has no order."""
    lines = [
        _without_failures(line)
        for line in sample.lines
        if line.variable is None or not study.variables[line.variable].is_text
    ]
    return [line for line in lines if line.values.size > 2]


def _without_failures(line: Line) -> Line:
    known = np.isfinite(line.values)
    return Line(line.variable, line.positions[known], line.points[known], line.values[known])


def _tolerance(line: Line, least_height: float) -> float:
    """Return the height that a feature of this line must exceed in order to count."""
    # Rounding matters only for an objective that hardly changes.
    rounding = _RELATIVE_ROUNDING * np.abs(line.values).max()
    return float(max(_LINE_SHARE * np.ptp(line.values), least_height, rounding))


def _height_above_chords(positions: Vector, values: Vector) -> float:
    """Return the most that any value lies above a chord, which is 0 for a convex function."""
    most = 0.0
    for at in range(1, values.size - 1):
        before, after = positions[at] - positions[:at, None], positions[at + 1 :] - positions[at]
        chords = (values[:at, None] * after + values[at + 1 :] * before) / (before + after)
        most = max(most, float(values[at] - chords.min()))
    return most


def _is_separable(sample: Sample, least_height: float) -> bool:
    """Return whether all sweeps of the same variable differ only by a constant."""
    sweeps: dict[int, list[Line]] = {}
    for line in sample.lines:
        if line.variable is not None:
            sweeps.setdefault(line.variable, []).append(line)
    for first, second in (pair for each in sweeps.values() for pair in combinations(each, 2)):
        differences = first.values - second.values
        differences = differences[np.isfinite(differences)]
        if differences.size > 1:
            tolerance = max(
                _tolerance(_without_failures(line), least_height) for line in (first, second)
            )
            if np.ptp(differences) > tolerance:
                return False
    return True


def _is_smooth(fine_line: Line | None) -> bool | None:
    if fine_line is None or not np.isfinite(fine_line.values).all():
        return None
    steps = np.diff(fine_line.values)
    return bool(np.ptp(steps) < _SMOOTH_SHARE * abs(steps.mean()))


def _hills(lines: list[Line], least_height: float) -> list[_Hill]:
    """Return the highest hill of each line that has one, the highest of all first."""
    hills = []
    for line in lines:
        hill = _highest_hill(line)
        if hill.height > _tolerance(line, least_height):
            hills.append(hill)
    return sorted(hills, key=lambda hill: -hill.height)


def _highest_hill(line: Line) -> _Hill:
    values = line.values
    lowest_before = np.minimum.accumulate(values)
    lowest_after = np.minimum.accumulate(values[::-1])[::-1]
    heights = values - np.maximum(lowest_before, lowest_after)
    top = int(heights.argmax())
    left, right = int(values[: top + 1].argmin()), top + int(values[top:].argmin())
    return _Hill(float(heights[top]), (line.points[left], line.points[right]))


def _separates_minima(evaluator: Evaluator, hills: list[_Hill]) -> bool:
    """Return whether descents from the two sides of some hill end at different minima.

    A line may cross one curved valley twice, and so show a hill that a descent can go around.
    """
    ranges = np.array([each.upper - each.lower or 1 for each in evaluator.study.variables])
    for hill in hills[:_MOST_HILLS_CHECKED]:
        first, second = descend(evaluator, hill.valleys, "sqp-filter")
        if np.linalg.norm((first - second) / ranges) > _SAME_MINIMUM:
            return True
    return False
