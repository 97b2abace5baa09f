"""A sweep of sections, lengths and load mixes beside steelsnakes, an independent implementation.

The peer is given our section properties, which test_catalogue.py compares with its tables: their
rounding would otherwise hide a difference in the clauses. Where the two read a clause differently
a comment names the test in test_steel_clauses.py that works the case from the clause.
`STEEL_SWEEP=2000 pytest -s tests/frame/test_steel_peer.py` runs a larger sweep, and prints its
largest differences.
"""

import math
import os
from collections import defaultdict
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from bldopt import frame
from bldopt.frame import catalogue
from tests.support.steel_models import checks, members, ratio_of

base = pytest.importorskip("steelsnakes.base.sections")
factories = pytest.importorskip("steelsnakes.base.factory")
en = pytest.importorskip("steelsnakes.EU.checks.uls")
bs = pytest.importorskip("steelsnakes.BS.checks.uls")
bs_class = pytest.importorskip("steelsnakes.BS.checks.classification")
Class4 = pytest.importorskip("steelsnakes.base.exceptions").SectionClass4Error

MEMBERS_PER_GRADE = int(os.environ.get("STEEL_SWEEP", 250))
# N is compression and T tension; y and z are moments; V makes the member short, for high shear.
MIXES = ["N", "y", "z", "Ny", "Ny", "Nz", "yz", "Nyz", "Nyz", "T", "Ty", "Tyz", "Vy", "Vz", "VNy"]
# The peer's table, the start of our name, and how the section is made.
UK_TABLES = [
    ("UB", "UB", "rolled"), ("UC", "UC", "rolled"), ("UB", "UB", "welded"), ("UC", "UC", "welded"),
    ("HFCHS", "CHS", "hot"), ("HFRHS", "RHS", "hot"), ("HFSHS", "SHS", "hot"),
    ("CFCHS", "CHS", "cold"), ("CFRHS", "RHS", "cold"),
]  # fmt: skip
EU_TABLES = [("IPE", "", "rolled"), ("HE", "", "rolled")]


@cache
def sections_of(table, prefix, making):
    """The sections of one of the peer's tables, as our records and as its own objects."""
    factory = factories.get_UK_factory() if prefix else factories.get_EU_factory()
    kind = base.SectionType[table]
    entries = {name: catalogue.find(prefix + name) for name in factory.database.list_sections(kind)}
    records = {}
    for name, entry in entries.items():
        if entry and making in ("rolled", "hot"):
            records[name] = {"id": entry.name, "catalogue": entry.name}
        elif entry:
            change = {"r": 0} if making == "welded" else {"cold_formed": True}
            records[name] = {"id": f"{making} {entry.name}", "shape": entry.shape}
            records[name] |= entry.dimensions | change
    bar = {"section": "IPE 80", "length": 1}
    model = frame.Model.from_dict(members("EN1993", bar, sections=records.values()))
    return [
        SimpleNamespace(
            record=record,
            peer=with_properties(factory.create_section(name, kind), details),
            **details,
        )
        for (name, record), details in zip(
            records.items(), model._native.section_details(), strict=False
        )
    ]


def with_properties(section, details):
    ours, size = details["properties"], details["dimensions"]
    values = {"A": ours["A"] * 1e4, "I_t": ours["J"] * 1e8, "I_w": ours["Iw"] * 1e6}
    for suffix, axis in [("", "y"), ("_yy", "y"), ("_zz", "z")]:
        values[f"I{suffix}"] = ours[f"I{axis}"] * 1e8
        values[f"i{suffix}"] = math.sqrt(ours[f"I{axis}"] / ours["A"]) * 1e2
        values[f"W_el{suffix}"] = ours[f"W{axis}"] * 1e6
        values[f"W_pl{suffix}"] = ours[f"Wpl{axis}"] * 1e6
    if details["shape"] == "i" and size["r"] == 0:
        # With no u and x of the rolled section's, the peer works them out.
        values |= {"r": 0, "d": (size["h"] - 2 * size["tf"]) * 1e3, "U": 0, "X": 0}
    for key in values.keys() & vars(section).keys():
        setattr(section, key, values[key])
    return section


