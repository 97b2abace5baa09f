"""Steel checks beside published figures, and cases worked from the clause. Units are kN and m."""

import math

import numpy as np
import pytest
from pytest import approx

from bldopt.frame import catalogue
from tests.support.steel_models import check, ratio_of

EN, BS = "EN1993", "BS5950"
FY = 355e3
RESTRAINED = {"ltb_restrained": True}


def properties(name):
    return catalogue.find(name).properties


def uniform(moment):
    return moment, moment


def test_eccs_119_worked_example_5():
    """The reference results of SCIA's benchmark 21: IPE 500 in S235, 3.75 m long."""
    values = check(EN, "IPE 500", 3.75, "S235", N=500, My=uniform(200)).values
    published = {
        "N_Rd": 2715, "My_Rd": 516, "Mz_Rd": 78.9, "Vz_Rd": 814, "Mcr": 899,
        "lambda_y": 0.195, "lambda_z": 0.927, "Nb_y_Rd": 2715, "Nb_z_Rd": 0.644 * 2715,
    }  # fmt: skip
    assert {name: values[name] for name in published} == approx(published, rel=0.004)
    # The standard gives no shear area for a rolled section's flanges; ours is a welded one's.
    assert values["Vy_Rd"] == approx(912, rel=0.01)


def test_published_columns():
    # "Design of steel buildings with worked examples", JRC workshop, Brussels 2014, example 1.
    column = check(EN, "HEB 340", 4.335, N=3326)
    assert column.values["Nb_z_Rd"] == approx(4186.2, rel=0.007)  # It rounds chi to 0.69.
    assert column.governing == "EN 1993-1-1 6.3.1 flexural buckling about z"
    # Example 6.7 of the Designers' Guide to Eurocode 3.
    assert check(EN, "CHS 244.5x10", 4, N=2110).ratio == approx(2110 / (0.878 * 2616), rel=0.002)


def test_blue_book_reduced_moment_capacities():
    """BS 5950 tables for UB 1016x305x393 in S275, at tenths of the squash load."""
    major = [4660, 4470, 4140, 3680, 3110, 2510, 1900, 1270, 642]
    minor = [414] * 7 + [314, 175]
    name = "UB 1016x305x393"
    for tenths, (mrx, mry) in enumerate(zip(major, minor, strict=True), start=1):
        tension = tenths / 10 * properties(name)["A"] * 255e3
        for moment in {"My": uniform(mrx)}, {"Mz": uniform(mry)}:
            result = check(BS, name, 1, "S275", N=-tension, **moment)
            assert ratio_of(result, "4.8.2") == approx(1, rel=0.005)


@pytest.mark.parametrize(
    ("wall", "table_3_1", "product"),
    [(16, 355, 355), (17, 355, 345), (40, 355, 345), (41, 335, 335), (80, 335, 325),
     (100, 315, 315), (150, 295, 295)],
)  # fmt: skip
def test_strength_by_thickness(wall, table_3_1, product):
    tube = {"shape": "chs", "d": 1, "t": wall / 1000}
    results = [
        check(EN, tube, 1),
        check(EN, tube, 1, limits={"product_strengths": True}),
        check(BS, tube, 1),
    ]
    assert [each.design_strength / 1e3 for each in results] == approx([table_3_1, product, product])


def test_partial_factors():
    forces = {"N": 300, "My": (60, 20), "Mz": (5, 5)}
    plain = check(EN, "HEB 200", 5, **forces).values
    factored = check(EN, "HEB 200", 5, limits={"gamma_M0": 1.05, "gamma_M1": 1.1}, **forces).values
    for names, factor in [("N_Rd Vz_Rd My_Rd T_Rd", 1.05), ("Nb_y_Rd Nb_z_Rd Mb_Rd", 1.1)]:
        assert [plain[name] / factored[name] for name in names.split()] == approx(
            [factor] * len(names.split())
        )


