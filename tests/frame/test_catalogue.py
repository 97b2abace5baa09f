"""The section catalogue: its properties, its names, and its use in a model."""

import json
import math
import pickle
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, frame
from bldopt.cli.commands.sections import sections as sections_command
from bldopt.frame import catalogue
from tests.support.models import FIXED, analyze, beam

TABLES = {
    "UK/data/UB": "UB", "UK/data/UC": "UC", "EU/data/IPE": "", "EU/data/HE": "",
    "UK/data/HFCHS": "CHS", "UK/data/HFRHS": "RHS", "UK/data/HFSHS": "SHS",
}  # fmt: skip
# A table's column, our property, and the size of the table's unit in ours.
COLUMNS = {
    "A": ("A", 1e-4), "I_t": ("J", 1e-8), "I_w": ("Iw", 1e-6),
    "I": ("Iy", 1e-8), "I_yy": ("Iy", 1e-8), "I_zz": ("Iz", 1e-8),
    "W_el": ("Wy", 1e-6), "W_el_yy": ("Wy", 1e-6), "W_el_zz": ("Wz", 1e-6),
    "W_pl": ("Wply", 1e-6), "W_pl_yy": ("Wply", 1e-6), "W_pl_zz": ("Wplz", 1e-6),
}  # fmt: skip


def published_rows():
    """The SCI and ArcelorMittal tables, as steelsnakes carries them."""
    root = Path(pytest.importorskip("steelsnakes").__file__).parent
    for table, family in TABLES.items():
        for name, row in json.loads((root / f"{table}.json").read_text()).items():
            if entry := catalogue.find(family + name):
                yield entry, row
            else:
                assert not family, f"{family} {name} is not in the catalogue"


def half_last_digit(printed):
    """What rounding may have cost a figure; a whole number's trailing zeros are taken as exact."""
    return 0.5 * 10.0 ** min(Decimal(str(printed)).normalize().as_tuple().exponent, 0)


def test_properties_are_within_half_a_percent_of_published_tables():
    rows, misses = list(published_rows()), set()
    for entry, row in rows:
        for column in COLUMNS.keys() & row.keys():
            key, unit = COLUMNS[column]
            printed = row[column]
            slack = max(0.005 * printed, half_last_digit(printed))
            if abs(entry.properties[key] / unit - printed) <= slack:
                continue
            misses.add((entry.name, key))
            if key == "Iw":
                # The heaviest UK rows come from European tables, which count only the flanges.
                h, b, _, tf, _ = entry.dimensions.values()
                assert tf > 0.04
                assert tf * b**3 * (h - tf) ** 2 / 24 / unit == approx(printed, abs=slack)
    assert len(rows) == 630
    assert sum(key == "Iw" for _, key in misses) == 13
    assert {miss for miss in misses if miss[1] != "Iw"} == TABLE_SLIPS


TABLE_SLIPS = {
    # Rounded twice: 28.47 to 28.5 to 29, 38.48 to 39, 9.146 to 9.2, and 10455 to 10450 to 10400.
    ("IPE 200", "Wz"),
    ("HEA 120", "Wz"),
    ("IPE 100", "Wplz"),
    ("HEA 260", "Iy"),
    # The row's own Iz over half its width is 1534, not 1540.
    ("UB 1016x305x438", "Wz"),
}


def outline(entry):
    """The first quadrant of a section, as a fine polygon."""

    def arc(y, z, radius, start, end):
        angles = np.radians(np.linspace(start, end, 400))
        return list(zip(y + radius * np.cos(angles), z + radius * np.sin(angles), strict=True))

    def corner(h, b, radius):
        return [(b / 2, 0), *arc(b / 2 - radius, h / 2 - radius, radius, 0, 90), (0, h / 2)]

    if entry.shape == "chs":
        d, t = entry.dimensions.values()
        return arc(0, 0, d / 2, 0, 90) + arc(0, 0, d / 2 - t, 90, 0)
    if entry.shape == "rhs":
        h, b, t, _, _ = entry.dimensions.values()
        return corner(h, b, 1.5 * t) + corner(h - 2 * t, b - 2 * t, t)[::-1]
    h, b, tw, tf, r = entry.dimensions.values()
    root = arc(tw / 2 + r, h / 2 - tf - r, r, 180, 90)
    return [(0, 0), (tw / 2, 0), *root, (b / 2, h / 2 - tf), (b / 2, h / 2), (0, h / 2)]


