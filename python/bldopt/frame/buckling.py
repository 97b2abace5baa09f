"""Reports a design's lowest elastic buckling factor, and what it means under the model's code."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from bldopt import _core
from bldopt.base.timing import phase
from bldopt.frame.model import Floats, Model, read_only

FIRST_ORDER_LIMIT = round(_core.FIRST_ORDER_FACTOR)
"""Both steel codes allow a first-order analysis from this sway factor up."""

_FIRST_ORDER_CLAUSES = {"EN1993": "EN 1993-1-1 5.2.1(3)", "BS5950": "BS 5950-1 2.4.2.6"}


@dataclass(frozen=True, eq=False)
class Buckling:
    """The lowest elastic buckling mode of a design, over all its strength combinations.

    Get it from `Analysis.buckling`. The three `sway_` fields can take much longer to find than the
    rest, so they are found when one of them is first read.

    Attributes:
        factor: The multiple of the combination's loads at which the elastic structure becomes
            unstable. Below 1, it buckles before it carries them.
        combination: The id of the combination that has the lowest factor.
        moves_joints: True for a sway or a global mode, and False where members bow between
            their ends.
        member: The id of the member whose compression drives the mode most.
        sway_factor: The lowest factor at which the joints move, or None if no mode moves them. It
            equals `factor` if `moves_joints`, and is otherwise an estimate.
        sway_combination: The id of the combination that has `sway_factor`.
        assumed_braced: The ids of the nodes under compression that nothing stiffens in some
            direction, such as across a plane truss. They are taken as braced in that direction.
        assumed_straight: The ids of the compressed truss members whose sections lack an inertia.
            Their own buckling is not in the factor.
        code: The code that the members are checked to, as in `Model.code`.
        displacements: The mode at the nodes, as an array of nodes by ux, uy, uz, rx, ry and rz.
            It has the same scale as `curves`.
        curves: The mode along the members, as an array of members by 17 evenly spaced points by
            ux, uy and uz. It is scaled so that the largest movement is 1.
        sway_direction: The direction in which the joints move most at `sway_factor`: `ux`, `uy`
            or `uz`.
        order: The order of the analysis that this belongs to: `first` or `second`.
    """

    factor: float
    combination: str
    moves_joints: bool
    member: str
    sway_factor: float | None
    sway_combination: str | None
    assumed_braced: tuple[str, ...] = field(repr=False)
    assumed_straight: tuple[str, ...] = field(repr=False)
    code: str | None
    displacements: Floats = field(repr=False)
    curves: Floats = field(repr=False)
    sway_direction: str | None = None
    order: str = "first"

    @property
    def direction(self) -> str:
        """The direction of the mode's largest translation: `ux`, `uy` or `uz`."""
        return _core.DIRECTIONS[int(np.abs(self.curves).max(axis=(0, 1)).argmax())]

    @property
    def summary(self) -> str:
        """One line of text that gives the factor, its combination and the kind of mode."""
        text = f"{format_factor(self.factor)} in {self.combination}: {self._mode_phrase}"
        if not self.moves_joints and self.sway_factor is not None:
            text += f"; the {self._sway_phrase}"
        if self.assumed_braced:
            text += "; joints are taken as braced where nothing stiffens them"
        if self.assumed_straight:
            text += "; bars with no inertia are taken as straight"
        return text

    @property
    def warning(self) -> str | None:
        """Text that says what a factor below 10 means for the design, or None from 10 up."""
        if self.factor >= FIRST_ORDER_LIMIT:
            return None
        found = (
            f'the elastic buckling factor is {format_factor(self.factor)} in "{self.combination}"'
        )
        sentences = [f"{found}: {self._mode_phrase}."]
        if self.factor < 1:
            sentences.append("The structure buckles before it carries its design loads.")
        if self.code not in _FIRST_ORDER_CLAUSES:
            sentences.append("Members are checked for buckling only under a steel code.")
        elif not self.moves_joints and self.factor >= 1:
            sentences.append("The member checks cover this if their buckling lengths are right.")
        return " ".join([*sentences, self._first_order_verdict])

    @property
    def is_allowed_for(self) -> bool:
        """Whether the structure stands, and its checks to a steel code are in second order."""
        return self.factor >= 1 and self.order == "second" and self.code in _FIRST_ORDER_CLAUSES

    def to_dict(self) -> dict[str, Any]:
        """Return the figures and the warning as plain data, without the mode's shape."""
        return {
            "factor": self.factor,
            "combination": self.combination,
            "moves_joints": self.moves_joints,
            "member": self.member,
            "direction": self.direction,
            "sway_factor": self.sway_factor,
            "sway_combination": self.sway_combination,
            "sway_direction": self.sway_direction,
            "assumed_braced": list(self.assumed_braced),
            "assumed_straight": list(self.assumed_straight),
            "warning": self.warning,
        }

    @property
    def _mode_phrase(self) -> str:
        if self.moves_joints:
            return f'the joints move in {self.direction}, driven most by member "{self.member}"'
        return f'member "{self.member}" bows between its ends'

    @property
    def _sway_phrase(self) -> str:
        assert self.sway_factor is not None
        return f"joints move in {self.sway_direction} at about {format_factor(self.sway_factor)}"

    @property
    def _first_order_verdict(self) -> str:
        """A sentence that says whether the sway factor allows a first-order analysis."""
        rule = _FIRST_ORDER_CLAUSES.get(self.code or "", "a steel code")
        limit = f"the {FIRST_ORDER_LIMIT} that {rule} asks of a first-order analysis"
        advice = "stiffen the structure, or allow for second-order effects, which are left out here"
        if self.order == "second":
            advice = (
                "this second-order analysis allows for it" if self.factor >= 1 else "stiffen it"
            )
        if self.moves_joints:
            return f"The factor is below {limit}: {advice}."
        if self.sway_factor is None:
            return f"No mode moves the joints, and only such modes must reach {limit}."
        sway = f"The {self._sway_phrase}"
        if self.sway_factor < FIRST_ORDER_LIMIT:
            return f'{sway} in "{self.sway_combination}", below {limit}: {advice}.'
        return f"{sway}, which meets {limit}."


