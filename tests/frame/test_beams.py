"""One member against the closed forms of beam theory."""

import numpy as np
import pytest
from pytest import approx

from tests.support.models import (
    DENSITY,
    FIXED,
    PINNED,
    SECTION,
    E,
    G,
    L,
    analyze,
    assert_close,
    beam,
    model,
    on_node,
)  # fmt: skip

SIMPLE = ["ux", "uy", "uz", "rx"]
EA, GJ = E * SECTION["A"], G * SECTION["J"]
W, P, C, A = 4.0, 10.0, 7.0, 2.0
B = L - A


class Plane:
    """Bending in one plane: loads along +y or +z, rotations and moments turning x towards them."""

    def __init__(self, axis):
        self.axis = axis
        self.across, self.about, self.sign = {"y": (1, 5, 1), "z": (2, 4, -1)}[axis]
        self.hinge, self.slide = {"y": ("rz", "uy"), "z": ("ry", "uz")}[axis]
        self.EI = E * SECTION["Iz" if axis == "y" else "Iy"]
        self.GA = G * SECTION[f"As{axis}"]

    def load(self, name):
        w, f, m = f"w{self.axis}", f"f{self.axis}", f"m{self.hinge[1]}"
        return {
            "uniform": {w: W},
            "point": {"at": A, f: P},
            "couple": {"at": A, m: self.sign * C},
            "triangle": {w: 0, f"{w}_end": W},
            "trapezoid": {w: W, f"{w}_end": 2 * W},
            "partial": {w: W, "to": A},
            "patch": {w: W, "from": A, "to": B},
        }[name]

    def pair(self, six):
        return six[self.across], self.sign * six[self.about]


@pytest.fixture(params=["y", "z"])
def plane(request):
    return Plane(request.param)


# Each load's total, its moment about the start, and the fixed-end moments at start and end.
LOADS = {
    "uniform": (W * L, W * L**2 / 2, -W * L**2 / 12, W * L**2 / 12),
    "point": (P, P * A, -P * A * B**2 / L**2, P * A**2 * B / L**2),
    "couple": (0, C, C * B * (2 * A - B) / L**2, C * A * (2 * B - A) / L**2),
    "triangle": (W * L / 2, W * L**2 / 3, -W * L**2 / 30, W * L**2 / 20),
    "trapezoid": (1.5 * W * L, 5 * W * L**2 / 6, -7 * W * L**2 / 60, 2 * W * L**2 / 15),
    "partial": (
        W * A,
        W * A**2 / 2,
        -W * A**2 * (6 * L**2 - 8 * A * L + 3 * A**2) / (12 * L**2),
        W * A**3 * (4 * L - 3 * A) / (12 * L**2),
    ),
    "patch": (
        W * (B - A),
        W * (B - A) * L / 2,
        -W * (B - A) * (3 * L**2 - (B - A) ** 2) / (24 * L),
        W * (B - A) * (3 * L**2 - (B - A) ** 2) / (24 * L),
    ),
}


def end_moments(releases, total, moment, start, end):
    """By moment distribution from the fixed-end moments, or by statics."""
    sway_start, sway_end = (total * L - moment - start - end) / 2, (-moment - start - end) / 2
    return {
        ("", ""): (start, end),
        ("hinge", ""): (0, end - start / 2),
        ("", "hinge"): (start - end / 2, 0),
        ("hinge", "hinge"): (0, 0),
        ("slide", ""): (start + sway_start, end + sway_start),
        ("", "slide"): (start + sway_end, end + sway_end),
        ("hinge slide", ""): (0, total * L - moment),
        ("", "hinge slide"): (-moment, 0),
        ("slide", "hinge"): (total * L - moment, 0),
        ("hinge", "slide"): (0, -moment),
    }[releases]


