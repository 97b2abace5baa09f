"""Writing a model as a workbook or CSV files, and reading it back."""

import csv
import pickle
import random
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from bldopt import InputError, ModelWarning, frame
from bldopt.frame.formats.tables import layout
from tests.support.models import FIXED, SECTION, model
from tests.support.workbooks import cells_of, parts_of

AWKWARD_NAMES = [
    *("007", "1.10", "1e5", "1,234", "1-2", "TRUE", "all", "none", "#1", "#N/A", "-", "m", "[]"),
    *("=1+1", "+1", "-a", "@x", "'q", "'=1", '="7"', "a;b", "a,b", "a b", "a|b", "a\nb", "a\rb"),
    *('say "no"', '["a"]', "id", "case", "notes", "factors.a", "wind (left)", "Limit State", "a"),
    *("A", "b", "Stütze 梁", "bell\x07", "_x0007_", "<script>", "sep=;", "IPE200 IPE220", "name"),
]
TARGETS = pytest.mark.parametrize("target", ["model.xlsx", "tables/"])


def round_trip(data, path):
    original = data if isinstance(data, frame.Model) else frame.Model.from_dict(data)
    original.save(path)
    assert frame.load(path).to_dict() == original.to_dict()


def awkward_model(names):
    """Each name is used as every kind of id, alone in a list and beside the others."""
    random.seed(1)
    ends = list(zip(names, [*names[1:], "last"], strict=True))
    limits = [{"nodes": [name], "directions": ["ux", "rz"], "max": 0.1} for name in names]
    return model(
        [],
        [],
        {},
        title=" =HYPERLINK(1)\r\n<b>two lines</b> ",
        sections=[SECTION | {"id": name, "A": random.random()} for name in names],
        nodes=[
            {"id": name, "x": random.random(), "y": 0.1 + 0.2 + index, "z": -1e-17 * index}
            for index, name in enumerate([*names, "last"])
        ],
        load_cases=[{"id": name} for name in names],
        nodal_loads=[{"case": name, "node": name, "fz": -1.234} for name in names],
        combinations=[{"id": name, "factors": {name: 1.35, names[0]: 0}} for name in names],
        groups=[{"id": name, "candidates": [name]} for name in names]
        + [{"id": "every", "candidates": names, "linked": False}],
        limits={"displacements": [*limits, {"nodes": names, "directions": ["uz"], "max": 1}]},
    ) | {
        "supports": [{"node": name, "fix": FIXED} for name in names],
        "members": [
            {"id": a, "start": a, "end": b, "material": "steel", "group": a} for a, b in ends
        ],
    }


@TARGETS
@pytest.mark.parametrize("name", ["portal", "truss10-case1", "truss25", "truss200"])
def test_examples_round_trip(tmp_path, name, target):
    round_trip(frame.load(f"example:{name}"), f"{tmp_path}/{target}")


def test_the_roof_round_trips(tmp_path):
    round_trip(frame.load("example:roof1955"), f"{tmp_path}/roof/")


@TARGETS
def test_awkward_names_and_numbers_round_trip(tmp_path, target):
    round_trip(awkward_model(AWKWARD_NAMES), f"{tmp_path}/{target}")


def test_an_awkward_name_alone_round_trips(tmp_path):
    for name in AWKWARD_NAMES:
        round_trip(awkward_model([name]), f"{tmp_path}/tables/")


@TARGETS
@pytest.mark.filterwarnings("ignore:load cases with no loads")
def test_empty_lists_and_records_round_trip(tmp_path, target):
    data = model([(0, 0, 0), (1, 0, 0)], [(0, 1, {"release_end": []})], {0: FIXED, 1: []})
    data["supports"] += [{"node": "n1", "springs": {}}, {"node": "n1", "springs": {"ry": 2.5}}]
    round_trip(data | {"member_loads": [], "limits": {}}, f"{tmp_path}/{target}")


@TARGETS
def test_restraints_and_deflection_limits_round_trip(tmp_path, target):
    data = frame.load("example:building").to_dict()
    data["members"][0] |= {"physical_member": "A1", "load_height": -0.1}
    data["groups"][2]["load_level"] = "top"
    data["restraints"] = [
        {"groups": ["roof beams"], "holds": ["top", "in_plane"], "spacing": 1.25},
        {"members": ["beam AB1-2", "beam BC1-2"], "holds": ["bottom"], "at": [1.25, 6.25]},
        {"members": ["beam AB2-2"], "holds": ["bottom"], "at": [0.5]},
    ]
    data["limits"]["deflections"] = [
        {"groups": ["floor beams"], "combinations": ["SLS gravity"], "span_over": 300},
        {"span_over": 200, "precamber": 0.01, "from_chord": True},
    ]
    round_trip(data | {"analysis": {"join_members": True}}, f"{tmp_path}/{target}")


