"""The result of one design cycle."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bldopt import _core
from bldopt.errors import InputError
from bldopt.frame.buckling import Buckling, lowest_buckling
from bldopt.frame.model import Floats, Indices, Model, read_only

RESULT_VERSION = 1


@dataclass(frozen=True)
class Check:
    """Where one kind of limit is nearest to being broken, or furthest past it."""

    limit: str
    """`stress` (`strength` under a steel code), `deflection` or `displacement`."""
    ratio: float
    combination: str
    member: str | None = None
    node: str | None = None
    direction: str | None = None
    displacement: float | None = None
    clause: str | None = None
    """Of a steel code."""


@dataclass(frozen=True)
class MemberCheck:
    """The figures behind one member's strength ratio under one combination."""

    member: str
    section: str
    combination: str
    ratio: float
    """Infinite if the member cannot be checked."""
    governing: str
    """The clause behind the ratio, or why the member cannot be checked."""
    section_class: int | None
    ratios: dict[str, float]
    """By clause, for each that applies."""
    values: dict[str, float]
    """Forces, resistances and factors in the model's units. docs/steel-codes.md names them."""

    @property
    def design_strength(self) -> float | None:
        """fy or py, at the section's thickness."""
        return self.values.get("fy")

    def __str__(self) -> str:
        heading = f"member {self.member}, {self.section}, in {self.combination}"
        if self.section_class:
            heading += f": class {self.section_class}"
        values = [f"  {name:8} {value:.5g}" for name, value in self.values.items()]
        ratios = [f"  {ratio:.3f}  {clause}" for clause, ratio in self.ratios.items()]
        return "\n".join([heading, *values, *ratios, f"{self.ratio:.3f}  {self.governing}"])


@dataclass(frozen=True, eq=False)
class MemberDiagram:
    """The state along a member, in its local axes, one row a position."""

    positions: Floats
    forces: Floats
    """N, Vy, Vz, T, My, Mz: what the part beyond the cut exerts on the part before it."""
    deflections: Floats
    """Along y and z, from the chord."""