def test_properties_of_every_section_are_those_of_its_outline():
    entries = catalogue.select()
    assert len(entries) == 805
    for entry in entries:
        y, z = np.array(outline(entry)).T
        next_y, next_z = np.roll(y, -1), np.roll(z, -1)
        cross = 4 * (y * next_z - next_y * z)
        expected = {
            "A": cross.sum() / 2,
            "Wply": cross @ (z + next_z) / 6,
            "Wplz": cross @ (y + next_y) / 6,
            "Iy": cross @ (z * z + z * next_z + next_z * next_z) / 12,
            "Iz": cross @ (y * y + y * next_y + next_y * next_y) / 12,
        }
        for key, value in expected.items():
            assert math.isclose(entry.properties[key], value, rel_tol=2e-5), (entry.name, key)
        assert catalogue.find(entry.name) == entry


def test_a_uk_section_weighs_what_its_name_says():
    for entry in catalogue.select("UB") + catalogue.select("UC"):
        named = float(entry.name.rpartition("x")[2])
        assert entry.mass_kg_m == approx(named, abs=0.7, rel=0.004), entry.name


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("HEA 200", ["HEA200", "HE 200 A", "he200a", "HE-200-A", "HE-A 200", "HEA\xa0200"]),
        ("UB 305x165x40", ["ub 305x165x40", "305x165x40 UB", "UKB305X165X40", "305 x 165 UB 40"]),
        ("UB 305x165x40", ["UB305*165*40", "UB 305\xd7165\xd740", "UB 305/165/40 kg/m"]),
        ("UC 203x203x46", ["UKC 203x203x46"]),
        ("CHS 168.3x5", ["CHS168.3/5", "CHS 168,3x5", "168.3x5.0 CHS", "HFCHS \xd8168.3x5 mm"]),
        ("CHS 273x10", ["CHS 273.0x10.0"]),
        ("CHS 168.3x4.5", ["CHS168.3/4.5"]),
        ("SHS 100x100x5", ["SHS 100x5", "SHS100/100/5.0", "RHS 100x100x5"]),
    ],
)
def test_names_as_engineers_type_them(name, spellings):
    assert [catalogue.find(spelling).name for spelling in spellings] == [name] * len(spellings)


@pytest.mark.parametrize(
    "name",
    [
        "",
        "IPE",
        "IPE 3*",
        "IPE 300 A",
        "HE 200 AA",
        "HE 200",
        "RHS 100x200x5",
        "CHS 168.3x7",
        "200",
    ],
)
def test_a_near_name_is_not_taken_for_a_section(name):
    assert catalogue.find(name) is None


@pytest.mark.parametrize(
    ("pattern", "count", "first"),
    [
        ("ipe", 18, "IPE 80"),
        ("HE", 72, "HEA 100"),
        ("HE * B", 24, "HEB 100"),
        ("HEA 2??", 5, "HEA 200"),
        ("CHS 168.3x*", 6, "CHS 168.3x4"),
        ("CHS168,3*", 6, "CHS 168.3x4"),
        ("UB 305x165", 3, "UB 305x165x40"),
        ("UB 305*", 9, "UB 305x102x25"),
        ("SHS 100x*", 6, "SHS 100x100x3.6"),
        ("SHS *x20", 1, "SHS 400x400x20"),
        ("IPE " + "*" * 50 + "7?", 1, "IPE 270"),
    ],
)
def test_patterns(pattern, count, first):
    entries = catalogue.select(pattern)
    assert (len(entries), entries[0].name) == (count, first)


def cantilever(section="HEA200", candidates=("IPE",), **tables):
    return beam(
        FIXED,
        None,
        {"wz": -5},
        member={"section": section, "group": "g"},
        groups=[{"id": "g", "candidates": candidates}],
        limits={"code": "stress"},
        **{"sections": []} | tables,
    )


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("mm", 1e-3), ("in", 0.0254)])
def test_a_catalogue_section_takes_the_models_units(unit, metres):
    units = {"length": unit, "force": "kN", "mass": "kg"}
    assert analyze(cantilever(units=units)).areas[0] * metres**2 == approx(53.83e-4, rel=1e-4)