def sweep(code, grade, tables):
    """Random members, with our check of each. Forces are in kN and m."""
    rng = np.random.default_rng(int(grade[1:]))
    cases, specifications, strength = [], [], int(grade[1:]) * 1e3
    for _ in range(MEMBERS_PER_GRADE):
        table = tables[rng.integers(len(tables))]
        section, mix = rng.choice(sections_of(*table)), str(rng.choice(MIXES))
        ours, size = section.properties, section.dimensions
        case = SimpleNamespace(section=section, mix=mix, is_welded=table[2] == "welded")
        case.thickness_mm = round(1e3 * max(size.get("t", 0), size.get("tf", 0)), 6)
        slenderness = math.exp(rng.uniform(math.log(8), math.log(220)))
        case.length = slenderness * math.sqrt(ours["Iz"] / ours["A"])
        sign = ("N" in mix) / (1 + (slenderness / 80) ** 2) - ("T" in mix)
        case.N = sign * rng.uniform(0.05, 0.7) * ours["A"] * strength
        case.My = ("y" in mix) * rng.uniform(0.05, 0.8) * ours["Wy"] * strength
        case.Mz = ("z" in mix) * rng.uniform(0.05, 0.5) * ours["Wz"] * strength
        case.psi_y, case.psi_z = rng.choice([1, 1, 0.5, 0, -0.4, -1], 2).tolist()
        if "V" in mix:
            shear = rng.uniform(0.3, 0.55) * ours["Asz" if case.My else "Asy"] * strength
            case.length, case.psi_y, case.psi_z = 2 * (case.My + case.Mz) / shear, -1, -1
        case.Vz = case.My * (1 - case.psi_y) / case.length
        case.Vy = case.Mz * (1 - case.psi_z) / case.length
        cases.append(case)
        specifications.append(
            {"section": section.id, "length": case.length, "N": case.N}
            | {"My": (case.My, case.My * case.psi_y), "Mz": (case.Mz, case.Mz * case.psi_z)}
        )
    records = {case.section.id: case.section.record for case in cases}.values()
    data = members(code, *specifications, grade=grade, sections=records)
    return zip(cases, checks(data), strict=True)


class Comparison:
    def __init__(self):
        self.by_name, self.case = defaultdict(list), None

    def __call__(self, name, ours, peers):
        self.by_name[name].append((abs(ours / peers - 1), ours, peers, self.case))

    def assert_within_one_percent(self, expected_count, rare=()):
        assert len(self.by_name.keys() - set(rare)) == expected_count, list(self.by_name)
        for name, found in sorted(self.by_name.items()):
            difference, *worst = max(found, key=lambda each: each[0])
            print(f"{name}: {len(found)} compared, largest difference {difference:.2%}")
            assert difference <= 0.01, (name, *worst)


def class_of(peer_result):
    return int(peer_result.section_class.value[-1])


def fibres(case):
    """The axial stress, and that of each moment."""
    ours = case.section.properties
    return case.N / ours["A"], case.My / ours["Wy"], case.Mz / ours["Wz"]


def is_all_in_tension(case):
    axial, *bending = fibres(case)
    return -axial > (math.hypot(*bending) if is_tube(case) else sum(bending))


def is_tube(case):
    return case.section.shape == "chs"


@pytest.mark.parametrize("grade", ["S235", "S355", "S460"])
def test_en1993_agrees(grade):
    compare = Comparison()
    for case, ours in sweep("EN1993", grade, UK_TABLES + EU_TABLES):
        compare.case, fy = case, ours.design_strength / 1e3
        if case.thickness_mm <= 80:
            steel = en.steel_material(grade.replace("S460", "S460N"), case.thickness_mm)
            compare("fy", fy, steel.fy)
        given = {"section": case.section.peer, "fy": fy, "welded": case.is_welded}
        forces = {"N_Ed": case.N * 1e3, "M_y_Ed": case.My * 1e6, "M_z_Ed": case.Mz * 1e6}
        # test_a_web_is_classified_by_the_stresses_in_it, test_only_compression_makes_class_4
        is_strut = case.N > 0 and (case.Mz or (case.My and fibres(case)[0] > 0.7 * fibres(case)[1]))
        if not (is_all_in_tension(case) or is_strut or case.is_welded):
            try:
                peer_class = class_of(en.check_cross_section(**given, **forces))
            except Class4:
                peer_class = 4
            compare("class", ours.section_class, peer_class)
        given["section_class"] = ours.section_class
        compare_en_section(compare, case, ours, given, forces)
        # Table 6.2 has no row for the deep sections with thicker flanges.
        if case.thickness_mm <= 100:
            compare_en_member(compare, case, ours, given, forces, grade)
    compare.assert_within_one_percent(13)


def effective(ours, *names):
    """The peer has no EN 1993-1-5, so it is given ours: test_slender_sections.py checks those."""
    if ours.section_class < 4:
        return {}
    found = {"A_eff": ours.values["A_eff"] * 1e6}
    found |= {f"W_eff_{axis}": ours.values[f"W{axis}_eff"] * 1e9 for axis in "yz"}
    return {name: found[name] for name in names or found}