@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize(
    "releases",
    [
        ("", ""), ("hinge", ""), ("", "hinge"), ("hinge", "hinge"), ("slide", ""), ("", "slide"),
        ("hinge slide", ""), ("", "hinge slide"), ("slide", "hinge"), ("hinge", "slide"),
    ],
    ids="|".join,
)  # fmt: skip
def test_end_forces_for_every_load_and_release(plane, load, releases):
    at_start, at_end = ([getattr(plane, name) for name in end.split()] for end in releases)
    member = {"release_start": at_start, "release_end": at_end}
    result = analyze(beam(FIXED, FIXED, plane.load(load), member=member))

    total, moment = LOADS[load][:2]
    start, end = end_moments(releases, *LOADS[load])
    end_shear = -(moment + start + end) / L
    expected = [(-total - end_shear, start), (end_shear, end)]
    assert_close([plane.pair(six) for six in result.end_forces[0, 0].reshape(2, 6)], expected)
    assert_close([plane.pair(six) for six in result.reactions[0]], expected)


# Times EI, deflection and rotation; times G As, the deflection that shear adds.
CANTILEVER_TIPS = {
    "uniform": (W * L**4 / 8, W * L**3 / 6, W * L**2 / 2),
    "point": (P * A**2 * (3 * L - A) / 6, P * A**2 / 2, P * A),
    "couple": (C * A * (L - A / 2), C * A, 0),
    "triangle": (11 * W * L**4 / 120, W * L**3 / 8, W * L**2 / 3),
    "partial": (W * A**3 * (4 * L - A) / 24, W * A**3 / 6, W * A**2 / 2),
}


@pytest.mark.parametrize("shears", [False, True])
@pytest.mark.parametrize("load", CANTILEVER_TIPS)
def test_cantilever_tip(plane, load, shears):
    result = analyze(beam(FIXED, None, plane.load(load), shear_deformation=shears))
    bending, rotation, shear = CANTILEVER_TIPS[load]
    expected = bending / plane.EI + shears * shear / plane.GA, rotation / plane.EI
    assert plane.pair(result.displacements[0, 1]) == approx(expected, rel=1e-11)


def simply_supported(load, x):
    """Moment (sagging positive), and deflection times EI."""
    left = x < A
    return {
        "uniform": (W * x * (L - x) / 2, W * x * (L**3 - 2 * L * x**2 + x**3) / 24),
        "triangle": (
            W * x * (L**2 - x**2) / (6 * L),
            W * x * (7 * L**4 - 10 * L**2 * x**2 + 3 * x**4) / (360 * L),
        ),
        "point": (
            np.where(left, P * B * x, P * A * (L - x)) / L,
            np.where(left, B * x * (L**2 - B**2 - x**2), A * (L - x) * (2 * L * x - A**2 - x**2))
            * P
            / (6 * L),
        ),
    }[load]


@pytest.mark.parametrize("shears", [False, True])
@pytest.mark.parametrize("load", ["uniform", "triangle", "point"])
def test_moment_and_deflection_along_a_simple_span(plane, load, shears):
    result = analyze(beam(SIMPLE, SIMPLE, plane.load(load), shear_deformation=shears))
    diagram = result.along("m0", case="c")
    moment, deflection = simply_supported(load, diagram.positions)
    assert_close(-plane.sign * diagram.forces[:, plane.about], moment)
    expected = deflection / plane.EI + shears * moment / plane.GA
    assert_close(diagram.deflections[:, plane.across - 1], expected)


def test_shear_deformation_relieves_a_propped_cantilever(plane):
    data = beam(FIXED, FIXED, plane.load("uniform"), member={"release_end": [plane.hinge]})
    result = analyze(data | {"shear_deformation": True})
    phi = 12 * plane.EI / (plane.GA * L**2)
    assert plane.pair(result.reactions[0, 0])[1] == approx(-W * L**2 / (2 * (4 + phi)))


