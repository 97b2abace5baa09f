"""Reads load combinations. Envelopes, and those to EN 1990, are expanded into linear ones."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

from bldopt.frame.formats.saf import spec
from bldopt.frame.formats.saf.book import Book, Item
from bldopt.frame.formats.saf.members import unused_name
from bldopt.inputs.names import fold_name

Factors = dict[str, float]

MAX_EXPANSION = 10_000
"""The most linear combinations that one row may stand for."""

_BY_STANDARD = "According national standard"
_LIMIT_STATES = {"ULS": "uls", "ALS": "uls", "SLS": "sls", "Not defined": None, _BY_STANDARD: None}
_LEAST_LEADING_FACTOR = 1.15
"""A factored combination of Set B or C has some factor of at least this: 0.85 x 1.35, rounded."""
_PSI = {
    "domestic": (0.7, 0.5, 0.3),
    "offices": (0.7, 0.5, 0.3),
    "congregation": (0.7, 0.7, 0.6),
    "shopping": (0.7, 0.7, 0.6),
    "storage": (1.0, 0.9, 0.8),
    "vehicle<30kn": (0.7, 0.7, 0.6),
    "vehicle>30kn": (0.7, 0.5, 0.3),
    "roofs": (0.0, 0.0, 0.0),
    "snow": (0.5, 0.2, 0.0),
    "wind": (0.6, 0.2, 0.0),
    "temperature": (0.6, 0.5, 0.0),
}
"""The three psi factors of EN 1990 Table A1.1, by Load type. Snow is for sites up to 1000 m."""


class _Rule(NamedTuple):
    """How one kind of combination factors its permanent and its variable load groups."""

    limit_state: str | None
    permanent: tuple[float, ...]
    """The factors that each permanent group takes in turn."""
    variable: float = 1.0
    leading_psi: int | None = None
    """Which psi factor reduces the leading variable group, if any does."""
    accompanying_psi: int | None = None


_ENVELOPE = _Rule(None, (1.0,))
_EN_1990 = {
    "enuls(str/geo)setb": _Rule("uls", (1.35, 1.0), 1.5, None, 0),
    "enuls(str/geo)setc": _Rule("uls", (1.0,), 1.3, None, 0),
    "enslscharacteristic": _Rule("sls", (1.0,), 1.0, None, 0),
    "enslsfrequent": _Rule("sls", (1.0,), 1.0, 1, 2),
    "enslsquasipermanent": _Rule("sls", (1.0,), 1.0, 2, 2),
}
"""These are expressions 6.10, 6.14b, 6.15b and 6.16b, with Tables A1.2(B) and A1.2(C)."""


@dataclass
class _Group:
    """The cases of one load group that a combination names."""

    kind: str
    relation: str
    psi: tuple[float, ...] | None
    name: str
    factors: Factors = field(default_factory=dict)

    @property
    def option_count(self) -> int:
        counts = {"Exclusive": len(self.factors) + 1, "Together": 2}
        return counts.get(self.relation, 1 << len(self.factors))

    def options(self) -> list[Factors]:
        """List the sets of its cases that may act at once, the empty one first."""
        cases = list(self.factors.items())
        if self.relation == "Exclusive":
            return [{}, *(dict([case]) for case in cases)]
        if self.relation == "Together":
            return [{}, self.factors]
        return [dict(filter(None, some)) for some in product(*((None, case) for case in cases))]


def combinations(book: Book, cases: Mapping[str, Item]) -> Iterator[tuple[Item, dict[str, Any]]]:
    """Yield the record of each linear combination, with the row that it comes from."""
    items = book.by_name(spec.COMBINATIONS)
    by_standard = (item for item in items.values() if _category(item) == _BY_STANDARD)
    are_factored = any(_load_factors(item) - {1} for item in by_standard)
    for name, item in items.items():
        limit_state, sets = _linear_sets(item, cases, are_factored)
        for number, factors in enumerate(sets, start=1):
            own_name = name if len(sets) == 1 else unused_name(f"{name}/{number}", items)
            state = {"limit_state": limit_state} if limit_state else {}
            yield item, {"id": own_name, **state, "factors": factors}


def _category(item: Item) -> str:
    return item.choice("Category", list(_LIMIT_STATES), "Not defined")


def _load_factors(item: Item) -> set[float]:
    numbers = (
        n for n in item.table.numbers_of("Load case name") if item.has(f"Load case name {n}")
    )
    return {item.number(f"Load factor {n}", 1) for n in numbers}


def _linear_sets(
    item: Item, cases: Mapping[str, Item], are_factored: bool
) -> tuple[str | None, list[Factors]]:
    """Return a row's limit state, and the factors of each linear combination that it stands for.

    `are_factored` says that the file's writer puts design factors in combinations to a standard.
    """
    book, category = item.table.book, _category(item)
    factors = _stated_factors(item, cases, 1 if category == _BY_STANDARD else None)
    if not factors:
        book.findings.note("combinations that name no load case are left out", item.name)
        return None, []
    if category == _BY_STANDARD:
        return _by_standard(item, factors, cases, are_factored)
    kind = item.choice("Type", ("Linear", "Envelope", "Nonlinear"), "Linear")
    if kind == "Nonlinear":
        book.findings.unsupported("nonlinear-combinations", item.name)
    if kind != "Envelope":
        return _LIMIT_STATES[category], [factors]
    book.findings.note("envelopes are spelt out by the relations of their load groups", item.name)
    return _LIMIT_STATES[category], _expanded(item, _groups(factors, cases, book), _ENVELOPE)


def _stated_factors(item: Item, cases: Mapping[str, Item], default: float | None) -> Factors:
    """Return each load case's factor times its multiplier. `default` replaces a missing factor."""
    factors: Factors = {}
    table = item.table
    for number in table.numbers_of("Load case name"):
        if item.has(column := f"Load case name {number}"):
            case = item.find(column, cases).name
            factor = item.number(f"Load factor {number}", default)
            factors[case] = factors.get(case, 0) + factor * item.number(f"Multiplier {number}", 1)
    for stem in ("Load factor", "Multiplier"):
        for number in table.numbers_of(stem):
            column, name = f"{stem} {number}", f"Load case name {number}"
            if item.has(column) and table.index(name) is None:
                raise item.error(f'has no column "{name}"', column)
            # Programs pad short rows with 0 or 1.
            if not item.has(name) and item.number(column, 1) not in (0, 1):
                raise item.error(f'has no "{name}"', column)
    return factors


