"""The paper's encoding: constraints, repair, surface area, and boxes to and from cells."""

import pickle
from itertools import combinations, product

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, spatial
from bldopt.spatial import Design
from tests.support.layouts import DESIGNS, literal_surface, literal_violations, random_designs


def every_mask(grid):
    cells = int(np.prod(grid))
    numbers = np.arange(2**cells, dtype="<u4")
    bits = np.unpackbits(numbers.view(np.uint8).reshape(-1, 4), 1, cells, bitorder="little")
    return bits.view(bool).reshape(-1, 1, *grid)


def every_cuboid(grid):
    spans = [[slice(*ends) for ends in combinations(range(count + 1), 2)] for count in grid]
    for cuboid in product(*spans):
        mask = np.zeros(grid, dtype=bool)
        mask[cuboid] = True
        yield mask


def feasible_count(bits):
    return np.count_nonzero(~spatial.violations(bits).any(axis=-1))


@pytest.mark.parametrize(("spaces", "count"), [*enumerate([18, 178, 1284, 6864, 26160], 1)])
def test_the_feasible_assignments_of_eight_cells(spaces, count):
    owners = np.indices([spaces + 1] * 8, dtype=np.uint8).reshape(8, -1).T
    bits = owners[:, None] == np.arange(1, spaces + 1, dtype=np.uint8)[:, None]
    assert feasible_count(bits.reshape(-1, spaces, 2, 2, 2)) == count


def test_overlaps_add_no_feasible_assignment():
    assert feasible_count(every_mask((2, 2, 2, 2))[:, 0]) == 178


def test_the_feasible_assignments_of_27_cells():
    cuboids = np.array(list(every_cuboid((3, 3, 3))))
    assert feasible_count(cuboids[:, None]) == 108
    assert feasible_count(np.stack(np.broadcast_arrays(cuboids[:, None], cuboids), 2)) == 6930


@pytest.mark.parametrize(
    ("grid", "with_voids"), [((2, 2, 2), 27), ((3, 3, 1), 49), ((2, 3, 3), 147)]
)
def test_the_shape_constraints_admit_exactly_the_cuboids(grid, with_voids):
    masks = every_mask(grid)
    is_missing, _, is_ragged, has_void, _ = spatial.violations(masks).T
    accepted = {mask.tobytes() for mask in masks[~(is_missing | is_ragged | has_void)]}
    assert accepted == {mask.tobytes() for mask in every_cuboid(grid)}
    assert np.count_nonzero(~(is_missing | is_ragged)) == with_voids


# One grid for each width of mask, and rows that straddle two words.
@pytest.mark.parametrize(
    "grid",
    [(1, 1, 1), (2, 2, 2), (3, 3, 3), (4, 2, 8), (1, 2, 40), (5, 4, 7), (7, 6, 7), (5, 5, 43)],
)
def test_the_constraints_agree_with_the_printed_equations(grid):
    random, population = np.random.default_rng(sum(grid)), []
    for _ in range(300 if np.prod(grid) < 100 else 25):
        bits = np.zeros((2, *grid), dtype=int)
        for space in bits:
            ends = [np.sort(random.choice(count + 1, 2, replace=False)) for count in grid]
            ends[2][0] *= random.integers(2)
            space[tuple(slice(*pair) for pair in ends)] = 1
        bits ^= random.random(bits.shape) < random.choice([0, 0, 1 / bits.size, 0.3])
        axis = random.integers(4)
        if random.random() < 0.3:
            np.moveaxis(bits, axis, 0)[random.integers(bits.shape[axis])] = 0
        population.append(bits)
    expected = [literal_violations(bits) for bits in population]
    assert spatial.violations(population).tolist() == expected


def test_threads_change_no_check():
    bits = np.random.default_rng(0).random((40_000, 5, 3, 3, 3)) < 0.05
    assert (spatial.violations(bits, threads=1) == spatial.violations(bits, threads=3)).all()