@pytest.mark.parametrize(
    ("load", "component", "total", "share_at_end"),
    [
        ({"wx": W}, 0, W * L, 1 / 2),
        ({"wx": 0, "wx_end": W}, 0, W * L / 2, 2 / 3),
        ({"wx": W, "from": A}, 0, W * B, (A + B / 2) / L),
        ({"at": A, "fx": P}, 0, P, A / L),
        ({"at": A, "mx": C}, 3, C, A / L),
    ],
)
@pytest.mark.parametrize("released", [None, "release_start", "release_end"])
def test_axial_loads_and_torques(load, component, total, share_at_end, released):
    member = {released: [FIXED[component]]} if released else {}
    share = {None: share_at_end, "release_start": 1, "release_end": 0}[released]
    result = analyze(beam(FIXED, FIXED, load, member=member))
    assert_close(result.reactions[0, :, component], [-total * (1 - share), -total * share])
    if not released:
        tip = analyze(beam(FIXED, None, load)).displacements[0, 1, component]
        assert tip == approx(total * share * L / (GJ if component else EA))


def test_forces_jump_at_a_point_load():
    result = analyze(beam(FIXED, None, {"at": A, "fx": 1, "fy": 2, "fz": 3, "mx": 4}))
    forces = result.along("m0", case="c", positions=[0, A - 1e-12, A]).forces
    assert_close(forces, [[1, 2, 3, 4, -3 * A, 2 * A], [1, 2, 3, 4, 0, 0], [0] * 6])


def test_springs_share_load_with_the_beam():
    data = beam(PINNED, None, nodal_loads=[on_node(1, fz=P)])
    rotational, vertical = 9e3, 50.0
    data["supports"] += [
        {"node": "n0", "fix": ["rx", "rz"], "springs": {"ry": rotational}},
        {"node": "n1", "springs": {"uz": vertical}},
    ]
    result = analyze(data)
    beam_stiffness = 1 / (L**3 / (3 * E * SECTION["Iy"]) + L**2 / rotational)
    tip = P / (beam_stiffness + vertical)
    assert result.displacements[0, 1, 2] == approx(tip)
    assert result.reactions[0, 1, 2] == approx(-vertical * tip)
    assert result.reactions[0, 0, 4] == approx(beam_stiffness * tip * L)


def test_self_weight_follows_the_section():
    data = beam(FIXED, None, load_cases=[{"id": "c", "self_weight": 1.5}])
    for area in (0.01, 0.03):
        data["sections"][0]["A"] = area
        result = analyze(data)
        weight = 1.5 * DENSITY * area * 9.80665 / 1000
        assert result.mass == approx(DENSITY * area * L)
        assert result.displacements[0, 1, 2] == approx(-weight * L**4 / (8 * E * SECTION["Iy"]))


def test_a_truss_member_passes_transverse_load_to_its_nodes():
    limits = {"code": "stress", "member_deflection": 300}
    data = beam(PINNED, PINNED, {"at": A, "fz": P}, member={"type": "truss"}, limits=limits)
    with pytest.warns(match="loads across them"):
        result = analyze(data)
    assert_close(result.reactions[0, :, 2], [-P * B / L, -P * A / L])
    assert not result.along("m0", case="c").forces.any()
    assert result.utilisation[0] == 0


def test_a_load_on_a_support_is_in_its_reaction():
    result = analyze(beam(FIXED, None, nodal_loads=[on_node(0, fz=P, my=C)]))
    assert_close(result.reactions[0, 0], [0, 0, -P, 0, -C, 0])