def exact_c1(section, length, moment):
    """By Rayleigh-Ritz, for fork supports and loads at the shear centre."""
    x, waves = (np.arange(400) + 0.5) / 400, np.arange(1, 13)
    shapes, k = np.sin(np.pi * np.outer(waves, x)), waves * np.pi / length
    stiffness = 210e6 * section["Iw"] * k**4 + 81e6 * section["J"] * k**2
    work = 2 * (shapes * (moment(x) / abs(moment(np.linspace(0, 1, 401))).max()) ** 2) @ shapes.T
    largest = np.linalg.eigvalsh(work / 400 / np.sqrt(np.outer(stiffness, stiffness)))[-1]
    return 1 / math.sqrt(largest * stiffness[0])


@pytest.mark.parametrize(
    ("ends", "w", "point", "cm", "m", "m_lt"),
    [
        ((80, 80), 0, 0, 1.0, 1.0, 1.0),
        ((80, 40), 0, 0, 0.8, 0.8, 0.8),
        ((0, -80), 0, 0, 0.6, 0.6, 0.6),
        ((80, -40), 0, 0, 0.4, 0.5, 0.44),
        ((80, -80), 0, 0, 0.4, 0.4, 0.44),
        ((0, 0), 10, 0, 0.95, 0.95, 0.925),
        ((0, 0), 0, 40, 0.95, 0.9, 0.85),
        ((-80, 0), 10, 0, 0.5, 0.55, 0.525),
        ((-80, -80), 15, 0, 0.5, 0.525, 0.4875),
        ((-40, 20), 10, 0, 0.95, 0.9142, 0.8867),
    ],
)
def test_moment_gradient_factors(ends, w, point, cm, m, m_lt):
    """Table B.3, and Tables 26 and 18. C1 is at most 1% above its exact value."""
    loads = [{"wz": -w}, {"at": 4, "fz": -point}] if point else [{"wz": -w}]
    en, bs = (check(code, "IPE 400", 8, My=ends, loads=loads).values for code in (EN, BS))
    assert (en["Cmy"], en["CmLT"], bs["m_y"], bs["m_LT"]) == approx((cm, cm, m, m_lt), abs=1e-4)

    def moment(x):
        return (
            ends[0] * (1 - x)
            + ends[1] * x
            + 32 * w * x * (1 - x)
            + 4 * point * (0.5 - abs(x - 0.5))
        )

    assert 0.84 < en["C1"] / exact_c1(properties("IPE 400"), 8, moment) < 1.01


def test_a_peak_off_mid_length_is_not_missed():
    """Opposite loads at the quarter points leave no moment at the ends or at mid-length."""
    loads = [{"at": 2, "fz": -50}, {"at": 6, "fz": 50}]
    assert check(EN, "IPE 400", 8, loads=loads, My=(1, -1)).values["Cmy"] == approx(0.8)


def test_a_web_is_classified_by_the_stresses_in_it():
    """IPE 600 in S355: c/t = 42.8 = 52.6 epsilon, against 42 epsilon in pure compression."""
    strut = check(EN, "IPE 600", 3, N=500)
    assert strut.section_class == 4
    # With a small moment the web is still in compression throughout: psi is 0.67, the limit 47.
    assert check(EN, "IPE 600", 3, N=2000, My=uniform(90)).section_class == 4
    # Alpha = 0.61 allows 57 epsilon for class 1. A moment about z does not stress the web.
    assert check(EN, "IPE 600", 3, N=500, My=uniform(500), Mz=uniform(20)).section_class == 1
    # Alpha = 0.79 allows 49 epsilon for class 2.
    assert check(EN, "IPE 600", 3, N=1250, My=uniform(500)).section_class == 3
    # BS 5950 lets the limit rise as stress falls: 120 epsilon / (1 + 2 r2) is 42.8 at r2 = 0.75.
    squash = properties("IPE 600")["A"] * 345e3
    assert [check(BS, "IPE 600", 1, N=r2 * squash).section_class for r2 in (0.74, 0.76)] == [3, 4]