def compare_en_section(compare, case, ours, given, forces):
    value = ours.values
    for axis in "yz":
        shear = en.check_shear(given["section"], given["fy"], axis, welded=case.is_welded)
        compare("Vpl,Rd", value[f"V{axis}_Rd"], shear.V_pl_Rd / 1e3)
        modulus = effective(ours).get(f"W_eff_{axis}")
        bending = en.check_bending(
            given["section"], given["fy"], axis, None, ours.section_class, W_eff=modulus
        )
        compare("Mc,Rd", value[f"M{axis}_Rd"], bending.M_c_Rd / 1e6)
    if "Vb_z_Rd" in value or "Vb_y_Rd" in value:
        return  # The peer has no shear buckling.
    is_shear_high = max(case.Vz / value["Vz_Rd"], case.Vy / value["Vy_Rd"]) > 0.5
    if is_shear_high and ((case.My and case.Mz) or ours.section_class >= 3):
        return  # test_shear_weakens_only_its_own_area
    ratio = max(r for clause, r in ours.ratios.items() if " 6.2." in clause)
    peer = en.check_cross_section(
        **given, **forces, **effective(ours), V_z_Ed=case.Vz * 1e3, V_y_Ed=case.Vy * 1e3
    )
    expected = peer.utilisation.utilisation
    if is_tube(case) and case.My and case.Mz and ours.section_class >= 3:
        return  # test_a_tube_takes_the_resultant_moment
    if expected > 1:
        assert ratio > 1  # test_a_failing_section_has_a_moderate_ratio
        return
    if case.My and case.Mz and ours.section_class < 3:
        # test_a_second_moment_never_lowers_the_ratio
        alone = forces["M_y_Ed"] / peer.M_y_Rd, forces["M_z_Ed"] / peer.M_z_Rd
        expected = max(expected, math.hypot(*alone) if is_tube(case) else max(alone))
    compare("6.2 ratio, high shear" if is_shear_high else "6.2 ratio", ratio, expected)


def compare_en_member(compare, case, ours, given, forces, grade):
    value, length = ours.values, case.length * 1e3
    for mode in [mode for mode in "yzT" if f"Nb_{mode}_Rd" in value]:
        options = {f"L_cr_{mode}": length} | effective(ours, "A_eff")
        strut = en.check_buckling_resistance(**given, steel_grade=grade, **options)
        compare(f"Nb,{mode},Rd", value[f"Nb_{mode}_Rd"], strut.N_b_Rd / 1e3)
    is_reduced_box = case.section.shape == "rhs" and value.get("chi_LT", 1) < 1
    if "Mcr" in value:
        # The standard gives no C1: test_moment_gradient_factors compares ours with published ones.
        beam = en.check_lateral_torsional_buckling(
            **given, **effective(ours, "W_eff_y"), L=length, C_1=value["C1"], k_c=value.get("kc")
        )
        compare("Mcr", value["Mcr"], beam.M_cr / 1e6)
        if case.section.shape == "i" or is_reduced_box:  # test_a_stocky_box_does_not_buckle
            compare("Mb,Rd", value["Mb_Rd"], beam.M_b_Rd / 1e6)
    if case.N > 0 and case.mix != "N" and not is_reduced_box:
        gradient = {"psi_y": case.psi_y, "psi_z": case.psi_z, "C_1": value.get("C1")}
        gradient |= effective(ours)
        if "kc" in value:
            # The peer takes kc from psi by Table 6.6, so this psi gives it ours.
            gradient |= {"psi_LT": min((1.33 - 1 / value["kc"]) / 0.33, 1)}
            gradient |= {"C_mLT": en.equivalent_moment_factor_B3(case.psi_y)}
        peer = en.check_bending_and_axial_compression(
            **given, **forces, **gradient, L_cr_y=length, L_cr_z=length, steel_grade=grade
        )
        compare("(6.61)", ratio_of(ours, "6.61"), peer.utilisation_y)
        compare("(6.62)", ratio_of(ours, "6.62"), peer.utilisation_z)


