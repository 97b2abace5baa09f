"""Presents the result of analysing one design: its displacements, its forces and its checks."""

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
# A row of a result is a list of six floats, with its entry in a dict.
_BYTES_PER_ROW = 300
_DIAGRAM_POSITIONS = 21


@dataclass(frozen=True)
class Check:
    """The worst case of one kind of limit. Fields that do not apply to that kind are None.

    Attributes:
        limit: The kind of limit. For a member it is `stress`, `strength` (under a steel code) or
            `deflection`. For a node it is `displacement`. For the whole structure it is
            `buckling`, `sway` or `stability`.
        ratio: The demand over the limit. Above 1, the limit is broken.
        combination: The id of the combination that gives the ratio.
        member: The id of the member. For `buckling` and `sway`, it is the one that drives the mode.
        node: The id of the node whose displacement this is.
        direction: The direction of the displacement: `ux`, `uy`, `uz`, `rx`, `ry` or `rz`.
        displacement: The displacement with its sign, in the model's unit of length or in radians.
        clause: The clause of the steel code that governs a `strength` check.
        factor_needed: The buckling factor that `buckling` or `sway` asks for. Their ratio is this
            over the factor that the structure has.
    """

    limit: str
    ratio: float
    combination: str
    member: str | None = None
    node: str | None = None
    direction: str | None = None
    displacement: float | None = None
    clause: str | None = None
    factor_needed: float | None = None


class HeldLength(NamedTuple):
    """A length that a member is checked over, such as a buckling length or a span.

    Attributes:
        length: The length in the model's unit. It is zero under continuous restraint.
        held_by: Text that says what holds its two ends, or that the model states the length.
    """

    length: float
    held_by: str


@dataclass(frozen=True)
class MemberCheck:
    """The figures behind one member's check to a steel code, under one combination.

    Get it from `Analysis.member_check`, and print it to read them all.

    Attributes:
        member: The member's id.
        section: The id of its section.
        combination: The combination's id.
        ratio: The largest ratio of demand to resistance. It is infinite if the member cannot be
            checked.
        governing: The clause that gives `ratio`, or the reason why the member cannot be checked.
        section_class: The class of the cross-section, from 1 to 4, or None if it has none.
        ratios: The ratio of each clause that applies, by clause.
        values: The forces, resistances and factors that were used, by name, in the model's units.
            The manual's page on the steel codes lists the names.
        lengths: The buckling lengths that were used, named as in `Analysis.lengths`.
    """

    member: str
    section: str
    combination: str
    ratio: float
    governing: str
    section_class: int | None
    ratios: dict[str, float]
    values: dict[str, float]
    lengths: dict[str, HeldLength] = field(default_factory=dict)

    @property
    def design_strength(self) -> float | None:
        """The steel's fy or py at the section's thickness, in the model's units, if it is known."""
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
    """The forces and deflections along one member, in its local axes and the model's units.

    Get it from `Analysis.along`. Each array has one row for each position.

    Attributes:
        positions: The distances from the member's start.
        forces: The columns N, Vy, Vz, T, My and Mz. They are what the part beyond the cut exerts
            on the part before it, so tension is positive.
        deflections: The deflections along y and z, from the line between the member's ends.
    """

    positions: Floats
    forces: Floats
    deflections: Floats


@dataclass(frozen=True, eq=False)
class Response:
    """The displacements and forces under one load case or one combination, in the model's units.

    Attributes:
        displacements: An array of nodes by ux, uy, uz, rx, ry and rz, in global axes.
        reactions: An array of nodes by fx, fy, fz, mx, my and mz, in global axes.
        end_forces: An array of members by 12: the six forces that its start node exerts on a
            member, then the six of its end node. They are in its undeformed local axes.
        imperfection: The name of the imperfection that these figures include, or None. Of all that
            were tried, it is the one under which a node moves furthest.
    """

    displacements: Floats
    reactions: Floats
    end_forces: Floats
    imperfection: str | None = None


