"""A layout's compliance and energy, and its exports."""

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, spatial, thermal
from bldopt.spatial import Design
from tests.support import shell_peer
from tests.support.layouts import DESIGNS, random_designs

WEATHER = thermal.read_weather("synthetic:copenhagen")
TOOLBOX_LOADS = {
    "floor_load_kn_m2": 5,
    "roof_load_kn_m2": 1,
    "wind_suction_kn_m2": 0.8,
    "wind_directions": 4,
}


# From the authors' BSO toolbox 1.1.1; the last row from a second program.
@pytest.mark.parametrize(
    ("settings", "expected_n_mm"),
    [
        ({}, [4584.963, 3761.255, 32392.286, 75993.879]),
        (TOOLBOX_LOADS, [12559.087, 4054.498, 87466.963, 128317.24]),
        ({"wind_directions": 0}, [2713.319, 464.151, 17356.367, 17696.445]),
        ({"mesh": 1}, [610.590, 2347.067, 8634.642]),
        ({"mesh": 2}, [3740.857, 3486.699, 28288.698]),
        ({"mesh": 10}, [4878.050, 3842.942, 32669.660]),
        ({"ground_slab": False}, [3733.458, 3688.608, 25353.584, 73297.783]),
    ],
)
def test_compliance_of_the_reference_designs(settings, expected_n_mm):
    for boxes, expected in zip(DESIGNS.values(), expected_n_mm, strict=False):
        found = spatial.compliance(Design.from_boxes(boxes), **settings)
        assert 1000 * found == approx(expected, rel=1e-6)


def test_the_meshes_have_the_toolbox_s_nodes():
    nodes = [spatial.Structure().analyze(Design.from_boxes(it)).nodes for it in DESIGNS.values()]
    assert nodes == [56, 136, 228, 784]


def test_compliance_of_random_layouts_agrees_with_scipy():
    for design in random_designs(12, "4x3x3", 6):
        expected = shell_peer.compliance(design.boxes, mesh=2)
        assert spatial.compliance(design, mesh=2) == approx(expected, rel=1e-8)


def test_compliance_is_the_same_turned_mirrored_moved_and_renumbered():
    for design in random_designs(6):
        boxes = np.array(design.boxes)[::-1, [1, 0, 2, 4, 3, 5]]
        boxes[:, 3] = 1000 - boxes[:, 3] - boxes[:, 0]
        other = Design.from_boxes(boxes)
        assert spatial.compliance(other) == approx(spatial.compliance(design), rel=1e-8)


def test_a_kept_mesh_gives_exactly_what_a_new_one_does():
    structure = spatial.Structure()
    for stretch in ([1, 1, 1], [2, 1, 0.7], [0.5, 3, 1]):
        design = Design.from_boxes(np.array(DESIGNS["C"]) * np.tile(stretch, 2))
        assert structure.analyze(design) == spatial.Structure().analyze(design)


def test_threads_change_no_objective():
    designs, names = random_designs(4, "2x2x2", 2), ["surface", "compliance", "energy"]
    one, many = (spatial.evaluate(designs, names, weather=WEATHER, threads=n) for n in (1, 3))
    assert one.tolist() == many.tolist()
    first = designs[0]
    singly = spatial.surface_area(first), spatial.compliance(first), spatial.energy(first, WEATHER)
    assert tuple(one[0]) == singly


def test_a_building_s_surfaces_close_each_space():
    for design in random_designs(8):
        building = spatial.to_building(design).to_dict()
        for name, box in zip(design.space_ids, design.boxes, strict=True):
            own = [
                it for it in building["surfaces"] if name in (it["zone"], it.get("adjacent_zone"))
            ]
            width, depth, height = box[:3]
            expected_m2 = 2 * (width * depth + depth * height + height * width)
            assert sum(it["area_m2"] for it in own) == approx(expected_m2)
        outer = [it for it in building["surfaces"] if it["construction"] in ("wall", "roof")]
        assert sum(it["area_m2"] for it in outer) == approx(spatial.surface_area(design))
        assert sum(it["volume_m3"] for it in building["zones"]) == approx(design.volume_m3)


def test_an_air_change_costs_what_it_takes_to_warm_the_air():
    design = Design.from_boxes(DESIGNS["B"])
    # Heated all year, far above what the sun could bring.
    hot = {"heating_c": 60, "cooling_c": 90, "glazing_ratio": 0, "gains_w_m2": 0}
    tight, leaky = (spatial.energy(design, WEATHER, air_changes_per_h=n, **hot) for n in (0, 1))
    air_kg = design.volume_m3 * WEATHER.pressure_pa / (287.05 * (WEATHER.dry_bulb_c + 273.15))
    assert leaky - tight == approx(air_kg @ (60 - WEATHER.dry_bulb_c) * 1006 / 3.6e6, rel=1e-3)


def test_glass_is_worth_most_towards_the_sun():
    design = Design.from_boxes([(6, 6, 3, 0, 0, 0)])

    def heating_kwh(facing, **settings):
        glass = {"glazing_ratio": 0, "glazing_by_facing": {facing: 0.5}}
        building = spatial.to_building(design, **glass, **settings)
        return thermal.simulate(building, WEATHER).heating_kwh

    assert heating_kwh("south") < 0.9 * heating_kwh("north")
    assert heating_kwh("north", rotation_deg=180) == approx(heating_kwh("south"))


def test_a_construction_replaces_the_default_of_its_id():
    design = Design.from_boxes(DESIGNS["A"])
    concrete = {"conductivity_w_mk": 1.8, "density_kg_m3": 2400, "specific_heat_j_kgk": 850}
    bare = {"id": "wall", "layers": [{"thickness_m": 0.15, **concrete}]}
    assert spatial.energy(design, WEATHER, constructions=[bare]) > 2 * spatial.energy(
        design, WEATHER
    )
    with pytest.raises(InputError, match=r'"walls".*did you mean "wall"'):
        spatial.energy(design, WEATHER, constructions=[bare | {"id": "walls"}])


@pytest.mark.parametrize("name", ["building.toml", "building.json"])
def test_an_exported_building_uses_the_energy_of_its_layout(tmp_path, name):
    design = Design.from_boxes(DESIGNS["B"], ['a "b"', "k\u00f8kken\n#", "[[zones]]"])
    spatial.write_building(design, tmp_path / name, glazing_ratio=0.5)
    year = thermal.simulate(thermal.load(tmp_path / name), WEATHER)
    assert tuple(year.zones) == design.space_ids
    assert year.heating_kwh + year.cooling_kwh == spatial.energy(design, WEATHER, glazing_ratio=0.5)


def test_an_obj_file_encloses_the_volume_with_its_faces_outwards():
    design = Design.from_boxes(DESIGNS["C"], ["a\nv 9 9 9", "b c", "b_c", "d", "e"])
    lines = [line.split() for line in spatial.to_obj(design).splitlines()]
    points = np.array([line[1:] for line in lines if line[0] == "v"], dtype=float)
    faces = np.array([line[1:] for line in lines if line[0] == "f"], dtype=int) - 1
    cones = [np.linalg.det(points[faces[:, corners]]) / 6 for corners in ([0, 1, 2], [0, 2, 3])]
    assert np.sum(cones) == approx(460)
    assert len({tuple(line) for line in lines if line[0] == "o" and len(line) == 2}) == 5