@pytest.mark.parametrize("code", [EN, BS])
def test_only_compression_makes_class_4(code):
    tube = {"shape": "chs", "d": 1, "t": 0.005}
    assert check(code, tube, 5, N=-2000).ratio == approx(2000 / (math.pi * 0.995 * 0.005 * FY))
    assert check(code, tube, 5, N=-2000, My=uniform(100)).section_class == 3
    assert check(code, tube, 5).ratio == 0
    for forces in {"N": 1}, {"My": uniform(1)}:
        result = check(code, tube, 5, **forces)
        assert "class 4" in result.governing
        assert 1 < result.ratio < 4


@pytest.mark.parametrize("code", [EN, BS])
def test_a_deep_box_is_class_4_only_when_its_long_sides_are_flanges(code):
    assert check(code, "RHS 300x100x5", 2, My=uniform(80), Mz=uniform(0.1)).section_class < 4
    assert check(code, "RHS 300x100x5", 2, My=uniform(80), Mz=uniform(10)).section_class == 4


@pytest.mark.parametrize("code", [EN, BS])
def test_a_tube_takes_the_resultant_moment(code):
    for name in "CHS 168.3x8", "CHS 323.9x6.3":
        for axial in 0, -300:
            turned = check(code, name, 3, N=axial, My=uniform(30), Mz=uniform(40))
            assert turned.ratio == approx(check(code, name, 3, N=axial, My=uniform(50)).ratio)


def test_a_second_moment_never_lowers_the_ratio():
    """(6.41) gives 0.6 squared plus a trace; 6.2.9.1(2) still asks for 0.6."""
    section = properties("HEB 300")
    my, mz = 0.6 * section["Wply"] * FY, section["Wplz"] * FY
    ratios = [
        check(EN, "HEB 300", 1, My=uniform(my), Mz=uniform(share * mz), **RESTRAINED).ratio
        for share in (0, 0.01, 0.5)
    ]
    assert ratios == approx([0.6, 0.6, 0.6**2 + 0.5])


@pytest.mark.parametrize(("n", "m"), [(0.9, 0.5), (1, 0.1), (3, 2)])
def test_a_failing_section_has_a_moderate_ratio(n, m):
    """M / MN,Rd has no bound as n nears 1; the linear sum (6.2) stands in above 1."""
    section = properties("HEB 300")
    forces = {"N": -n * section["A"] * FY, "My": uniform(m * section["Wply"] * FY)}
    assert check(EN, "HEB 300", 1, **forces, **RESTRAINED).ratio == approx(n + m)


def test_shear_weakens_only_its_own_area():
    """(6.30), which 6.2.8(5) holds to Mc,Rd whatever the class."""
    for name, modulus in [("HEB 300", "Wply"), ("HEA 300", "Wy")]:
        entry = catalogue.find(name)
        h, _, tw, tf, _ = entry.dimensions.values()
        shear, moment = 0.8 * check(EN, name, 1).values["Vz_Rd"], entry.properties["Wy"] * FY
        reduced = entry.properties["Wply"] - 0.6**2 * tw * (h - 2 * tf) ** 2 / 4
        result = check(EN, name, 2 * moment / shear, My=(moment, -moment), **RESTRAINED)
        expected = moment / (min(reduced, entry.properties[modulus]) * FY)
        assert ratio_of(result, "6.2.8") == approx(expected)


def test_shear_and_axial_force_both_reduce():
    """BS 5950: the reduction of I.2.1 applies to the modulus that 4.2.5.3 leaves."""
    entry = catalogue.find("UB 254x146x37")
    (h, _, tw, _, _), area, plastic = (
        entry.dimensions.values(),
        *map(entry.properties.get, ("A", "Wply")),
    )
    shear, moment = 0.8 * 0.6 * FY * tw * h, 0.8 * plastic * FY
    left = (1 - 0.6**2 * tw * h * h / 4 / plastic) * (1 - (0.2 * area) ** 2 / (4 * tw * plastic))
    result = check(BS, entry.name, 2 * moment / shear, N=-0.2 * area * FY, My=(moment, -moment))
    assert result.ratio == approx(0.8 / left)