def test_a_record_and_a_shape_with_radii_give_the_catalogues_section():
    sections = [
        {"id": "a", "catalogue": "HEA200"},
        {"id": "b", "shape": "i", "h": 0.19, "b": 0.2, "tw": 0.0065, "tf": 0.01, "r": 0.018},
        {"id": "c", "catalogue": "RHS 200x100x8"},
        {"id": "d", "shape": "rhs", "h": 0.2, "b": 0.1, "t": 0.008, "r": 0.012, "ri": 0.008},
    ]
    model = frame.Model.from_dict(cantilever("a", sections=sections))
    a, b, c, d = model._native.section_details()[:4]
    assert (a["id"], a["catalogue"], b["catalogue"]) == ("a", "HEA 200", None)
    assert a["properties"] == approx(b["properties"], rel=1e-12)
    assert c["properties"] == approx(d["properties"], rel=1e-12)


def test_a_sized_model_round_trips():
    # 90 kN m over 355 MPa needs 254 cm3, which IPE 220 just lacks.
    sizing = frame.size(frame.Model.from_dict(cantilever()), "fcd")
    assert sizing.sections == {"m0": "IPE 240"}
    saved = sizing.model.to_dict()
    assert (saved["sections"], saved["groups"][0]["candidates"]) == ([], ["IPE"])
    assert analyze(saved).max_utilisation == sizing.analysis.max_utilisation


def test_the_files_own_ids_win_and_are_never_confused_with_the_catalogues():
    own = [{"id": "IPE 240", "shape": "chs", "d": 0.1, "t": 0.005}]
    model = frame.Model.from_dict(cantilever("IPE 240", sections=own))
    assert model.mass == approx(7850 * 6 * math.pi * 0.095 * 0.005)
    sized = frame.size(model, "fcd").model
    assert sized.sections == {"m0": "IPE 240'"}
    again = pickle.loads(pickle.dumps(sized))
    assert (again.mass, len(again.section_ids)) == (sized.mass, len(sized.section_ids))
    assert again.mass == approx(6 * 30.7, rel=1e-3)


def test_a_design_may_spell_a_section_in_any_way():
    model = frame.Model.from_dict(cantilever())
    assert frame.Solver(model).analyze({"g": "ipe300"}).sections == {"m0": "IPE 300"}


def test_a_design_may_name_a_section_that_the_model_lacks():
    model = frame.Model.from_dict(cantilever())
    changed = model.with_sections({"m0": "ub305x165x40"})
    assert changed.to_dict()["members"][0]["section"] == "UB 305x165x40"
    result = frame.Solver(model).analyze(["305x165x40 UB"])
    assert result.sections == changed.sections
    assert result.mass == changed.mass == approx(6 * 40.3, rel=1e-3)


def test_the_command_lists_properties(capsys):
    sections_command(["CHS", "168.3x5"])
    assert capsys.readouterr().out.split()[-11:][:5] == [
        "CHS",
        "168.3x5",
        "20.14",
        "25.65",
        "855.8",
    ]
    with pytest.raises(InputError, match='did you mean "IPE 300"'):
        sections_command(["IPE301"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"section": "IPE 310"}, 'member "m0": unknown section "IPE 310"; did you mean "IPE 300"'),
        ({"section": "305x165x40"}, 'did you mean "UB 305x165x40"'),
        ({"section": "CHS 168x5"}, 'did you mean "CHS 168.3x5"'),
        ({"section": "IPE"}, '"IPE" is a range of sections; name one'),
        ({"candidates": ["IEP"]}, 'group "g": unknown section "IEP"; did you mean "IPE"'),
        ({"candidates": ["CHS 170x*"]}, 'did you mean "CHS 168.3x4"'),
        ({"sections": [{"id": "a", "catalogue": "HEA 205"}]}, 'section "a": "catalogue": unknown'),
        ({"sections": [{"id": "a", "catalogue": "HEA200", "A": 1}]}, '"A" does not belong here'),
        ({"sections": [{"id": "a", "catalogue": "HEA200", "cold_formed": True}]}, "only a CHS"),
        (
            {"sections": [{"id": "a", "shape": "rhs", "h": 2, "b": 1, "t": 0.1, "r": 0.6}]},
            "not fit",
        ),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        frame.Model.from_dict(cantilever(**change))
