"""Effective sections of class 4, and shear buckling. Units are kN and m.

test_steel_peer.py compares the BS 5950 values with steelsnakes. That has no EN 1993-1-5, so those
here were computed with metku 0.1.35, or are worked from the clause.
"""

import math

import numpy as np
import pytest
from pytest import approx

from bldopt import frame
from bldopt.frame import catalogue
from tests.support.steel_models import check, checks, members, ratio_of

EN, BS = "EN1993", "BS5950"
EPSILON = math.sqrt(235 / 355)


def girder(*millimetres):
    return {"shape": "i"} | dict(
        zip(["h", "tw", "b", "tf"], np.divide(millimetres, 1e3), strict=True)
    )


def modulus_of(rectangles):
    """The lesser elastic modulus of rectangles, each given by its width and its two edges."""
    area, first, second = (
        sum(width * (top**power - bottom**power) / power for width, bottom, top in rectangles)
        for power in (1, 2, 3)
    )
    fibres = [abs(edge - first / area) for _, *edges in rectangles for edge in edges]
    return (second - first**2 / area) / max(fibres), first / area


@pytest.mark.parametrize(
    ("sizes", "area", "modulus", "shear"),
    [((1200, 8, 400, 20), 18750.3, 10383e3, 766.1), ((900, 6, 300, 15), 10547.0, 4380e3, 430.9)],
)
def test_plate_girders_beside_metku(sizes, area, modulus, shear):
    values = check(EN, girder(*sizes), 4, N=500, loads=[{"wz": -10}]).values
    assert values["A_eff"] * 1e6 == approx(area, rel=1e-5)
    # The peer iterates the stress ratio, which 4.4(3) takes from the gross web.
    assert values["Wy_eff"] * 1e9 == approx(modulus, rel=6e-3)
    assert values["Vb_z_Rd"] == approx(shear, rel=2e-3)


def test_slender_flanges_move_the_neutral_axis_before_the_web_is_reduced():
    """The peer's inertia keeps the whole flange, so this one is worked from 4.4."""
    values = check(EN, girder(600, 4, 400, 8), 2, My=(100, 100)).values
    assert values["A_eff"] * 1e6 == approx(4184.4, rel=1e-5)
    outstand = 198 / 8 / (28.4 * EPSILON * math.sqrt(0.43))
    flanges = [(400, 0, 8), (4 + 396 * (outstand - 0.188) / outstand**2, 592, 600)]
    _, axis = modulus_of([*flanges, (4, 8, 592)])
    psi = (8 - axis) / (592 - axis)
    web = 584 / 4 / (28.4 * EPSILON * math.sqrt(7.81 - 6.29 * psi + 9.78 * psi**2))
    kept = (592 - axis) * (web - 0.055 * (3 + psi)) / web**2
    modulus, _ = modulus_of([*flanges, (4, 8, axis + 0.6 * kept), (4, 592 - 0.4 * kept, 592)])
    assert values["Wy_eff"] * 1e9 == approx(modulus)


def test_a_slender_web_in_bending_to_bs_5950():
    """3.6.2.4: equal stresses at its edges leave 60 epsilon t, split 0.4 to 0.6."""
    kept, axis = 60 * 8 * math.sqrt(275 / 345), 600
    for _ in range(20):
        web = [(8, 20, axis + 0.6 * kept), (8, 1180 - 0.4 * kept, 1180)]
        modulus, axis = modulus_of([(400, 0, 20), (400, 1180, 1200), *web])
    result = check(BS, girder(1200, 8, 400, 20), 1, My=(1000, 1000))
    assert result.values["Wy_eff"] * 1e9 == approx(modulus, rel=1e-6)
    assert result.ratio == approx(1000 / (modulus * 345e-6), rel=1e-6)


def test_a_slender_box_and_a_slender_tube():
    wall = (300 - 3 * 6.3) / 6.3 / (56.8 * EPSILON)
    lost = 4 * 6.3 * (300 - 3 * 6.3) * (1 - (wall - 0.22) / wall**2)
    whole = catalogue.find("SHS 300x300x6.3").properties["A"]
    assert check(EN, "SHS 300x300x6.3", 1, N=900).values["A_eff"] == approx(whole - lost / 1e6)
    tube = check(EN, {"shape": "chs", "d": 0.6, "t": 0.005}, 1, N=900).values
    assert tube["Nc_Rd"] / tube["N_Rd"] == approx(math.sqrt(90 * EPSILON**2 / 120))


@pytest.mark.parametrize("code", [EN, BS])
def test_every_universal_beam_is_a_strut(code):
    beams = catalogue.select("UB")
    struts = [
        {"section": each.name, "length": 1, "N": 0.05 * 355e3 * each.properties["A"]}
        for each in beams
    ]
    assert all(0.049 < each.ratio < 0.09 for each in checks(members(code, *struts)))


@pytest.mark.parametrize(("code", "high"), [(EN, 0.5), (BS, 0.6)])
def test_shear_buckling_limits_the_shear_and_weakens_the_web(code, high):
    section = girder(840, 10, 300, 20)
    resistance = check(code, section, 1).values["Vb_z_Rd"]
    short = check(code, section, 1, loads=[{"wz": -1.8 * resistance}], ltb_restrained=True)
    assert (short.ratio, "shear buckling" in short.governing) == (approx(0.9), True)
    # The same moment, with a shear just below the threshold and with a large one.
    ratios = [
        ratio_of(
            check(code, section, 3200 / shear, My=(1600, -1600), ltb_restrained=True), "bending"
        )
        for shear in (0.01 * resistance, (high - 0.01) * resistance, 0.99 * resistance)
    ]
    assert ratios[0] == approx(ratios[1])
    assert ratios[2] > 1.05 * ratios[0]


def test_sizing_takes_a_slender_section_where_that_is_lightest():
    data = members(EN, {"group": "g", "length": 1, "N": 1450})
    data["groups"] = [
        {"id": "g", "candidates": ["UB 406x140x46", "UB 457x191x67", "UB 305x165x54"]}
    ]
    sizing = frame.size(frame.Model.from_dict(data))
    assert (sizing.sections["0"], sizing.analysis.member_check("0").section_class) == (
        "UB 406x140x46",
        4,
    )