class Analysis:
    """The displacements, forces and checks of one design.

    Get it from `Solver.analyze` or `Sizing.analysis`. Later analyses do not change it. Numbers are
    in the model's units, and arrays are read-only and follow the order of the model's ids.

    A *ratio* is a demand over its limit, so a ratio above 1 fails.

    Attributes:
        model: The solver's model. If `analyze` was given other sections, they are in `sections`.
    """

    def __init__(self, model: Model, native: _core.FrameAnalysis) -> None:
        self.model = model
        self._native = native

    @property
    def mass(self) -> float:
        """The mass of all members, in the model's unit of mass."""
        return self._native.mass()

    @property
    def max_utilisation(self) -> float:
        """The largest ratio of any check, those of displacement and of stability included."""
        return self._native.max_utilisation()

    @property
    def feasible(self) -> bool | None:
        """Whether the design meets every limit, which means that no ratio is above 1 + 1e-9.

        It is None if nothing fails but there is no verdict: either no limit applies, or there is no
        combination to check strength under.
        """
        return self._native.verdict()

    @property
    def order(self) -> str:
        """The order in which the combinations were analysed: `first` or `second`.

        Load cases are always analysed in first order.
        """
        return self._native.order()

    @property
    def imperfections(self) -> dict[str, list[str]]:
        """The names of the imperfections that strength was checked under, by combination id.

        They are applied one at a time. Combinations that have none are left out.
        """
        named = zip(self.model.combination_ids, self._native.imperfections(), strict=True)
        return {combination: names for combination, names in named if names}

    @property
    def buckles(self) -> bool:
        """Whether the structure buckles below its loads.

        Under the code `stress`, a design that buckles can still be `feasible`.
        """
        return self.buckling is not None and self.buckling.factor < 1

    @property
    def sections(self) -> dict[str, str]:
        """The id of the section that each member was analysed with, by member id."""
        return self.model._section_names(self._native.design())

    @cached_property
    def areas(self) -> Floats:
        """The area of each member's section, in the model's unit of length squared."""
        return read_only(self.model._native.section_areas()[self._native.design()])

    @cached_property
    def utilisation(self) -> Floats:
        """The larger of each member's strength and deflection ratios, or 0 if it is not checked."""
        return read_only(self._native.utilisation())

    @cached_property
    def stress_ratios(self) -> Floats:
        """Each member's strength ratio under the model's code, or infinity if it is uncheckable."""
        return read_only(self._native.stress_ratios())

    @cached_property
    def deflection_ratios(self) -> Floats:
        """Each member's deflection ratio, or 0 if its deflection is not limited."""
        return read_only(self._native.deflection_ratios())

    @property
    def displacement_ratio(self) -> float:
        """The ratio of the worst limited displacement, or 0 if no displacement is limited."""
        worst = self._native.worst_displacement()
        return worst[-1] if worst else 0.0

    @cached_property
    def governing(self) -> tuple[str, ...]:
        """For each member, text that names the check and the combination behind its utilisation."""
        return tuple(self._native.governing())

    @property
    def failing_members(self) -> list[str]:
        """The ids of the members that are over a limit, with the worst first."""
        count = np.count_nonzero(self.utilisation > _core.FEASIBLE_RATIO)
        worst_first = np.argsort(-self.utilisation, kind="stable")
        return [self.model.member_ids[member] for member in worst_first[:count]]

    @property
    def checks(self) -> list[Check]:
        """The worst case of each kind of limit, with the largest ratio first."""
        model = self.model
        checks = []
        for limit, member, combination, ratio in self._native.worst_members():
            strength = self._native.strength(member) if limit == "strength" else None
            check = Check(
                limit, ratio, model.combination_ids[combination], model.member_ids[member]
            )
            checks.append(replace(check, clause=strength[1]) if strength else check)
        if worst := self._native.worst_displacement():
            node, direction, combination, displacement, ratio = worst
            checks.append(
                Check(
                    "displacement",
                    ratio,
                    model.combination_ids[combination],
                    node=model.node_ids[node],
                    direction=_core.DIRECTIONS[direction],
                    displacement=displacement,
                )
            )
        for limit, ratio, combination, driver, needed in self._native.stability():
            check = Check(limit, ratio, model.combination_ids[combination])
            if driver is not None:
                check = replace(check, member=model.member_ids[driver], factor_needed=needed)
            checks.append(check)
        return sorted(checks, key=lambda check: -check.ratio)

    @cached_property
    def displacements(self) -> Floats:
        """The displacements, as an array of load cases by nodes by 6.

        The six are ux, uy, uz, rx, ry and rz in global axes. Rotations are in radians.
        """
        return read_only(self._native.displacements().swapaxes(0, 1))

    @cached_property
    def reactions(self) -> Floats:
        """The reactions of supports and springs, as an array of load cases by nodes by 6.

        The six are fx, fy, fz, mx, my and mz in global axes.
        """
        return read_only(self._native.reactions().swapaxes(0, 1))

    @cached_property
    def end_forces(self) -> Floats:
        """The forces on the members' ends, as an array of load cases by members by 12.

        The first six are what its start node exerts on a member, and the others are what its end
        node exerts. They are in the member's local axes.
        """
        return read_only(self._native.end_forces().swapaxes(0, 1))

    @cached_property
    def buckling(self) -> Buckling | None:
        """The lowest elastic buckling mode, or None if there is none. It is found on first use."""
        return lowest_buckling(self.model, self._native)

    @property
    def warnings(self) -> list[str]:
        """The model's warnings, those of this analysis, and that of a low buckling factor."""
        caution = self.buckling and self.buckling.warning
        return [*self.model.warnings, *self._native.notes(), *([caution] if caution else [])]

    def response(self, combination: str) -> Response | None:
        """Find the displacements and forces under one combination, in the analysis's `order`.

        Args:
            combination: The combination's id.

        Returns:
            The response, or None if the structure is unstable under that combination.

        Raises:
            InputError: The model has no such combination.
        """
        found = self._native.response(self._combination_position(combination))
        return None if found is None else _response(*found)

    def case_response(self, case: str) -> Response:
        """Find the displacements and forces under one load case, in first order.

        This takes less memory than `displacements`, `reactions` and `end_forces`, which hold
        every case.

        Args:
            case: The load case's id.

        Returns:
            The response under that case alone.

        Raises:
            InputError: The model has no such load case.
        """
        return _response(*self._native.case_response(self._case_position(case)))

    def along(
        self,
        member: str,
        *,
        case: str | None = None,
        combination: str | None = None,
        positions: ArrayLike | None = None,
    ) -> MemberDiagram:
        """Find the forces and deflections along a member, under one load case or one combination.

        Args:
            member: The member's id.
            case: A load case's id. Give either this or `combination`.
            combination: A combination's id. It is taken as `response` takes it.
            positions: The distances from the member's start, in the model's unit of length. By
                default there are 21, evenly spaced. At a point load the forces are those just
                past it, except at the member's far end.

        Returns:
            The forces and deflections at each position.

        Raises:
            InputError: An id is unknown, a position is off the member, or not exactly one of `case`
                and `combination` is given.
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
            positions = np.linspace(0, model.lengths[index], _DIAGRAM_POSITIONS)
        distances = np.array(positions, dtype=float).ravel()
        rows = self._native.along(index, loading, case is not None, distances.tolist())
        return MemberDiagram(distances, rows[:, :6], rows[:, 6:])

    def member_check(self, member: str, combination: str | None = None) -> MemberCheck:
        """Give every figure behind a member's check to the steel code.

        Args:
            member: The member's id.
            combination: A combination's id. By default it is the one that governs the member.

        Returns:
            The forces, resistances, lengths and ratios of the check.

        Raises:
            InputError: An id is unknown, or the member is not checked to a steel code.
        """
        model, index = self.model, self._member_position(member)
        if combination is not None:
            position = self._combination_position(combination)
        elif strength := self._native.strength(index):
            position = strength[0]
        else:
            raise InputError('strength is not checked: that needs a "code" and a "uls" combination')
        ratio, clause, section_class, ratios, values, held = self._native.audit(index, position)
        return MemberCheck(
            member=model.member_ids[index],
            section=model.section_ids[self._design[index]],
            combination=model.combination_ids[position],
            ratio=ratio,
            governing=clause,
            section_class=section_class,
            ratios=dict(ratios),
            values=dict(values),
            lengths=_by_mode(held),
        )

    def lengths(self, member: str) -> dict[str, HeldLength]:
        """Give the lengths that a member is checked over, and what holds their ends.

        Args:
            member: The member's id.

        Returns:
            The longest length in each mode that the member is checked for. The keys `y` and `z` are
            for flexural buckling, and `span_y` and `span_z` for deflection. `ltb` is for
            lateral-torsional buckling, or `ltb_top` and `ltb_bottom` where the flanges differ.

        Raises:
            InputError: The model has no such member.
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
        """Return the result as plain data, as `bldopt analyze --json` prints it.

        Args:
            combinations: Whether to add each combination's displacements, reactions and end forces.

        Raises:
            MemoryLimitError: The result would not fit in memory. `iter_json` needs far less.
        """
        self._require_memory_for_tables(cases=True, combinations=combinations)
        return gathered(self._document(combinations))

    def iter_json(self, *, combinations: bool = False) -> Iterator[str]:
        """Give what `to_dict` does as JSON text, holding one case or combination at a time.

        Args:
            combinations: Whether to add each combination's displacements, reactions and end forces.

        Returns:
            An iterator over pieces of text, which together are one JSON document.
        """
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
        """Lay out one response from the core as it stands in the JSON result."""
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
        """Build the part of the JSON result that analysis and sizing share.

        The combinations are left as a generator, for `gathered` or `json_parts` to consume.
        """
        buckling = self.buckling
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
            "members": self._member_records(),
        }
        if combinations:
            described["combinations"] = (
                (combination, self._tables(self._native.response(position)))
                for position, combination in enumerate(self.model.combination_ids)
            )
        return described

    def _member_records(self) -> dict[str, dict[str, Any]]:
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
        for member, record in members.items():
            if lengths := self.lengths(member):
                record["lengths"] = {mode: held._asdict() for mode, held in lengths.items()}
        return members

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
    """Unpickle an analysis, which is stored as its model and its design."""
    return Analysis(model, _core.FrameSolver(model._native, 1).analyze(design))


def _finite(ratio: float) -> float | None:
    """Return the ratio, or None in place of infinity, which JSON cannot hold."""
    return ratio if math.isfinite(ratio) else None