class Analysis:
    """A plain value: later analyses do not change it."""

    def __init__(self, model: Model, native: _core.FrameAnalysis) -> None:
        self.model = model
        self._native = native

    @property
    def mass(self) -> float:
        return self._native.mass()

    @property
    def max_utilisation(self) -> float:
        """The largest ratio of any check, displacements included."""
        return self._native.max_utilisation()

    @property
    def feasible(self) -> bool | None:
        """Whether every ratio is at most 1 + 1e-9. None if no limit applies."""
        return self.max_utilisation <= _core.FEASIBLE_RATIO if self.model.is_checked else None

    @property
    def sections(self) -> dict[str, str]:
        return self.model._section_names(self._native.design())

    @cached_property
    def areas(self) -> Floats:
        return read_only(self.model._native.section_areas()[self._native.design()])

    @cached_property
    def utilisation(self) -> Floats:
        """By member: the larger of its strength and deflection ratios; 0 if it is not checked."""
        return read_only(self._native.utilisation())

    @cached_property
    def stress_ratios(self) -> Floats:
        """By member: the strength ratio under any code; infinite if it cannot be checked."""
        return read_only(self._native.stress_ratios())

    @cached_property
    def deflection_ratios(self) -> Floats:
        return read_only(self._native.deflection_ratios())

    @property
    def displacement_ratio(self) -> float:
        """Of the worst limited displacement, or 0 if none is limited."""
        worst = self._native.worst_displacement()
        return worst[-1] if worst else 0.0

    @cached_property
    def governing(self) -> tuple[str, ...]:
        """By member: the check and the combination behind its utilisation."""
        return tuple(self._native.governing())

    @property
    def failing_members(self) -> list[str]:
        """The members over a limit, worst first."""
        count = np.count_nonzero(self.utilisation > _core.FEASIBLE_RATIO)
        worst_first = np.argsort(-self.utilisation, kind="stable")
        return [self.model.member_ids[member] for member in worst_first[:count]]

    @property
    def checks(self) -> list[Check]:
        """The worst case of each kind of limit, largest ratio first."""
        model = self.model
        checks = []
        for limit, member, combination, ratio in self._native.worst_members():
            strength = self._native.strength(member) if limit == "strength" else None
            names = model.combination_ids[combination], model.member_ids[member]
            checks.append(Check(limit, ratio, *names, clause=strength[1] if strength else None))
        if worst := self._native.worst_displacement():
            node, direction, combination, displacement, ratio = worst
            place = model.node_ids[node], _core.DIRECTIONS[direction], displacement
            checks.append(
                Check("displacement", ratio, model.combination_ids[combination], None, *place)
            )
        return sorted(checks, key=lambda check: -check.ratio)

    @cached_property
    def displacements(self) -> Floats:
        """By case and node: ux, uy, uz, rx, ry, rz in global axes, rotations in radians."""
        return read_only(self._native.displacements().swapaxes(0, 1))

    @cached_property
    def reactions(self) -> Floats:
        """By case and node: fx, fy, fz, mx, my, mz of supports and springs, in global axes."""
        return read_only(self._native.reactions().swapaxes(0, 1))

    @cached_property
    def end_forces(self) -> Floats:
        """By case and member: the six that its start node exerts on it, then its end node's six.

        They are in the member's local axes.
        """
        return read_only(self._native.end_forces().swapaxes(0, 1))

    @cached_property
    def buckling(self) -> Buckling | None:
        """The lowest elastic buckling mode, found when first asked for. None if there is none."""
        return lowest_buckling(self.model, self._native)

    @property
    def warnings(self) -> list[str]:
        """The model's, and that of a low buckling factor."""
        caution = self.buckling and self.buckling.warning
        return [*self.model.warnings, *([caution] if caution else [])]

    def along(
        self,
        member: str,
        *,
        case: str | None = None,
        combination: str | None = None,
        positions: ArrayLike | None = None,
    ) -> MemberDiagram:
        """Forces and deflections under one load case or one combination.

        `positions` are distances from the member's start; by default 21, evenly spaced. At a point
        load the forces are those just past it, except at the member's far end.
        """
        model = self.model
        index = self._member_position(member)
        if (case is None) == (combination is None):
            raise InputError("give either a case or a combination")
        if case is None:
            factors = model._combination_factors.get(str(combination))
            if factors is None:
                raise InputError(f'unknown combination "{combination}"')
        elif str(case) in model.case_ids:
            factors = [(model.case_ids.index(str(case)), 1.0)]
        else:
            raise InputError(f'unknown load case "{case}"')
        if positions is None:
            positions = np.linspace(0, model.lengths[index], 21)
        distances = np.array(positions, dtype=float).ravel()
        rows = self._native.along(index, factors, distances.tolist())
        return MemberDiagram(distances, rows[:, :6], rows[:, 6:])

    def member_check(self, member: str, combination: str | None = None) -> MemberCheck:
        """A member's check to the steel code, by default under the combination that governs it."""
        model, index = self.model, self._member_position(member)
        if combination is not None:
            if str(combination) not in model.combination_ids:
                raise InputError(f'unknown combination "{combination}"')
            position = model.combination_ids.index(str(combination))
        elif strength := self._native.strength(index):
            position = strength[0]
        else:
            raise InputError('strength is not checked: that needs a "code" and a "uls" combination')
        ratio, clause, section_class, ratios, values = self._native.audit(index, position)
        section = model.section_ids[self._design[index]]
        names = model.member_ids[index], section, model.combination_ids[position]
        return MemberCheck(*names, ratio, clause, section_class, dict(ratios), dict(values))

    @cached_property
    def _design(self) -> Indices:
        return self._native.design()

    def _member_position(self, member: str) -> int:
        index = self.model._member_positions.get(str(member))
        if index is None:
            raise InputError(f'unknown member "{member}"')
        return index

    def to_dict(self) -> dict[str, Any]:
        """What `bldopt analyze --json` prints."""
        model = self.model
        supports = model._native.supported_nodes()
        support_ids = [model.node_ids[node] for node in supports]

        def by_id(ids: tuple[str, ...] | list[str], rows: Floats) -> dict[str, list[float]]:
            # Adding zero turns -0.0 into 0.0.
            return dict(zip(ids, (rows + 0.0).tolist(), strict=True))

        cases = {
            case: {
                "displacements": by_id(model.node_ids, self.displacements[index]),
                "reactions": by_id(support_ids, self.reactions[index, supports]),
                "end_forces": by_id(model.member_ids, self.end_forces[index]),
            }
            for index, case in enumerate(model.case_ids)
        }
        return self._describe("frame-analysis") | {"cases": cases}

    def _describe(self, kind: str, **details: object) -> dict[str, Any]:
        """The part that the results of analysis and of sizing share."""
        buckling = self.buckling
        rows = zip(
            self.sections.items(),
            self.areas.tolist(),
            map(_finite, self.utilisation.tolist()),
            self.governing,
            strict=True,
        )
        return {
            "kind": kind,
            "version": RESULT_VERSION,
            "units": self.model.units._asdict(),
            "mass": self.mass,
            "feasible": self.feasible,
            "max_utilisation": _finite(self.max_utilisation),
            **details,
            "checks": [
                {key: value for key, value in vars(check).items() if value is not None}
                | {"ratio": _finite(check.ratio)}
                for check in self.checks
            ],
            "buckling": buckling.to_dict() if buckling else None,
            "warnings": self.warnings,
            "members": {
                member: {"section": section, "area": area, "utilisation": ratio, "governing": why}
                for (member, section), area, ratio, why in rows
            },
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return _analysed_again, (self.model, self._design)

    def __repr__(self) -> str:
        return f"<Analysis: mass {self.mass:g}, max_utilisation {self.max_utilisation:.4f}>"


def _analysed_again(model: Model, design: Indices) -> Analysis:
    return Analysis(model, _core.FrameSolver(model._native, 1).analyze(design))


def _finite(ratio: float) -> float | None:
    """JSON has no infinity."""
    return ratio if math.isfinite(ratio) else None