@pytest.mark.parametrize(
    ("tip", "roll", "local_y", "local_z"),
    [
        ((0, 0, L), 0, (0, 1, 0), (-1, 0, 0)),
        ((0, 0, -L), 0, (0, 1, 0), (1, 0, 0)),
        ((1e-9, -1e-9, L), 0, (0, 1, 0), (-1, 0, 0)),
        ((0, 0, L), 90, (-1, 0, 0), (0, -1, 0)),
        ((0, 0.6 * L, 0.8 * L), 0, (-1, 0, 0), (0, -0.8, 0.6)),
        ((L, 0, 0), 30, (0, 0.75**0.5, 0.5), (0, -0.5, 0.75**0.5)),
    ],
)
def test_local_axes(tip, roll, local_y, local_z):
    loads = [{"case": "c", "member": "m0", "at": L, "fy": 1, "fz": 2, "axes": "local"}]
    result = analyze(
        model([(0, 0, 0), tip], [(0, 1, {"roll": roll})], {0: FIXED}, member_loads=loads)
    )
    expected = np.array(local_y) / SECTION["Iz"] + 2 * np.array(local_z) / SECTION["Iy"]
    assert_close(result.displacements[0, 1, :3], expected * L**3 / (3 * E))
    assert_close(result.end_forces[0, 0, :6], [0, -1, -2, 0, 2 * L, -L])


@pytest.mark.parametrize(
    ("shape", "inside", "torsion"),
    [
        (
            {"shape": "rhs", "h": 0.2, "b": 0.1, "t": 0.005},
            lambda y, z: (abs(y) > 0.045) | (abs(z) > 0.095),
            2 * 0.005 * 0.195**2 * 0.095**2 / 0.29 + 0.58 * 0.005**3 / 3,  # Bredt, plus the walls
        ),
        (
            {"shape": "i", "h": 0.2, "b": 0.1, "tw": 0.006, "tf": 0.01},
            lambda y, z: (abs(y) < 0.003) | (abs(z) > 0.09),
            (2 * 0.1 * 0.01**3 + 0.19 * 0.006**3) / 3,
        ),
    ],
)
def test_shapes_against_integration_over_the_section(shape, inside, torsion):
    cell = 1e-4
    y, z = np.meshgrid(np.arange(-499.5, 500) * cell, np.arange(-999.5, 1000) * cell)
    area, about_y, about_z = ((inside(y, z) * weight).sum() * cell**2 for weight in (1, z**2, y**2))
    loads = [on_node(1, fx=1, mx=1, my=1, mz=2)]
    result = analyze(
        beam(
            FIXED,
            None,
            sections=[{"id": "s"} | shape],
            nodal_loads=loads,
            limits={"code": "stress"},
        )
    )
    stretch, _, _, twist, *turns = result.displacements[0, 1]
    assert [stretch, *turns] == approx(
        np.array([1 / area, 1 / about_y, 2 / about_z]) * L / E, rel=1e-5
    )
    assert twist == approx(L / (G * torsion))
    stress = 1 / area + 0.1 / about_y + 2 * 0.05 / about_z
    assert result.utilisation[0] == approx(stress / 355e3, rel=1e-5)


@pytest.mark.parametrize("order", ["first", "second"])
@pytest.mark.parametrize("code", ["stress", "EN1993"])
@pytest.mark.parametrize("kind", ["points", "strips", "overlapping strips"])
def test_2000_loads_act_as_the_uniform_load_that_they_make_up(kind, code, order):
    edges = np.linspace(0, L, 2001).tolist()
    loads = {
        "points": [{"at": at + L / 4000, "fz": -W * L / 2000} for at in edges[:-1]],
        "strips": [{"from": edges[at], "to": edges[at + 1], "wz": -W} for at in range(2000)],
        "overlapping strips": [
            {side: at, "wz": -W / 1000} for at in edges[1::2] for side in ("from", "to")
        ],
    }[kind]
    keys = {
        "member": {"section": "IPE 300"},
        "limits": {"code": code, "member_deflection": 250},
        "analysis": {"order": order},
        "nodal_loads": [on_node(1, fx=-100)],
    }
    many, one = (analyze(beam(SIMPLE, SIMPLE[1:], *it, **keys)) for it in (loads, [{"wz": -W}]))
    assert many.along("m0", case="c", positions=[L / 2]).forces[0, 4] == approx(-W * L**2 / 8)
    assert many.deflection_ratios == approx(one.deflection_ratios, rel=1e-5)
    assert many.stress_ratios == approx(one.stress_ratios, rel=1e-5)