@pytest.mark.filterwarnings("ignore:load cases with no loads")
def test_a_list_longer_than_a_cell_round_trips(tmp_path):
    areas = [(index + 1) / 7 for index in range(4000)]
    data = model([(0, 0, 0), (1, 0, 0)], [(0, 1)], {0: FIXED}, groups=[{"id": "g", "areas": areas}])
    round_trip(data, tmp_path / "model.xlsx")
    with pytest.raises(InputError, match="longer than a cell holds"):
        frame.Model.from_dict(data | {"title": "x" * 40_000}).save(tmp_path / "long.xlsx")
    assert not (tmp_path / "long.xlsx").exists()


def test_text_is_never_a_formula(tmp_path):
    awkward = frame.Model.from_dict(awkward_model(AWKWARD_NAMES))
    awkward.save(tmp_path / "model.xlsx")
    assert not any(b"<f>" in part for part in parts_of(tmp_path / "model.xlsx").values())
    ids = openpyxl.load_workbook(tmp_path / "model.xlsx")["nodes"]["A"]
    assert {cell.data_type for cell in ids} == {"s"}
    awkward.save(f"{tmp_path}/tables/")
    for path in (tmp_path / "tables").iterdir():
        with path.open(encoding="utf-8-sig", newline="") as file:
            risky = {cell for row in csv.reader(file) for cell in row if cell[:1] in tuple("=+-@")}
        assert all(float(cell) <= 0 for cell in risky)


def test_sheets_show_units_and_a_matrix_of_factors(tmp_path):
    frame.load("example:portal").save(tmp_path / "portal.xlsx")
    sheets = cells_of(tmp_path / "portal.xlsx")
    assert sheets["nodes"][0] == ("id", "x [m]", "y [m]", "z [m]")
    assert sheets["combinations"][0] == ("id", "limit_state", "dead", "snow", "wind")
    assert sheets["combinations"][3] == ("SLS snow", "sls", 1, 1, None)
    assert ("tension [kN/m2]", 275e3) in sheets["limits"]
    assert openpyxl.load_workbook(tmp_path / "portal.xlsx")["members"].freeze_panes == "B2"


def test_every_number_of_the_schema_has_a_dimension():
    columns = [column for each in (layout.settings(), *layout.tables()) for column in each.columns]
    numbers = [column for column in columns if "number" in (column.type, column.item_type)]
    assert [column.name for column in numbers if column.unit is None] == ["version"]


def test_a_folder_keeps_other_files_and_no_stale_table(tmp_path):
    frame.load("example:portal").save(tmp_path)
    (tmp_path / "member_loads.csv").rename(tmp_path / "Member Loads.CSV")
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "prices.csv").write_text("item,price\nbolt,2\n")
    truss = frame.load("example:truss25")
    truss.save(tmp_path)
    with pytest.warns(ModelWarning, match='not read.*"prices"'):
        again = frame.load(tmp_path)
    assert again.to_dict() == truss.to_dict()
    assert pickle.loads(pickle.dumps(again)).warnings == again.warnings
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not list(tmp_path.glob(".*"))


def test_a_stranger_with_the_name_of_a_table_is_not_overwritten(tmp_path):
    (tmp_path / "members.csv").write_text("name,phone\nAda,123\n")
    with pytest.raises(InputError, match=r"members\.csv: .* no part of a model"):
        frame.load("example:portal").save(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["members.csv"]


def test_a_failed_write_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    frame.load("example:portal").save(tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    rename = Path.rename

    def fail_on_groups(source, target):
        if source.name == target.name == "groups.csv":
            raise OSError(28, "No space left on device")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", fail_on_groups)
    with pytest.raises(InputError, match="No space left"):
        frame.load("example:truss25").save(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("model.csv", {}, "name a folder"),
        ("model.ods", {}, r"written as \.xlsx"),
        ("model.json", {"to": "saf"}, r"needs an \.xlsx file"),
        ("model.xlsx", {"to": "ifc"}, 'no format "ifc"'),
    ],
)
def test_a_name_must_fit_the_format(tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        frame.load("example:portal").save(tmp_path / name, **options)


def test_json_does_not_load_openpyxl():
    script = "import sys, bldopt.cli.commands.convert\n"
    script += "bldopt.frame.load('example:portal'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "bldopt.cli.commands.convert" in modules
    assert "openpyxl" not in modules
