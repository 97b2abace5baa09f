"""The paper's numerical approach: a problem's properties, from samples of its objective."""

from dataclasses import asdict, dataclass
from itertools import combinations
from typing import Any

import numpy as np

from bldopt.base.arrays import Vector
from bldopt.study.assessment.descents import descend
from bldopt.study.assessment.sampling import Line, Sample
from bldopt.study.evaluator import Evaluator
from bldopt.study.study import Study

# A bend or a hill counts if it is this share of its line's range, and this of the whole sample's.
# Moving each value by half as much would take it out.
_LINE_SHARE, _SAMPLE_SHARE = 0.02, 0.002
_MOST_HILLS_CHECKED = 3
# In units of the ranges.
_SAME_MINIMUM = 0.05
# Of a fine line's slope, how much it may change from step to step.
_SMOOTH_SHARE = 0.05


@dataclass(frozen=True)
class Properties:
    """Of the objective as it is minimised. Samples can refute a property, but not prove it."""

    dimensions: int
    discrete: bool
    linear: bool
    convex: bool
    """Along every line. A linear objective is convex."""
    has_convex_parts: bool
    multimodal: bool
    separable: bool | None
    """Whether it is a sum of one term for each variable. None with one variable."""
    smooth: bool | None
    """Whether finite differences would work. None if that could not be tried."""
    recommended: str
    reason: str

    @property
    def words(self) -> list[str]:
        """As in the paper's table 2, and then whether it is separable."""
        words = ["multi-dimensional" if self.dimensions > 1 else "single-dimensional"]
        if self.linear:
            words.append("linear")
        else:
            words += ["non-linear", "multimodal" if self.multimodal else "unimodal"]
            words += ["convex"] if self.convex else ["non-convex"]
            words[-1] += " (convex in parts)" if self.has_convex_parts and not self.convex else ""
        words.append("discrete" if self.discrete else "continuous")
        if self.separable is not None:
            words.append("separable" if self.separable else "inseparable")
        return words

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def find_properties(evaluator: Evaluator, sample: Sample) -> Properties:
    study, floor = evaluator.study, _SAMPLE_SHARE * sample.spread
    free = [each for each in study.variables if each.is_free]
    # A list of texts has no order, and so no shape.
    shaped = [
        _known_part(line)
        for line in sample.lines
        if line.variable is None or not study.variables[line.variable].is_text
    ]
    lines = [line for line in shaped if line.values.size > 2]
    has_concave = any(_bulge(it.positions, it.values) > _tolerance(it, floor) for it in lines)
    has_convex = any(_bulge(it.positions, -it.values) > _tolerance(it, floor) for it in lines)
    separable = _is_separable(sample, floor) if free[1:] else None
    is_straight = not (has_concave or has_convex)
    # Straight along each variable but not a sum of them: a saddle.
    is_saddle = is_straight and separable is False
    smooth = _is_smooth(sample.fine)
    multimodal = _is_multimodal(evaluator, lines, floor, can_descend=bool(smooth and free[1:]))
    discrete = any(each.type != "continuous" for each in free)
    has_failures = any(each.failed for each in evaluator.known.values())
    return Properties(
        len(free),
        discrete,
        is_straight and not is_saddle,
        not (has_concave or is_saddle),
        has_convex,
        multimodal,
        separable,
        smooth,
        *_recommend(study, discrete, multimodal, has_failures, smooth, separable),
    )


def _recommend(
    study: Study,
    discrete: bool,
    multimodal: bool,
    has_failures: bool,
    smooth: bool | None,
    separable: bool | None,
) -> tuple[str, str]:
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


def _known_part(line: Line) -> Line:
    known = np.isfinite(line.values)
    return Line(line.variable, line.positions[known], line.points[known], line.values[known])


def _tolerance(line: Line, floor: float) -> float:
    # The last term is rounding, for an objective that hardly changes.
    rounding = 1e-12 * np.abs(line.values).max()
    return float(max(_LINE_SHARE * np.ptp(line.values), floor, rounding))


def _bulge(positions: Vector, values: Vector) -> float:
    """The most that a value lies above a chord, which is 0 for a convex function."""
    most = 0.0
    for at in range(1, values.size - 1):
        before, after = positions[at] - positions[:at, None], positions[at + 1 :] - positions[at]
        chords = (values[:at, None] * after + values[at + 1 :] * before) / (before + after)
        most = max(most, float(values[at] - chords.min()))
    return most


def _is_separable(sample: Sample, floor: float) -> bool:
    """Sweeps of one variable then differ by a constant."""
    sweeps: dict[int, list[Line]] = {}
    for line in sample.lines:
        if line.variable is not None:
            sweeps.setdefault(line.variable, []).append(line)
    for first, second in (pair for each in sweeps.values() for pair in combinations(each, 2)):
        gaps = first.values - second.values
        if (gaps := gaps[np.isfinite(gaps)]).size > 1:
            tolerance = max(_tolerance(_known_part(line), floor) for line in (first, second))
            if np.ptp(gaps) > tolerance:
                return False
    return True


def _is_smooth(line: Line | None) -> bool | None:
    if line is None or not np.isfinite(line.values).all():
        return None
    steps = np.diff(line.values)
    return bool(np.ptp(steps) < _SMOOTH_SHARE * abs(steps.mean()))


def _is_multimodal(
    evaluator: Evaluator, lines: list[Line], floor: float, can_descend: bool
) -> bool:
    hills = [(line, *_highest_hill(line.values)) for line in lines]
    hills = [hill for hill in hills if hill[1] > _tolerance(hill[0], floor)]
    if not hills or not can_descend:
        return bool(hills)
    # A line may cut one curved valley twice. Descents from both cuts then meet.
    variables = evaluator.study.variables
    ranges = np.array([each.upper - each.lower or 1 for each in variables])
    for line, _, *valleys in sorted(hills, key=lambda hill: -hill[1])[:_MOST_HILLS_CHECKED]:
        first, second = descend(evaluator, [line.points[at] for at in valleys], "sqp-filter")
        if np.linalg.norm((first - second) / ranges) > _SAME_MINIMUM:
            return True
    return False


def _highest_hill(values: Vector) -> tuple[float, int, int]:
    """Its height above the shallower of its two valleys, and where those are."""
    left, right = np.minimum.accumulate(values), np.minimum.accumulate(values[::-1])[::-1]
    heights = values - np.maximum(left, right)
    top = int(heights.argmax())
    return float(heights[top]), int(values[: top + 1].argmin()), top + int(values[top:].argmin())
