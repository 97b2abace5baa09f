"""SAF's cross-sections, against closed forms, mills' tables and sectionproperties."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError
from bldopt.frame.formats.saf import outlines
from bldopt.frame.formats.saf.names import Profile
from bldopt.frame.formats.saf.shapes import PARAMETRIC
from bldopt.frame.formats.saf.torsion import torsion_constant
from tests.support import DATA
from tests.support import saf_books as saf
from tests.support.saf_books import parametric, profile, restraint
from tests.support.workbooks import save_workbook

PINS = {
    "PointSupport": [restraint("111111", {"Node": node}) for node in ("N1", "N2")],
    "Hinges": [restraint("111100", {"Member": "B1", "Position": "Both"})],
}


@pytest.fixture
def read(tmp_path):
    def read(row, ignore=(), **sheets):
        path = save_workbook(tmp_path / "saf.xlsx", saf.cantilever(CrossSection=[row], **sheets))
        return saf.load(path, ignore=ignore).to_dict()["sections"][0]

    return read


def shape_of(name, form_code=None):
    named = Profile(name, form_code)
    readings = named.readings("m", named.is_cold_formed)
    return readings and readings.shapes[0]


NAMES = {
    "HEA 200": "HE200A; HE 200 A; HE-A 200; IPBl 200; HEA200(ARC); HEA 200 | DIN 1025-3:1994 | --",
    "HEB 220": "IPB 220; HE 220 B DIN 1025-2; HEB 220 | DIN 1025-2:1995-11 | --",
    "IPE 300": "ipe-300; IPE300 - S355; Steel sections, IPE, 300; IPE 300 (EN 10365)",
    "UB 305x165x40": "UKB305/165/40; 305x165x40 UB; UB 305x165x40 | BS 4-1:2005 | British Steel",
    "CHS 168.3x5": "RO168.3X5; CHS 168,3x5,0; ROR 168.3/5.0; CHS(Ce)168.3/5.0; CHS 168.3-5.0",
    "SHS 100x100x5": "QRO 100x5; VKR 100x100x5; MSH100x100x5.0; Celsius 355 SHS 100x5; SHS100/5",
    "RHS 200x100x8": "RRO200X100X8; RRW 200/100/8; RHS 200x100x8 | EN 10210-2:2006 | Condesa",
}


@pytest.mark.parametrize("canonical", NAMES)
def test_makers_names(canonical):
    for name in NAMES[canonical].split("; "):
        assert shape_of(name) == {"catalogue": canonical}, name


@pytest.mark.parametrize(
    "name",
    [
        "CFRHS100X100X5",
        "SHSCF100/100/5.0",
        "QRO100X5K",
        "KKR 100x100x5",
        "SHS(Hy)100/100/5",
        "SHS 100x5 | EN 10219-2:2006 | ALUKÖNIGSTAHL",
    ],
)
def test_cold_formed_names(read, name):
    sizes = {"h": 0.1, "b": 0.1, "t": 0.005, "r": 0.01, "ri": 0.005}
    assert read(profile(name)) == approx({"id": "CS1", "shape": "rhs", "cold_formed": True} | sizes)


@pytest.mark.parametrize(
    "name",
    ["2L50x5", "2 UPN 200", "1/2 IPE 300", "IPET 300", "IPE 301", "HSS6x6x.25", "L4x4x1/2", "RD"],
)
def test_a_name_that_is_not_plain_is_not_guessed(name):
    assert shape_of(name, 4 if "L" in name else 2 if "HSS" in name else None) is None


@pytest.mark.parametrize(
    ("name", "form_code", "area_mm2"),
    [
        ("RD 20", None, 100 * math.pi),
        ("Ø20", 8, 100 * math.pi),
        ("FL100X10", None, 1000),
        ("SQ 30", None, 900),
        ("HFLeq75x75x7", None, 1012),
        ("L 100X10", None, 1915),
        ("U 200", None, 3220),
        ("I200", None, 3340),
    ],
)
def test_bars_and_other_rolled_sections(name, form_code, area_mm2):
    assert shape_of(name, form_code).properties["A"] * 1e6 == approx(area_mm2, rel=0.005)


@pytest.mark.parametrize(
    ("table", "family", "tolerance"),
    [("EU/UPN", "", 0.012), ("EU/UPE", "", 0.006), ("UK/PFC", "PFC", 0.008)]
    + [(f"UK/L_{kind}", "L", 0.02) for kind in ("EQUAL", "UNEQUAL")],
)
def test_open_sections_against_the_mills_tables(table, family, tolerance):
    root = Path(pytest.importorskip("steelsnakes").__file__).parent
    rows = json.loads((root / f"{table.replace('/', '/data/')}.json").read_text())
    for index, (name, row) in enumerate(rows.items()):
        outline = shape_of(family + name)
        found = [
            outline.properties["A"] * 1e4,
            *(outline.properties[k] * 1e8 for k in ("Iy", "Iz")),
        ]
        assert found == approx([row["A"], row["I_yy"], row["I_zz"]], rel=tolerance), name
        if family == "L":
            assert outline.principal_inertias[1] * 1e8 == approx(row["I_vv"], rel=tolerance), name
        elif index % 8 == 0:
            # The tables' It comes from fitted formulas.
            assert torsion_constant(outline.contours) * 1e8 == approx(row["I_t"], rel=0.07), name


def test_every_listed_i_section_has_the_tables_area():
    root = Path(pytest.importorskip("steelsnakes").__file__).parent
    count = 0
    for table in ("HE", "IPE", "HD", "HP"):
        for name, row in json.loads((root / f"EU/data/{table}.json").read_text()).items():
            if (s := shape_of(name)) and "shape" in s:
                plates = 2 * s["b"] * s["tf"] + (s["h"] - 2 * s["tf"]) * s["tw"]
                area_cm2 = (plates + (4 - math.pi) * s["r"] ** 2) * 1e4
                assert area_cm2 == approx(row["A"], rel=0.012), name
                count += 1
    assert count > 120


def ring(radius, count=256):
    angles = np.linspace(0, 2 * math.pi, count, endpoint=False)
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def plate(h, b, y=0):
    return np.array([(y, 0), (y + b, 0), (y + b, h), (y, h)], dtype=float)


@pytest.mark.parametrize(
    ("contours", "expected"),
    [
        # Timoshenko and Goodier, Theory of Elasticity, chapter 10.
        ([plate(1, 1)], 0.1406),
        ([plate(200, 2)], 200 * 8 / 3 * (1 - 0.63 / 100)),
        ([ring(1 / math.sqrt(3), 3)], math.sqrt(3) / 80),
        ([ring(1) * [1, 3]], math.pi * 27 / 10),
        ([ring(1), ring(0.8)[::-1]], math.pi / 2 * (1 - 0.8**4)),
        ([plate(1, 1), plate(1, 1, 3)], 2 * 0.1406),
        ([plate(1, 0.3), plate(1, 0.7, 0.3)], 0.1406),
    ],
)
def test_torsion_constants(contours, expected):
    assert torsion_constant(contours) == approx(expected, rel=0.003)


def test_parts_that_overlap_have_no_torsion_constant():
    assert torsion_constant([plate(1, 1), plate(1, 1, 0.5)]) is None


PEER = json.loads((DATA / "saf/sectionproperties.json").read_text())
"""A, Iy, Iz and J in mm by sectionproperties, from its own shapes or from rectangles."""


def test_the_peer_covers_every_shape():
    assert {shape for shape, _, _ in PEER} == PARAMETRIC.keys() - {"Pipe", "Tube", "I rolled"}


@pytest.mark.parametrize(("shape", "sizes", "expected"), PEER, ids=[row[0] for row in PEER])
def test_parametric_shapes(read, shape, sizes, expected):
    section = read(parametric(shape, sizes), "unconfirmed-shapes,principal-axes")
    found = [section["A"] * 1e6, *(section[key] * 1e12 for key in ("Iy", "Iz", "J"))]
    assert found[:3] == approx(expected[:3], rel=0.002)
    assert found[3] == approx(expected[3], rel=0.015)


STATED = {"A": 2e-3, "Iy": 2e-6, "Iz": 1e-6, "It": 1e-7}


@pytest.mark.parametrize(
    "row",
    [
        *(
            parametric(shape, sizes)
            for shape, sizes, _ in PEER
            if re.match("L |Z |An|.*Zee", shape)
        ),
        *(profile("X", STATED | {"Form code": code}) for code in (4, 10, 11, 12, 16, 17, 20, 23)),
        profile("L 100x50x6"),
        profile("Z200", STATED | {"Form code": 0}),
        profile("202Z16", STATED | {"Description ID of the profile": 56}),
        profile("L50x5", STATED | {"Cross-section type": "Compound", "Shape": "Starred Angle"}),
    ],
)
def test_every_unsymmetric_beam_is_refused(read, row):
    with pytest.raises(InputError, match=r"--ignore principal-axes$"):
        read(row)


def test_a_pinned_angle_buckles_about_its_weakest_axis(read):
    """The tables give L 100x100x10 177 cm4 about its legs, and 280 and 73.0 about u and v."""
    for stated in ({}, {"Iy": 177e-8, "Iz": 177e-8}, {"Iy": 280e-8, "Iz": 73e-8}):
        section = read(profile("L100x100x10", stated), **PINS)
        assert [section["Iy"], section["Iz"]] == approx([73e-8] * 2, rel=0.005)


def test_stated_properties_settle_a_shape(read):
    flat = read(profile("FL100X10", {"A": 1e-3, "Iy": 8.33e-9, "Iz": 8.33e-7}))
    assert flat["Wy"] == approx(0.1 * 0.01**2 / 6)
    outline = outlines.of_contours([plate(0.3, 0.1), plate(0.3, 0.1, 0.15)]).properties
    stated = {key: outline[key] for key in ("A", "Iy", "Iz")}
    for sizes in ("300;100;50", "100;300;50"):
        assert read(parametric("Double rectangle", sizes, stated))["Wz"] == approx(outline["Wz"])
    with pytest.raises(InputError, match=r"--ignore stated-properties$"):
        read(parametric("Double rectangle", "200;150;50", stated))


def test_stated_properties_hold_for_a_tube_too(read):
    assert read(parametric("Pipe", "100;5", {"A": 1.45e-3}))["A"] == 1.45e-3


def test_a_tube_with_the_corners_of_a_cold_formed_one_is_taken_so(read):
    assert read(parametric("Tube", "100;100;5;10;5"))["cold_formed"]
    assert "cold_formed" not in read(parametric("Tube", "100;100;5;7.5;5"))


@pytest.mark.parametrize("materials", [("S355", "S355"), (None, None)])
def test_an_opening_that_only_runs_clockwise(read, materials):
    box = {"Name": "P", "Polygon contour 1": "0;0|100;0|100;200|0;200"}
    box["Polygon contour 2"] = "10;10|10;190|90;190|90;10"
    box |= {f"Material name {n}": name for n, name in enumerate(materials, start=1)}
    section = read(profile("P", {"Cross-section type": "General"}), Polygons=[box])
    assert section["A"] == approx(0.0056)
    # Bredt's formula is a few percent low for walls this thick.
    assert section["J"] == approx(4 * (0.09 * 0.19) ** 2 * 0.01 / 0.56, rel=0.04)


def test_a_metric_name_in_an_imperial_file(read):
    imperial = {"settings": {"System of units": "Imperial"}}
    section = read(profile("UPE200"), Material=[{"Name": "S355", "Type": "Steel"}], **imperial)
    assert section["A"] == approx(29.0e-4 / 0.3048**2, rel=0.002)