def test_a_box_under_large_axial_force():
    """Beside the plastic moment of its outline, which the formula for square corners exceeds."""
    h, _, t, r, ri = catalogue.find("SHS 50x50x6.3").dimensions.values()
    z = np.linspace(0, h / 2, 20001)

    def width(side, radius):
        into_corner = np.clip(z - side / 2 + radius, 0, radius)
        return (z <= side / 2) * (side - 2 * radius + 2 * np.sqrt(radius**2 - into_corner**2))

    strips = 2 * (width(h, r) - width(h - 2 * t, ri)) * z[1]
    for n in 0.4, 0.5, 0.7, 0.9:
        moment = FY * (strips * z)[strips.cumsum() > n * strips.sum()].sum()
        result = check(BS, "SHS 50x50x6.3", 1, N=-n * strips.sum() * FY, My=uniform(moment))
        assert result.ratio == approx(1, rel=0.01)


def test_a_welded_flange_has_its_own_limits():
    """Table 11: 9 and 13 epsilon, not a rolled flange's 10 and 15, in the formula of 3.5.6.2."""
    section = {"shape": "i", "h": 0.3, "b": 0.23, "tw": 0.01, "tf": 0.01}
    plastic = 0.23 * 0.01 * 0.29 + 0.01 * 0.28**2 / 4
    elastic = (0.23 * 0.3**3 - 0.22 * 0.28**3) / 12 / 0.15
    effective = elastic + (plastic - elastic) * (13 / 11 - 1) / (13 / 9 - 1)
    result = check(BS, section, 1, "S275", My=uniform(100))
    assert (result.section_class, result.values["My_Rd"]) == (3, approx(effective * 275e3))


def test_a_stocky_box_does_not_buckle():
    """6.3.2.2(4): up to a slenderness of 0.4 only the cross-section is checked."""
    short, long = (check(EN, "RHS 200x100x5", L, My=uniform(30)).values for L in (6, 12))
    assert 0.2 < short["lambda_LT"] < 0.4 < long["lambda_LT"]
    assert short["chi_LT"] == 1 > long["chi_LT"]


@pytest.mark.parametrize("code", [EN, BS])
def test_a_box_laid_flat_is_the_same_box(code):
    upright = {"shape": "rhs", "h": 0.3, "b": 0.06, "t": 0.012}
    first = check(code, upright, 9, N=20, My=(90, 40), Mz=(1, 2))
    second = check(code, upright | {"h": 0.06, "b": 0.3}, 9, N=20, Mz=(90, 40), My=(1, 2))
    assert first.values["Mb_Rd"] < first.values["My_Rd"]
    assert second.ratio == approx(first.ratio)


@pytest.mark.parametrize("code", [EN, BS])
def test_tension_does_not_excuse_a_beam(code):
    """Lateral-torsional buckling, with both moments, is checked as if there were no tension."""
    moments = {"My": uniform(50), "Mz": uniform(5)}
    tied, untied = (
        check(code, "IPE 300", 6, N=-100, **moments),
        check(code, "IPE 300", 6, **moments),
    )
    assert tied.ratio == approx(untied.ratio)
    assert tied.ratio > ratio_of(tied, "lateral-torsional") + 0.1


def test_torsion():
    section = properties("CHS 168.3x8")
    resistance = section["J"] / (0.1683 / 2) * FY / math.sqrt(3)
    twisted = check(EN, "CHS 168.3x8", 2, T=0.6 * resistance)
    assert (twisted.ratio, twisted.governing) == (approx(0.6), "EN 1993-1-1 6.2.7 torsional shear")
    # Von Mises: 0.6 in shear leaves 0.8 for direct stress.
    bent = check(EN, "CHS 168.3x8", 2, T=0.6 * resistance, My=uniform(0.8 * section["Wply"] * FY))
    assert bent.ratio == approx(1)
    # (6.28).
    shear = 0.3 * twisted.values["Vz_Rd"]
    sheared = check(EN, "CHS 168.3x8", 0.1, T=0.6 * resistance, My=(0.1 * shear, 0))
    assert ratio_of(sheared, "6.2.6") == approx(0.3 / 0.4)
    # An open section has St Venant's resistance alone, as it has in the analysis.
    stress = 5 * 0.0107 / properties("IPE 300")["J"]
    assert check(BS, "IPE 300", 2, T=5).ratio == approx(stress / (0.6 * FY))
