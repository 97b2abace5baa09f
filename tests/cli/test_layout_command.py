"""`bldopt layout`, the files that it reads, and its report."""

import json
from pathlib import Path

import pytest
from pytest import approx

from bldopt import InputError, spatial
from tests.support import DATA
from tests.support.commands import bldopt
from tests.support.layouts import DESIGNS, configuration
from tests.support.pages import HOSTILE, cells, opened

SMALL = ("layout", "--grid", "2x2x2", "--spaces", "3")


def saved(folder, boxes, **keys):
    spaces = [dict(zip(spatial.Box._fields, box, strict=True)) for box in boxes]
    (folder / "boxes.json").write_text(json.dumps({"spaces": spaces, **keys}))
    return folder / "boxes.json"


def test_the_result_has_the_contract_s_keys():
    done = bldopt(*SMALL, "--site", "9x30", "--json")
    result = json.loads(done.stdout)
    design = spatial.Design.from_dict(result)
    assert result["objectives"] == approx({"surface": spatial.surface_area(design)})
    assert result["volume"] == approx(512)
    assert (len(result["spaces"]), result["evaluations"], done.stderr) == (3, 1000, "")
    assert design.extent_m[0] == approx(9, rel=1e-3)


def test_a_front_is_saved_picked_from_exported_and_simulated(tmp_path):
    def run(*arguments):
        return bldopt(*arguments, cwd=tmp_path).stdout

    energy = ("--weather", "synthetic:nanjing", "--glazing-ratio", "0.5", "--max-evals", "32")
    summary = run(*SMALL, "--objective", "compliance", "energy", *energy, "-o", "front.json")
    assert "bldopt layout front.json --pick N" in summary
    front = json.loads((tmp_path / "front.json").read_text())["front"]
    exports = ("-o", "a.obj", "--building", "a.toml", "--json")
    picked = json.loads(run("layout", "front.json", "--pick", str(len(front)), *exports))
    assert picked["objectives"] == approx(front[-1]["objectives"])
    assert (tmp_path / "a.obj").read_text().count("\nf ") == 18
    year = json.loads(run("simulate", "a.toml", "--json"))
    assert year["heating_kwh"] + year["cooling_kwh"] == approx(picked["objectives"]["energy"])


def test_a_list_of_boxes_is_evaluated(tmp_path):
    done = bldopt("layout", saved(tmp_path, DESIGNS["C"]), "--objective", "compliance,surface")
    assert "Compliance: 32.392 N m\nSurface: 332.00 m2" in done.stdout


def test_flags_replace_the_keys_of_a_file():
    flags = ("--objective", "surface", "--max-evals", "40", "--volume", "700", "--json")
    result = json.loads(bldopt("layout", "example:pavilion", *flags).stdout)
    assert (result["evaluations"], result["volume"]) == (40, approx(700))
    assert result["spaces"][0]["id"] == "studio"
    assert result["problem"]["search"]["front_points"] == 16


def test_a_search_that_finds_nothing_exits_with_1(tmp_path):
    (tmp_path / "p.toml").write_text('grid = "3x3x3"\nspaces = 5\nsearch.max_candidates = 2000\n')
    flags = ("--method", "es", "--penalty", "single", "--obj", "a.obj", "--report", "r.html")
    done = bldopt("layout", "p.toml", *flags, status=1, cwd=tmp_path)
    assert "0 valid layouts among 2,000 candidates" in done.stderr
    assert "cuboid_shape" in done.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["p.toml", "r.html"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--spaces 9", "--spaces: 9 spaces need more than the 8 cells"),
        ("--volume 70", "--volume: a volume of 70 m3 is too small"),
        ("--site 6x6 --max-height 6", "--volume: a volume of 512 m3 is too large"),
        ("--grid 17x17x17", "4096"),
        ("--objective surface complience", 'did you mean "compliance"'),
        ("--objective energy", "--weather synthetic:"),
    ],
)
def test_bad_flags_exit_with_2(flags, cause):
    assert cause in bldopt(*SMALL, *flags.split(), status=2).stderr