def _groups(factors: Factors, cases: Mapping[str, Item], book: Book) -> list[_Group]:
    """Sort a combination's load cases into their load groups."""
    items = book.by_name(spec.LOAD_GROUPS)
    groups: dict[str, _Group] = {}
    for case, factor in factors.items():
        item = cases[case].find("Load group", items)
        if item.name not in groups:
            # Standard allows every set of cases that the other relations do.
            relation = item.choice("Relation", ("Standard", "Exclusive", "Together"), "Standard")
            psi = _PSI.get(fold_name(item.text("Load type", "")))
            kind = fold_name(item.text("Load group type"))
            groups[item.name] = _Group(kind, relation, psi, item.name)
        groups[item.name].factors[case] = factor
    return list(groups.values())


def _by_standard(
    item: Item, factors: Factors, cases: Mapping[str, Item], are_factored: bool
) -> tuple[str | None, list[Factors]]:
    """Read a combination "according to a national standard".

    One that already holds design factors is taken as it stands. One that holds none is expanded by
    EN 1990, if it names a rule that is known here.
    """
    book, standard = item.table.book, fold_name(item.text("National standard", ""))
    rule, stated = _EN_1990.get(standard), _load_factors(item)
    is_service = "sls" in standard or "serviceability" in standard
    has_variable = any(
        fold_name(cases[case].text("Action type", "")) != "permanent" for case in factors
    )
    # A variable load with a factor of 1 is no design load, whoever wrote the file.
    if stated != {1} or (are_factored and (is_service or not has_variable)):
        largest = max(stated)
        is_design = largest <= 1 if is_service else largest >= _LEAST_LEADING_FACTOR
        if rule and stated != {1} and not is_design:
            book.findings.unsupported("code-combinations", item.name)
            return None, []
        book.findings.note(
            "combinations according to a national standard state their design factors, and are "
            "taken as they stand",
            item.name,
        )
        return "sls" if is_service else "uls", [factors]
    groups = _groups(factors, cases, book) if rule else []
    if rule is None or not all(_has_known_factors(group, cases) for group in groups):
        book.findings.unsupported("code-combinations", item.name)
        return None, []
    national_code = book.setting("National code")
    if fold_name(national_code) not in ("", "ecstandarden"):
        book.findings.unsupported("national-annex", national_code)
    book.findings.note(
        "combinations according to a national standard hold no design factors; they are spelt "
        "out with the recommended values of EN 1990 (expression 6.10; snow up to 1000 m)",
        item.name,
    )
    for group in groups:
        if group.kind == "variable" and not group.psi:
            group.psi = _PSI["storage"]
            book.findings.note(
                "load groups with no known Load type take the largest psi factors, as storage",
                group.name,
            )
    return rule.limit_state, _expanded(item, groups, rule)


def _has_known_factors(group: _Group, cases: Mapping[str, Item]) -> bool:
    kinds = {fold_name(cases[case].text("Action type", group.kind)) for case in group.factors}
    return group.kind in ("permanent", "variable") and kinds == {group.kind}


def _expanded(item: Item, groups: list[_Group], rule: _Rule) -> list[Factors]:
    """Return every distinct linear combination that the rule and the groups' relations allow."""
    permanent = [group for group in groups if group.kind == "permanent"]
    variable = [group for group in groups if group.kind != "permanent"]
    leaders = max(len(variable), 1) if rule.leading_psi != rule.accompanying_psi else 1
    count = len(rule.permanent) ** len(permanent) * math.prod(g.option_count for g in variable)
    if count * leaders > MAX_EXPANSION:
        what = f"combinations that stand for over {MAX_EXPANSION:,} linear ones"
        item.table.book.findings.obstacle(what, item.name)
        return []
    distinct: dict[frozenset[tuple[str, float]], Factors] = {}
    for gammas in product(rule.permanent, repeat=len(permanent)):
        fixed = [(group.factors, gamma) for group, gamma in zip(permanent, gammas, strict=True)]
        for chosen in product(*(group.options() for group in variable)):
            acting = [(group, some) for group, some in zip(variable, chosen, strict=True) if some]
            for leader in range(max(min(leaders, len(acting)), 1)):
                parts = fixed + [
                    (some, _variable_factor(group, rule, is_leading=index == leader))
                    for index, (group, some) in enumerate(acting)
                ]
                scaled = ((case, by * own) for some, by in parts for case, own in some.items())
                if factors := {case: round(factor, 12) for case, factor in scaled if factor}:
                    distinct.setdefault(frozenset(factors.items()), factors)
    return list(distinct.values())


def _variable_factor(group: _Group, rule: _Rule, is_leading: bool) -> float:
    which = rule.leading_psi if is_leading else rule.accompanying_psi
    return rule.variable * (1 if which is None or group.psi is None else group.psi[which])
