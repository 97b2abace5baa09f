"""Each kind of file gives a fault's place as data, and the message names its line or row."""

import json
import pickle
import tomllib

import pytest

from bldopt import InputError, examples, frame, spatial, thermal
from tests.support.weather_files import write_epw
from tests.support.workbooks import cells_of, edited, save_workbook

PORTAL = frame.load("example:portal").to_dict()
HOUSE = tomllib.loads(examples.path("house").read_text(encoding="utf-8"))


def refusal(read, *arguments, **keys):
    with pytest.raises(InputError) as caught:
        read(*arguments, **keys)
    return caught.value


def saved_with(document, steps, value, path):
    """Save a copy of the document in which these steps lead to this value."""
    parent = changed = json.loads(json.dumps(document))
    for step in steps[:-1]:
        parent = parent[step]
    parent[steps[-1]] = value
    path.write_text(json.dumps(changed))
    return path


def with_ids(document, steps):
    """Replace the position of each record that has an id by that id."""
    parent = document
    for step in steps[:-1]:
        parent = parent[step]
        yield parent.get("id", step) if isinstance(step, int) else step
    yield steps[-1]


@pytest.mark.parametrize(
    ("document", "steps", "value", "cause"),
    [
        (PORTAL, ("units", "length"), "yard", '"yard" is not known'),
        (PORTAL, ("kind",), "building", '"kind" is "building"'),
        (PORTAL, ("nodes", 1, "x"), "left", "must be a number"),
        (PORTAL, ("nodes", 1, "x"), None, '"x" is missing'),
        (PORTAL, ("nodes", 1, "colour"), "red", 'unknown key "colour"'),
        (PORTAL, ("members", 2, "end"), "nowhere", 'unknown node "nowhere"'),
        (PORTAL, ("members", 2, "material"), "cheese", 'unknown material "cheese"'),
        (PORTAL, ("member_loads", 1, "from"), 999, "999 is off the member"),
        (PORTAL, ("combinations", 0, "factors", "hail"), 1, 'unknown load case "hail"'),
        (PORTAL, ("limits", "gamma_M0"), 9, '"gamma_M0" divides a resistance'),
        (HOUSE, ("zones", 0, "heating_c"), 500, "must be from -100 to 200 C"),
        (HOUSE, ("constructions", 1, "layers", 0, "thickness_m"), 9, "must be from"),
        (HOUSE, ("windows", 1, "glazing"), "cling film", 'unknown glazing "cling film"'),
    ],
    ids=lambda value: "" if isinstance(value, dict) else None,
)
def test_the_path_leads_to_the_fault_in_a_frame_or_a_building(
    document, steps, value, cause, tmp_path
):
    path = saved_with(document, steps, value, tmp_path / "model.json")
    error = refusal(frame.load if document is PORTAL else thermal.load, path)
    for each in (error, pickle.loads(pickle.dumps(error))):
        assert each.path == tuple(with_ids(document, steps))
        assert (each.source, each.line) == (str(path), None)
        assert each.cause.startswith(cause)
        assert str(each).startswith(f"{path}: ")
        assert str(each).endswith(f": {each.cause}")


def test_a_repeated_id_is_placed_by_its_position(tmp_path):
    path = saved_with(PORTAL, ("nodes", 2, "id"), PORTAL["nodes"][0]["id"], tmp_path / "m.json")
    assert refusal(frame.load, path).path == ("nodes", 2)


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (frame.load, '{\n"title": "a",\n"units" 5}'),
        (thermal.load, 'title = "a"\n\nzones = ]'),
        (spatial.load_problem, 'title = "a"\n\ngrid = ]'),
    ],
)
def test_text_that_cannot_be_parsed_has_a_line(read, text, tmp_path):
    (path := tmp_path / "input.txt").write_text(text)
    error = refusal(read, path)
    assert (error.source, error.line, error.path) == (str(path), 3, ())
    assert str(error).count("line 3") == 1


LAYOUT = 'grid = "2x2x2"\nspaces = 2\n'


