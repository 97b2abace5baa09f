"""Single members under a steel code, in m, kN and kg."""

from bldopt import frame
from tests.support.models import DENSITY, NU, E


def members(code, *specifications, grade="S355", sections=(), **limits):
    """Separate simply supported members along X, each under one load case.

    A specification has `section` and `length`, and may have `N` (compression), `T`, the end
    moments `My` and `Mz` as pairs, member `loads`, and any other keys of a member.
    """
    data = {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "materials": [{"id": "steel", "E": E, "nu": NU, "density": DENSITY, "grade": grade}],
        "sections": list(sections),
        "load_cases": [{"id": "c"}],
        "limits": {"code": code, **limits},
    } | {table: [] for table in ("nodes", "supports", "members", "nodal_loads", "member_loads")}
    for index, specification in enumerate(specifications):
        keys, start, end = dict(specification), f"a{index}", f"b{index}"
        my, mz = keys.pop("My", (0, 0)), keys.pop("Mz", (0, 0))
        data["nodes"] += [
            {"id": start, "x": 0, "y": index, "z": 0},
            {"id": end, "x": keys.pop("length"), "y": index, "z": 0},
        ]
        data["supports"] += [
            {"node": start, "fix": ["ux", "uy", "uz", "rx"]},
            {"node": end, "fix": ["uy", "uz"]},
        ]
        # A positive My sags, as a load along -Z does.
        data["nodal_loads"] += [
            {"case": "c", "node": start, "my": my[0], "mz": -mz[0]},
            {"case": "c", "node": end, "my": -my[1], "mz": mz[1]}
            | {"fx": -keys.pop("N", 0), "mx": keys.pop("T", 0)},
        ]
        loads = keys.pop("loads", [])
        data["member_loads"] += [{"case": "c", "member": index} | load for load in loads]
        data["members"].append(
            {"id": index, "start": start, "end": end, "material": "steel"} | keys
        )
    return data


def checks(data):
    result = frame.Solver(frame.Model.from_dict(data)).analyze()
    return [result.member_check(member) for member in result.model.member_ids]


def check(code, section, length, grade="S355", limits=(), **specification):
    """Check one member, whose `section` is a catalogue name or a record."""
    own = [] if isinstance(section, str) else [{"id": "own"} | section]
    specification |= {"section": "own" if own else section, "length": length}
    return checks(members(code, specification, grade=grade, sections=own, **dict(limits)))[0]


def ratio_of(member_check, words):
    """The largest ratio among the clauses with these words in their names."""
    return max((r for clause, r in member_check.ratios.items() if words in clause), default=0)


# The sections that sizing picks for data/stability/shed.json when it leaves out sway.
SHED_IN_FIRST_ORDER = {
    "columns": "UB 533x210x92",
    "haunch0": "H0.6x10",
    "haunch1": "H0.5x10",
    "rafters": "UB 406x140x46",
    "purlins": "IPE 140",
    "roof bracing": "CHS 139.7x3.2",
    "wall bracing": "CHS 139.7x3.2",
}
