"""The default layout search, its moves, and the published method."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

from bldopt import InputError, _core, spatial
from bldopt.spatial import Problem, optimize
from tests.support.layouts import LEAST_SURFACE_M2, configuration, literal_violations

SEEDS = range(5)
TIGHT = {
    "grid": "4x4x3",
    "spaces": 8,
    "volume_m3": 900,
    "max_cell_height_m": 4,
    "site_width_m": 16,
    "site_depth_m": 11,
    "max_height_m": 7,
    "min_floor_area_m2": 15,
    "connected": True,
    "rooms": [{"id": "hall", "min_floor_area_m2": 70}, {"id": "wc", "max_floor_area_m2": 16}],
}


def cells_of(layout):
    grid, sizes_m, bits = layout.to_supercube()
    return np.frombuffer(bits, dtype=bool).reshape(-1, *grid), np.array(sizes_m)


def walk(problem, steps):
    native = problem._native
    layout = native.sample(0, 1500)
    for seed in range(steps):
        layout = native.rearrange(layout, None, seed) or layout
        yield layout


@pytest.mark.parametrize(("name", "least_m2"), LEAST_SURFACE_M2.items())
def test_the_least_surface_is_found_at_the_exact_volume(name, least_m2):
    problem = configuration(name)
    results = [optimize(problem, seed=seed) for seed in range(20)]
    areas_m2 = [result.objectives["surface"] for result in results]
    assert min(areas_m2) > least_m2 * (1 - 1e-7)
    assert np.median(areas_m2) < least_m2 * 1.00003  # The README claims this.
    for result in results:
        assert result.evaluations == result.candidates == 1000
        assert result.design.volume_m3 == approx(problem.volume_m3, rel=1e-12)


def test_the_single_penalty_finds_nothing_on_3335_and_the_graded_one_completes():
    problem = configuration("3335", search={"method": "es", "max_candidates": 50_000})
    for seed in SEEDS:
        single, graded = (optimize(problem, penalty=it, seed=seed) for it in ("single", "graded"))
        assert (single.status, single.evaluations) == ("out_of_candidates", 0)
        assert single.candidates == 50_000
        assert single.violation_rates["cuboid_shape"] > 0.95
        assert (graded.status, graded.evaluations) == ("completed", 1000)
        assert graded.design.volume_m3 == approx(1728, rel=0.01)


def test_the_published_method_breaks_constraints_about_as_often_as_in_the_paper():
    runs = [
        optimize(configuration("2221"), method="es", seed=seed).violation_rates for seed in SEEDS
    ]
    rates = {name: np.mean([run[name] for run in runs]) for name in spatial.CONSTRAINTS}
    assert rates["no_overlap"] == rates["connected_cuboid"] == 0
    # Tables 1 to 3 have 0.42 to 0.48, and 0.29 to 0.35.
    assert rates["cuboid_shape"] == approx(0.45, abs=0.1)
    assert rates["no_vertical_gaps"] == approx(0.32, abs=0.1)


def test_the_default_search_is_stiffer_than_the_published_one():
    problem = configuration("2223", "compliance", structure={"mesh": 2})
    ours, published = (
        np.median([optimize(problem, method=it, seed=s).objectives["compliance"] for s in range(3)])
        for it in ("auto", "es")
    )
    assert ours < published


def test_fifty_spaces_need_no_infeasible_evaluation():
    result = optimize(configuration("66650"))
    assert result.evaluations == result.candidates == 1000
    assert result.objectives["surface"] == approx(3 * (2 * 64 * 216) ** (2 / 3), rel=1e-3)
    assert len(spatial.Design.from_boxes(result.design.boxes).space_ids) == 50


@pytest.mark.parametrize("name", ["2225", "2228", "3335", "1191", "66650"])
def test_every_move_keeps_the_constraints_the_volume_and_the_cells_bounds(name):
    problem = configuration(name)
    for seed, parent in enumerate(walk(problem, 100)):
        children = [problem._native.rearrange(parent, move, seed) for move in _core.LAYOUT_MOVES]
        for layout in filter(None, [parent, problem._native.resize(parent, 1.0, seed), *children]):
            bits, sizes_m = cells_of(layout)
            assert not spatial.violations(bits).any()
            assert ((sizes_m >= 3) & (sizes_m <= 19.8)).all()
            assert layout.design().volume_m3() == approx(problem.volume_m3, rel=1e-12)
    assert not any(literal_violations(bits))


@pytest.mark.parametrize(("name", "count"), [("2221", 18), ("2223", 1284), ("3331", 108)])
def test_moves_reach_every_feasible_assignment(name, count):
    seen = set()
    for layout in walk(configuration(name), 500_000):
        seen.add(layout.to_supercube()[2])
        if len(seen) == count:
            break
    assert len(seen) == count


@pytest.mark.parametrize(("name", "count"), [("2223", 214), ("3331", 108)])
def test_first_layouts_can_be_any(name, count):
    native, seen = configuration(name)._native, set()
    for seed in range(500_000):
        seen.add(frozenset(map(np.ndarray.tobytes, cells_of(native.sample(seed, 0))[0])))
        if len(seen) == count:
            break
    assert len(seen) == count


def test_every_layout_keeps_the_site_the_floor_areas_and_the_connection():
    for layout in walk(Problem(**TIGHT), 200):
        design = spatial.Design(layout.design())
        areas_m2 = [box.width * box.depth for box in design.boxes]
        assert np.less_equal(design.extent_m, [16, 11, 7]).all()
        assert areas_m2[0] >= 70
        assert areas_m2[1] <= 16
        assert min(areas_m2) >= 15
        assert design.is_connected
        assert design.volume_m3 == approx(900, rel=1e-12)


def test_a_narrow_site_gives_the_best_box_that_fits():
    result = optimize(Problem(grid="3x3x3", spaces=4, site_depth_m=8))
    best = minimize_scalar(lambda x: 8 * x + 2 * (8 + x) * 1728 / (8 * x), bounds=(3, 59))
    assert result.objectives["surface"] == approx(best.fun, rel=1e-3)


def test_bounds_that_leave_one_layout_are_met():
    keys = {"site_width_m": 6, "site_depth_m": 6, "max_height_m": 3, "volume_m3": 108}
    result = optimize(Problem(grid="3x3x3", spaces=4, **keys), max_evals=50)
    assert [box[:3] for box in result.design.boxes] == [(3, 3, 3)] * 4


def test_bounds_that_no_layout_meets_are_reported():
    # Two rooms fit the site, but not side by side or one above the other.
    site = {"site_width_m": 5, "site_depth_m": 5, "max_height_m": 7}
    rooms = [{"max_floor_area_m2": 10}, {"min_floor_area_m2": 20}]
    result = optimize(Problem(grid="2x2x2", volume_m3=100, rooms=rooms, **site))
    assert (result.feasible, result.status, result.evaluations) == (False, "no_layout_found", 0)
    with pytest.raises(InputError, match="there is no layout"):
        _ = result.design


@pytest.mark.parametrize("names", [["surface", "compliance"], ["compliance", "energy", "surface"]])
def test_a_front_is_sorted_undominated_and_true(names):
    problem = configuration("2222", names, weather="synthetic:denver", structure={"mesh": 2})
    result = optimize(problem, max_evals=48 if "energy" in names else 400, front_points=8)
    values = np.array([list(each.objectives.values()) for each in result.front])
    assert 3 <= len(values) <= 8
    assert (np.diff(values[:, 0]) > 0).all()
    assert (values[:, None] <= values).all(axis=2).sum() == len(values)
    assert values.min(axis=0).tolist() == result.history[-1][1]
    designs = [each.design for each in result.front]
    again = spatial.evaluate(designs, names, weather=result.weather, structure={"mesh": 2})
    assert again.tolist() == values.tolist()


def test_the_seed_decides_and_threads_do_not():
    problem = configuration("2223", ["surface", "compliance"], search={"max_evals": 80})
    one, many = (optimize(problem, threads=count).to_dict() for count in (1, 3))
    assert one == many
    assert optimize(problem, seed=1).to_dict()["spaces"] != one["spaces"]


def test_ctrl_c_keeps_the_best_so_far():
    def interrupt(count):
        if count > 100:
            raise KeyboardInterrupt

    result = optimize(configuration("3335"), callback=interrupt)
    assert (result.status, result.feasible) == ("interrupted", True)
    assert spatial.surface_area(result.design) == result.history[-1][1][0]