def test_bad_boxes_exit_with_2_and_an_input_is_kept(tmp_path):
    path = saved(tmp_path, [(4, 4, 3, 0, 0, 0), (4, 4, 3, 0, 0, 5)])
    assert f'{path}: space "2" is floating' in bldopt("layout", path, status=2).stderr
    path = saved(tmp_path, DESIGNS["A"])
    assert "is the input" in bldopt("layout", path, "-o", path, status=2).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("spaces = 2", '"grid" is missing'),
        ('grid = "2x2"\nspaces = 2', 'line 1: "grid": expected the cells'),
        ('grid = "2x2x2"\nspaces = 2\nvolum_m3 = 5', 'line 3: .*did you mean "volume_m3"'),
        ('grid = "2x2x2"\nspaces = 2.5', 'line 2: "spaces"'),
        ('grid = "2x2x2"\nspaces = 2\nmax_cell_m = 2', '"max_cell_m": 2 is below "min_cell_m"'),
        ('grid = "2x2x2"\nrooms = [{id = "a"}, {id = "a"}]', "duplicate"),
        ('grid = "2x2x2"\nrooms = [{id = "a", max_floor_area_m2 = 5}]', 'space "a": may have 5 m2'),
        ('grid = "2x2x2"\nspaces = 2\n[energy]\nheating_c = "night"', '"energy": .*night'),
        ("version = 2", "newer"),
        ('kind = "office"', "office"),
    ],
)
def test_a_bad_problem_file_names_the_place(tmp_path, text, cause):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(InputError, match=f"p.toml: .*{cause}"):
        spatial.load_problem(tmp_path / "p.toml")


def test_the_first_format_of_a_result_opens():
    path = DATA / "layout-v1.json"
    result, stored = map(json.loads, (bldopt("layout", path, "--json").stdout, path.read_text()))
    assert (len(result["front"]), result["picked"]) == (len(stored["front"]), stored["picked"])
    assert result["objectives"] == approx(stored["objectives"])
    assert spatial.load_design(path, 1).space_ids == ("hall", "2")


def test_a_layout_is_picked_turned_cut_and_saved_in_the_report(browser_without_webgl, tmp_path):
    rooms = [{"id": name} for name in HOSTILE]
    problem = configuration("2225", ["surface", "compliance"], title=HOSTILE[0], rooms=rooms)
    result = spatial.optimize(problem, max_evals=200, front_points=5)
    with opened(browser_without_webgl, result, tmp_path) as page:
        assert page.locator("h1").text_content() == HOSTILE[0]
        assert set(cells(page, "spaces", 1)) == {*HOSTILE, "5"}
        assert page.locator(".cards button").count() == len(result.front)
        page.locator(".cards button").last.click()
        assert page.locator("#view h2").text_content().startswith(f"Layout {len(result.front)} ")
        page.locator("#front .point").first.click(force=True)
        page.wait_for_selector("#view h2:has-text('Layout 1 ')")
        shown = page.locator("[data-text=surface]").text_content()
        assert float(shown) == approx(result.front[0].objectives["surface"], rel=1e-4)

        before = page.locator("#view svg").inner_html()
        page.click("#turn")
        assert page.locator("#view svg").inner_html() != before
        page.select_option("#view select", index=1)
        drawn = page.eval_on_selector_all("#view g", "all => all.map(it => +it.dataset.space)")
        boxes = result.front[0].design.boxes
        assert set(drawn) == {space for space, box in enumerate(boxes) if box.z == 0}
        with page.expect_download() as download:
            page.click("#save")
        assert sum(spatial.load_design(download.value.path()).boxes, ()) == approx(sum(boxes, ()))
        assert page.evaluate("window.hacked") is None


def test_the_drawing_shows_the_nearest_space_at_every_point(browser_without_webgl, tmp_path):
    script = Path(__file__).with_name("cast_rays.js").read_text()
    result = spatial.optimize(configuration("55540"), max_evals=1, seed=1)
    with opened(browser_without_webgl, result, tmp_path) as page:
        for camera in ([0.6, 0.5], [2.1, 0.2], [3.9, 1.1], [5.5, 0.7]):
            wrong = page.evaluate(script, camera)
            assert len(wrong) > 200
            assert not any(wrong)
