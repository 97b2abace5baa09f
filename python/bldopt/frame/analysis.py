"""The result of one design cycle."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bldopt import _core
from bldopt.base.memory import require_memory
from bldopt.base.streaming import gathered, json_parts
from bldopt.errors import InputError
from bldopt.frame.buckling import Buckling, lowest_buckling
from bldopt.frame.model import Floats, Indices, Model, read_only

RESULT_VERSION = 1
# Six of Python's floats in a list, with its entry in a dict.
_BYTES_PER_ROW = 300


@dataclass(frozen=True)
class Check:
    """Where one kind of limit is nearest to being broken, or furthest past it."""

    limit: str
    """`stress` (`strength` under a steel code), `deflection` or `displacement`; and of the whole
    structure, `buckling`, `sway` or `stability`."""
    ratio: float
    combination: str
    member: str | None = None
    node: str | None = None
    direction: str | None = None
    displacement: float | None = None
    clause: str | None = None
    """Of a steel code."""
    factor_needed: float | None = None
    """Of `buckling` and `sway`, whose ratio is this over the elastic factor."""


class HeldLength(NamedTuple):
    """A length that a member is checked over."""

    length: float
    """Zero under continuous restraint."""
    held_by: str
    """What holds its two ends, or that the model states it."""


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
    """Forces, resistances and factors in the model's units.

    docs/methods/steel-codes.md names them.
    """
    lengths: dict[str, HeldLength] = field(default_factory=dict)
    """The buckling lengths behind the ratio, named as in `Analysis.lengths`."""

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
        lengths = [f"  {mode}: {it.length:.5g}, {it.held_by}" for mode, it in self.lengths.items()]
        verdict = f"{self.ratio:.3f}  {self.governing}"
        return "\n".join([heading, *values, *lengths, *ratios, verdict])


@dataclass(frozen=True, eq=False)
class MemberDiagram:
    """The state along a member, in its local axes, one row a position."""

    positions: Floats
    forces: Floats
    """N, Vy, Vz, T, My, Mz: what the part beyond the cut exerts on the part before it."""
    deflections: Floats
    """Along y and z, from the chord."""


@dataclass(frozen=True, eq=False)
class Response:
    """The structure under one load case, or one combination in the order of the analysis."""

    displacements: Floats
    """By node, as in `Analysis.displacements`."""
    reactions: Floats
    """By node."""
    end_forces: Floats
    """By member, in its undeformed local axes."""
    imperfection: str | None = None
    """Of the imperfections that were tried, the one under which a node moves furthest."""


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
        """The largest ratio of any check, those of displacement and of stability included."""
        return self._native.max_utilisation()

    @property
    def feasible(self) -> bool | None:
        """Whether every ratio is at most 1 + 1e-9.

        None if nothing fails, but no limit applies or strength has no combination to be checked in.
        """
        return self._native.verdict()

    @property
    def order(self) -> str:
        """`first` or `second`: that of the combinations. Load cases are always in first order."""
        return self._native.order()

    @property
    def imperfections(self) -> dict[str, list[str]]:
        """By combination: those that its strength was checked under, each in turn."""
        named = zip(self.model.combination_ids, self._native.imperfections(), strict=True)
        return {combination: names for combination, names in named if names}

    @property
    def buckles(self) -> bool:
        """Whether the structure buckles below its loads. Under `stress` it may yet be feasible."""
        return self.buckling is not None and self.buckling.factor < 1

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
        for limit, ratio, combination, driver, needed in self._native.stability():
            check = Check(limit, ratio, model.combination_ids[combination])
            if driver is not None:
                check = replace(check, member=model.member_ids[driver], factor_needed=needed)
            checks.append(check)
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
        """The model's, the analysis's own, and that of a low buckling factor."""
        caution = self.buckling and self.buckling.warning
        return [*self.model.warnings, *self._native.notes(), *([caution] if caution else [])]

    def response(self, combination: str) -> Response | None:
        """Displacements and forces under one combination. None if it is unstable under that."""
        found = self._native.response(self._combination_position(combination))
        return None if found is None else _response(*found)

    def case_response(self, case: str) -> Response:
        """One case of `displacements`, `reactions` and `end_forces`, without building them all."""
        return _response(*self._native.case_response(self._case_position(case)))

    def along(
        self,
        member: str,
        *,
        case: str | None = None,
        combination: str | None = None,
        positions: ArrayLike | None = None,
    ) -> MemberDiagram:
        """Forces and deflections under one load case, or one combination as `response` gives it.

        `positions` are distances from the member's start; by default 21, evenly spaced. At a point
        load the forces are those just past it, except at the member's far end.
        """
        model = self.model
        index = self._member_position(member)
        if (case is None) == (combination is None):
            raise InputError("give either a case or a combination")
        if case is None:
            loading = self._combination_position(str(combination))
        else:
            loading = self._case_position(case)
        if positions is None:
            positions = np.linspace(0, model.lengths[index], 21)
        distances = np.array(positions, dtype=float).ravel()
        rows = self._native.along(index, loading, case is not None, distances.tolist())
        return MemberDiagram(distances, rows[:, :6], rows[:, 6:])

    def member_check(self, member: str, combination: str | None = None) -> MemberCheck:
        """A member's check to the steel code, by default under the combination that governs it."""
        model, index = self.model, self._member_position(member)
        if combination is not None:
            position = self._combination_position(combination)
        elif strength := self._native.strength(index):
            position = strength[0]
        else:
            raise InputError('strength is not checked: that needs a "code" and a "uls" combination')
        ratio, clause, section_class, ratios, values, held = self._native.audit(index, position)
        section = model.section_ids[self._design[index]]
        names = model.member_ids[index], section, model.combination_ids[position]
        figures = dict(ratios), dict(values), _by_mode(held)
        return MemberCheck(*names, ratio, clause, section_class, *figures)

    def lengths(self, member: str) -> dict[str, HeldLength]:
        """A member's longest length in each mode that it is checked for, and what holds that.

        `y` and `z` are of flexural buckling, and `ltb` of lateral-torsional buckling. `ltb_top`
        and `ltb_bottom` take its place where the flanges differ. `span_y` and `span_z` are of
        deflection.
        """
        return _by_mode(self._native.lengths(self._member_position(member)))

    @cached_property
    def _design(self) -> Indices:
        return self._native.design()

    def _member_position(self, member: str) -> int:
        index = self.model._member_positions.get(str(member))
        if index is None:
            raise InputError(f'unknown member "{member}"')
        return index

    def _case_position(self, case: str) -> int:
        if str(case) not in self.model.case_ids:
            raise InputError(f'unknown load case "{case}"')
        return self.model.case_ids.index(str(case))

    def _combination_position(self, combination: str) -> int:
        if str(combination) not in self.model.combination_ids:
            raise InputError(f'unknown combination "{combination}"')
        return self.model.combination_ids.index(str(combination))

    def to_dict(self, *, combinations: bool = False) -> dict[str, Any]:
        """What `bldopt analyze --json` prints, with `--combinations` if asked."""
        self._require_memory_for_tables(cases=True, combinations=combinations)
        return gathered(self._document(combinations))

    def iter_json(self, *, combinations: bool = False) -> Iterator[str]:
        """`to_dict` as JSON text in parts, which holds one case or combination at a time."""
        return json_parts(self._document(combinations))

    def _document(self, combinations: bool) -> dict[str, Any]:
        cases = (
            (case, self._tables(self._native.case_response(position)))
            for position, case in enumerate(self.model.case_ids)
        )
        return self._describe("frame-analysis", combinations) | {"cases": cases}

    def _require_memory_for_tables(self, *, cases: bool, combinations: bool) -> None:
        model = self.model
        count = len(model.case_ids) if cases else 0
        count += len(model.combination_ids) if combinations else 0
        rows = len(model.node_ids) + 2 * len(model.member_ids)
        require_memory(_BYTES_PER_ROW * rows * count, "this result as a dict", "use iter_json")

    def _tables(self, found: tuple[str | None, list[Floats]] | None) -> dict[str, Any] | None:
        if found is None:
            return None
        model, response = self.model, _response(*found)
        supports = model._native.supported_nodes()
        support_ids = [model.node_ids[node] for node in supports]

        def by_id(ids: tuple[str, ...] | list[str], rows: Floats) -> dict[str, list[float]]:
            # Adding zero turns -0.0 into 0.0.
            return dict(zip(ids, (rows + 0.0).tolist(), strict=True))

        tables: dict[str, Any] = {
            "displacements": by_id(model.node_ids, response.displacements),
            "reactions": by_id(support_ids, response.reactions[supports]),
            "end_forces": by_id(model.member_ids, response.end_forces),
        }
        return tables | ({"imperfection": response.imperfection} if response.imperfection else {})

    def _describe(self, kind: str, combinations: bool, **details: object) -> dict[str, Any]:
        """The part that the results of analysis and of sizing share, as `gathered` takes it."""
        buckling = self.buckling
        rows = zip(
            self.sections.items(),
            self.areas.tolist(),
            map(_finite, self.utilisation.tolist()),
            self.governing,
            strict=True,
        )
        members: dict[str, dict[str, Any]] = {
            member: {"section": section, "area": area, "utilisation": ratio, "governing": why}
            for (member, section), area, ratio, why in rows
        }
        described = {
            "kind": kind,
            "version": RESULT_VERSION,
            "units": self.model.units._asdict(),
            "mass": self.mass,
            "feasible": self.feasible,
            "max_utilisation": _finite(self.max_utilisation),
            "order": self.order,
            **details,
            "checks": [
                {key: value for key, value in vars(check).items() if value is not None}
                | {"ratio": _finite(check.ratio)}
                for check in self.checks
            ],
            "buckling": buckling.to_dict() if buckling else None,
            "warnings": self.warnings,
            "members": members,
        }
        for member, record in members.items():
            if lengths := self.lengths(member):
                record["lengths"] = {mode: held._asdict() for mode, held in lengths.items()}
        if combinations:
            described["combinations"] = (
                (combination, self._tables(self._native.response(position)))
                for position, combination in enumerate(self.model.combination_ids)
            )
        return described

    def __reduce__(self) -> tuple[Any, ...]:
        return _analysed_again, (self.model, self._design)

    def __repr__(self) -> str:
        return f"<Analysis: mass {self.mass:g}, max_utilisation {self.max_utilisation:.4f}>"


def _response(imperfection: str | None, tables: list[Floats]) -> Response:
    displacements, reactions, end_forces = tables
    return Response(
        read_only(displacements.reshape(-1, 6)),
        read_only(reactions.reshape(-1, 6)),
        read_only(end_forces.reshape(-1, 12)),
        imperfection,
    )


def _by_mode(lengths: list[tuple[str, float, str]]) -> dict[str, HeldLength]:
    return {mode: HeldLength(length, held_by) for mode, length, held_by in lengths}


def _analysed_again(model: Model, design: Indices) -> Analysis:
    return Analysis(model, _core.FrameSolver(model._native, 1).analyze(design))


def _finite(ratio: float) -> float | None:
    """JSON has no infinity."""
    return ratio if math.isfinite(ratio) else None