class _FoundBuckling(Buckling):
    """A `Buckling` that asks the core for its sway figures only when they are first read."""

    _model: Model
    _analysis: _core.FrameAnalysis

    @cached_property
    @phase("buckling")
    def _sway_mode(self) -> tuple[float, int, int] | None:
        """The sway factor, the position of its combination and its axis."""
        return self._analysis.sway()

    @cached_property
    def sway_factor(self) -> float | None:
        return self._sway_mode and self._sway_mode[0]

    @cached_property
    def sway_combination(self) -> str | None:
        return self._sway_mode and self._model.combination_ids[self._sway_mode[1]]

    @cached_property
    def sway_direction(self) -> str | None:
        return self._sway_mode and _core.DIRECTIONS[self._sway_mode[2]]

    def __reduce__(self) -> tuple[Any, ...]:
        return Buckling, tuple(getattr(self, each.name) for each in fields(self))


@phase("buckling")
def lowest_buckling(model: Model, analysis: _core.FrameAnalysis) -> Buckling | None:
    """Find the lowest buckling mode, or return None if no strength combination has one."""
    found = _core.frame_buckling(analysis)
    if found is None:
        return None
    # The constructor would set the sway fields, and so hide the properties that find them.
    buckling = object.__new__(_FoundBuckling)
    vars(buckling).update(
        _model=model,
        _analysis=analysis,
        factor=found["factor"],
        combination=model.combination_ids[found["combination"]],
        moves_joints=found["moves_joints"],
        member=model.member_ids[found["member"]],
        assumed_braced=tuple(model.node_ids[node] for node in found["assumed_braced"]),
        assumed_straight=tuple(model.member_ids[member] for member in found["assumed_straight"]),
        code=model.code,
        displacements=read_only(found["displacements"]),
        curves=read_only(found["curves"]),
        order=analysis.order(),
    )
    return buckling


def format_factor(factor: float) -> str:
    """Format a factor to three figures. One just short of 1 or 10 is never rounded up to it."""
    for limit in (1, FIRST_ORDER_LIMIT):
        if factor < limit:
            factor = min(factor, 0.999 * limit)
    decimals = 2 - math.floor(math.log10(factor))
    return f"{round(factor, decimals):,.{max(decimals, 0)}f}"