@pytest.mark.parametrize(
    ("text", "steps", "line", "place"),
    [
        ("volume_m3 = 1", ("volume_m3",), 3, 'line 3: "volume_m3"'),
        ("[search]\n\nMax-Evals = 0", ("search", "max_evals"), 5, 'line 5: "search": "max_evals"'),
        (
            '[[rooms]]\nid = "hall"\nmin_floor_area_m2 = -1',
            ("rooms", "hall", "min_floor_area_m2"),
            None,
            'room "hall": "min_floor_area_m2"',
        ),
    ],
)
def test_a_layout_problem_names_the_line(text, steps, line, place, tmp_path):
    (path := tmp_path / "problem.toml").write_text(LAYOUT + text)
    error = refusal(spatial.load_problem, path)
    assert (error.source, error.path, error.line) == (str(path), steps, line)
    assert str(error) == f"{path}: {place}: {error.cause}"


def test_a_value_that_replaces_the_files_has_no_line(tmp_path):
    (path := tmp_path / "problem.toml").write_text(LAYOUT)
    error = refusal(spatial.load_problem, path, spaces=0)
    assert (error.path, error.line) == (("spaces",), None)


@pytest.mark.parametrize(
    ("table", "heading", "cell", "steps"),
    [
        ("members", "material", "cheese", ("members", PORTAL["members"][2]["id"], "material")),
        ("member_loads", "member", "nothing", ("member_loads", 2, "member")),
        ("nodes", "id", PORTAL["nodes"][0]["id"], ("nodes", 2)),
    ],
)
def test_a_table_names_the_row_of_a_record(table, heading, cell, steps, tmp_path):
    frame.load("example:portal").save(path := tmp_path / "portal.xlsx")
    sheets = {name: list(map(list, rows)) for name, rows in cells_of(path).items()}
    sheets[table][3][sheets[table][0].index(heading)] = cell
    save_workbook(path, sheets)
    error = refusal(frame.load, path)
    assert (error.source, error.path) == (str(path), steps)
    assert str(error).startswith(f'{path}: sheet "{table}", row 4: ')


def test_a_table_names_the_cell_that_cannot_be_read(tmp_path):
    frame.load("example:portal").save(path := tmp_path / "portal.xlsx")
    error = refusal(frame.load, edited(path, "nodes", "x", "left"))
    assert error.source == str(path)
    assert str(error) == f'{path}: sheet "nodes", cell B2 (x [m]): {error.cause}'


def test_a_table_names_the_row_of_a_setting(tmp_path):
    frame.load("example:portal").save(path := tmp_path / "portal.xlsx")
    save_workbook(path, cells_of(path) | {"limits": [["code", "EC3"], ["member_deflection", -1]]})
    error = refusal(frame.load, path)
    assert error.path == ("limits", "member_deflection")
    assert str(error).startswith(f'{path}: sheet "limits", row 2 (member_deflection): "limits": ')


@pytest.mark.parametrize(
    ("field", "text", "cause"),
    [(1, "13", "the month is 13"), (3, "7", "expected "), (6, "warm", "the dry-bulb temperature")],
)
def test_a_weather_file_names_the_line(field, text, cause, tmp_path):
    write_epw(path := tmp_path / "year.epw")
    rows = [line.split(",") for line in path.read_text().splitlines()]
    rows[8 + 48][field] = text
    path.write_text("\n".join(map(",".join, rows)))
    error = refusal(thermal.read_weather, path)
    assert (error.source, error.line, error.path) == (str(path), 57, ())
    assert error.cause.startswith(cause)
    assert str(error) == f"{path}: line 57: {error.cause}"


WINDOW = {"id": "thin", "panes": 2, "u_w_m2k": 1.5, "g_value": 0.6, "price": 2000}


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        ({"building": {"floor_height_m": -3}}, ("building", "floor_height_m")),
        ({"prices": {"excavation": {"betas": [1]}}}, ("prices", "excavation", "betas")),
        ({"windows": [WINDOW | {"panes": 2.5}]}, ("windows", "thin", "panes")),
    ],
)
def test_the_offices_settings_have_a_path(settings, steps):
    assert refusal(thermal.Office, "synthetic:copenhagen", settings).path == steps


def test_a_design_of_the_office_is_placed_by_its_position_in_a_batch():
    office = thermal.Office("synthetic:copenhagen")
    error = refusal(office.evaluate, [office.design(), -office.design()])
    assert error.path == (1,)
    assert str(error) == f"design 2: {error.cause}"