def test_repair_scales_only_the_layers_in_use():
    bits = np.zeros((1, 2, 2, 2))
    bits[0, :, 0, 0] = 1
    sizes_m, reached = spatial.repair_volume(bits, [3, 4, 5, 6, 7, 8], 8 * 7 * 5 * 7)
    assert reached
    assert sizes_m == approx([6, 8, 10, 6, 14, 8])


def test_repair_keeps_the_bounds_and_says_where_it_failed():
    random = np.random.default_rng(1)
    bits = random.random((500, 3, 3, 3, 3)) < 0.03
    sizes_m, reached = spatial.repair_volume(bits, random.uniform(1, 30, (500, 9)), 1728)
    volumes_m3 = np.einsum("nijk,ni,nj,nk->n", bits.any(axis=1), *np.hsplit(sizes_m, 3))
    assert ((sizes_m >= 3) & (sizes_m <= 19.8)).all()
    assert (reached == (abs(volumes_m3 / 1728 - 1) <= 0.01)).all()
    assert (reached == bits.any(axis=(1, 2, 3, 4))).all()


def test_a_design_survives_cells_boxes_a_dictionary_and_pickling():
    for design in random_designs(40, "4x3x3", 7):
        cube = design.to_supercube()
        assert not any(literal_violations(cube[0]))
        assert spatial.surface_area(design) == approx(literal_surface(*cube), rel=1e-12)
        boxes = np.array(design.boxes)
        for copy in (
            Design.from_boxes(boxes),
            Design.from_dict(design.to_dict()),
            pickle.loads(pickle.dumps(design)),
        ):
            assert np.array(copy.boxes) == approx(boxes, abs=1e-12)
        boxes[:, 3:] -= boxes[:, 3:].min(axis=0)
        assert np.array(Design.from_supercube(*cube).boxes) == approx(boxes, abs=1e-12)


def test_the_measures_of_design_c():
    design = Design.from_boxes(DESIGNS["C"])
    assert spatial.surface_area(design) == approx(100 + 40 * 3 + 28 * 4)
    assert (design.volume_m3, design.floor_area_m2, design.extent_m) == (460, 140, (10, 10, 7))
    assert design.is_connected
    assert not Design.from_boxes([(3, 3, 3, 0, 0, 0), (3, 3, 3, 3, 3, 0)]).is_connected


def test_boxes_rounded_to_millimetres_still_touch():
    for design in random_designs(20):
        rounded = Design.from_boxes(np.round(design.boxes, 3))
        assert spatial.surface_area(rounded) == approx(spatial.surface_area(design), rel=1e-3)


@pytest.mark.parametrize(
    ("boxes", "cause"),
    [
        ([(4, 4, 3, 0, 0, 0), (4, 4, 3, 3, 0, 0)], "space 2 overlaps space 1 by 1 x 4 x 3 m"),
        ([(4, 4, 3, 0, 0, 1)], "space 1 is floating"),
        ([(4, 4, 3, 0, 0, 0), (5, 4, 3, 0, 0, 3)], "space 2 is floating.* 4 of its 20 m2"),
        ([(4, 4, 3, 0, 0, -3)], "space 1: .* below the ground"),
        ([(4, 0, 3, 0, 0, 0)], "space 1: its depth"),
        ([(4, 4, 3, np.nan, 0, 0)], "space 1"),
        ([(4, 4, 3)], "space 1: expected .width"),
        ([], "from 1 to 1000 spaces"),
    ],
)
def test_bad_boxes_are_named(boxes, cause):
    with pytest.raises(InputError, match=cause):
        Design.from_boxes(boxes)


def test_bad_bits_are_refused():
    with pytest.raises(InputError, match="0 or 1"):
        spatial.violations(np.full((1, 2, 2, 2), 2))
    with pytest.raises(InputError, match="no_vertical_gaps"):
        Design.from_supercube([[[[0, 1]]]], [3], [3], [3, 3])
    with pytest.raises(InputError, match="heights_m: has 1 values for 2 cells"):
        Design.from_supercube([[[[1, 1]]]], [3], [3], [3])