@pytest.mark.parametrize("grade", ["S275", "S355", "S460"])
def test_bs5950_agrees(grade):
    compare = Comparison()
    for case, ours in sweep("BS5950", grade, UK_TABLES):
        compare.case, value, py = case, ours.values, ours.design_strength / 1e3
        if case.thickness_mm <= 100:
            compare("py", py, bs_class.design_strength(case.thickness_mm, grade))
        if not is_all_in_tension(case) and not case.is_welded:
            peer_class = class_of(bs_peer(case, py, case.N))
            # Under axial compression the tables tell only slender from not slender.
            least = 3 if case.N > 0 and (case.Mz or not case.My) else 1
            compare("class", max(ours.section_class, least), max(peer_class, least))
        if case.is_welded and ours.section_class >= 3:
            continue  # test_a_welded_flange_has_its_own_limits
        for axis, direction in [("z", "web"), ("y", "flanges")]:
            shear = bs.check_shear(
                case.section.peer, py, direction=direction, welded=case.is_welded
            )
            compare("Pv", value[f"V{axis}_Rd"], shear.Pv)
            resistance = value.get(f"Vb_{axis}_Rd", value[f"V{axis}_Rd"])
            compare("Vw" if shear.shear_buckling else "Pv", resistance, shear.capacity)
        compare_bs_member(compare, case, ours, py)
    compare.assert_within_one_percent(10, ["Vw", "Zeff"])


def bs_peer(case, py, axial, **options):
    length = case.length * 1e3
    options |= {"section": case.section.peer, "py_mpa": py, "welded": case.is_welded}
    options |= {"Mx_kNm": case.My, "My_kNm": case.Mz, "Fv_x_kN": case.Vz, "Fv_y_kN": case.Vy}
    options |= {"LE_LT_mm": length, "mLT": bs.equivalent_uniform_moment_factor_mLT(case.psi_y)}
    if axial < 0:
        return bs.check_tension_and_bending(Ft_kN=-axial, **options)
    mx, my = (bs.equivalent_uniform_moment_factor_m(psi) for psi in (case.psi_y, case.psi_z))
    return bs.check_compression_and_bending(
        Fc_kN=axial, LEx_mm=length, LEy_mm=length, mx=mx, my=my, myx=my, **options
    )


def slender_strut(case, py):
    """Left to itself, the peer keeps the whole of a wall that its present stress does not make
    slender. 3.6.2.2 has one effective area for a section, under uniform compression."""
    area = bs.effective_section(case.section.peer, py).A_eff
    options = {"LEx_mm": case.length * 1e3, "LEy_mm": case.length * 1e3, "A_eff_cm2": area}
    return bs.check_compression(case.section.peer, py, section_class=4, **options)


def compare_bs_member(compare, case, ours, py):
    value, peer = ours.values, bs_peer(case, py, case.N, section_class=ours.section_class)
    shear = max(ratio_of(ours, "4.2.3"), ratio_of(ours, "4.4.5"))
    is_slender_strut = ours.section_class == 4 and case.N > 0
    if case.N > 0:
        strut = slender_strut(case, py) if is_slender_strut else peer
        compare("Pcx", value["Nb_y_Rd"], strut.Pcx)
        compare("Pcy", value["Nb_z_Rd"], strut.Pcy)
    if is_slender_strut:
        # The peer lowers py by 3.6.5 for a web that only the axial force makes slender. By 3.6.2.3
        # the modulus is that under pure bending.
        for axis, pattern in ("y", "bending-major-axis"), ("z", "bending-minor-axis"):
            if modulus := bs.effective_section(case.section.peer, py, stress_pattern=pattern).Z_eff:
                compare("Zeff", value[f"W{axis}_eff"], modulus / 1e6)
        return
    if case.My and shear <= 0.6:
        compare("Mcx", value["My_Rd"], peer.Mcx)
        compare("Mb", min(value.get("Mb_Rd", math.inf), value["My_Rd"]), min(peer.Mb, peer.Mcx))
    if case.Mz and shear <= 0.6:
        compare("Mcy", value["Mz_Rd"], peer.Mcy)

    ratio = ours.ratio
    expected = max(peer.utilisation.utilisation, shear, abs(case.N) / value["N_Rd"])
    if is_tube(case) and case.My and case.Mz:
        return  # test_a_tube_takes_the_resultant_moment
    if expected > 1 or (shear > 0.6 and case.N):
        # test_a_failing_section_has_a_moderate_ratio, test_shear_and_axial_force_both_reduce
        assert ratio >= min(0.99 * expected, 1)
        return
    if peer.Mrx and peer.Mry:  # test_a_second_moment_never_lowers_the_ratio
        expected = max(expected, case.My / peer.Mrx, case.Mz / peer.Mry)
    if case.N < 0 and case.Mz and "Mb_Rd" in value:  # test_tension_does_not_excuse_a_beam
        untied = bs_peer(case, py, 0, section_class=ours.section_class).utilisations
        expected = max(expected, *(r for name, r in untied.items() if "cross" not in name))
    if case.section.shape == "rhs" and peer.Mrx and abs(case.N) > 0.3 * value["N_Rd"]:
        assert 0.999 < ratio / expected < 1.05  # test_a_box_under_large_axial_force
        return
    compare("ratio, high shear" if shear > 0.6 else "ratio", ratio, expected)
