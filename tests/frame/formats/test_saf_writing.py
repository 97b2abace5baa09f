"""Writing sections back to a SAF workbook, and writing a new one."""

import openpyxl
import pytest
from openpyxl.worksheet.table import Table
from pytest import approx

from bldopt import InputError, ModelWarning, frame
from bldopt.frame import catalogue
from tests.support import saf_books as saf
from tests.support.models import FIXED, SECTION, beam, model
from tests.support.pieces import FORK, ROLLER
from tests.support.saf_books import line_load, member, profile
from tests.support.workbooks import cells_of, edited, parts_of, save_workbook, without_sheet

SECTIONS = "StructuralCrossSection"


@pytest.fixture
def source(tmp_path):
    """Two members of one section, the first in two pieces, and a sheet of the user's own."""
    sheets = saf.cantilever(
        CrossSection=[profile("IPE200", {"A [m2]": 0.00285, "Wply [m3]": 52800, "Id": "abc"})],
        CurveMember=[member(ends="N1;A", more={"Internal nodes": "B"}), member("B2", "A;N2")],
        CurveAction=[line_load(-2)],
    )
    path = save_workbook(tmp_path / "source.xlsx", sheets | {"Costs": [["sum", "=1+1"]]})
    book = openpyxl.load_workbook(path)
    book[SECTIONS].add_table(Table(displayName="tblSections", ref="A1:G2"))
    book.save(path)
    return path


def records(path, sheet):
    headings, *rows = cells_of(path)[sheet]
    return [dict(zip(headings, row, strict=True)) for row in rows]


def assert_same_results(first, second):
    results = [frame.Solver(each).analyze() for each in (first, second)]
    assert results[1].mass == approx(results[0].mass, rel=1e-12)
    assert results[1].displacements == approx(results[0].displacements, rel=1e-9, abs=1e-13)


def test_a_section_is_updated_in_place_and_all_else_kept(source, tmp_path):
    sized = saf.load(source).with_sections({"CS1": "HEA 220"})
    sized.save(out := tmp_path / "sized.xlsx")
    (row,) = records(out, SECTIONS)
    properties = catalogue.find("HEA220").properties
    assert (row["Name"], row["Profile"], row["Form code"], row["Id"]) == ("CS1", "HEA220", 1, "abc")
    assert (row["A [m2]"], row["Wply [m3]"]) == (properties["A"], properties["Wply"])
    before, after = parts_of(source), parts_of(out)
    changed = [name for name in before if before[name] != after[name]]
    assert changed == ["xl/worksheets/sheet3.xml", "xl/tables/table1.xml"]
    table = openpyxl.load_workbook(out)[SECTIONS].tables["tblSections"]
    assert table.column_names == list(row)
    assert_same_results(sized, saf.load(out))


def test_an_unchanged_model_gives_an_unchanged_workbook(source, tmp_path):
    saf.load(source).save(tmp_path / "copy.xlsx")
    assert parts_of(tmp_path / "copy.xlsx") == parts_of(source)


def test_members_that_part_ways_get_a_new_section(source, tmp_path):
    saf.load(source).with_sections({"B2": "CHS 168.3x5"}).save(tmp_path / "sized.json")
    sized = frame.load(tmp_path / "sized.json")
    sized.save(out := tmp_path / "sized.xlsx", saf=source)
    assert [row["Profile"] for row in records(out, SECTIONS)] == ["IPE200", "CHS168.3x5"]
    members = records(out, "StructuralCurveMember")
    assert [row["Cross section"] for row in members] == ["CS1", "CS1 CHS 168.3x5"]
    assert openpyxl.load_workbook(out)[SECTIONS].tables["tblSections"].ref.endswith("3")
    assert_same_results(sized, saf.load(out))


def test_an_imperial_workbook_stays_imperial(tmp_path):
    steel = {"Name": "S355", "Type": "Steel"}
    sheets = saf.cantilever(
        {"System of units": "Imperial"}, Material=[steel], CrossSection=[profile("IPE200")]
    )
    sized = saf.load(save_workbook(tmp_path / "in.xlsx", sheets)).with_sections({"B1": "IPE 300"})
    sized.save(tmp_path / "out.xlsx")
    (row,) = records(tmp_path / "out.xlsx", SECTIONS)
    assert row["A [ft2]"] == approx(53.8e-4 / 0.3048**2, rel=1e-3)


def test_what_cannot_go_back_is_named(source, tmp_path):
    imported, out = saf.load(source), tmp_path / "out.xlsx"
    with pytest.raises(InputError, match='member "B1" takes one section'):
        imported.with_sections({"B1/1": "IPE 300"}).save(out)
    with pytest.raises(InputError, match="is not this model's workbook"):
        frame.load("example:portal").save(out, saf=source)
    frame.load("example:portal").save(tmp_path / "ours.xlsx")
    with pytest.raises(InputError, match="is not a SAF workbook"):
        imported.save(out, saf=tmp_path / "ours.xlsx")
    assert not out.exists()
    with pytest.warns(ModelWarning, match='not the changes to "member_loads"'):
        frame.Model.from_dict(imported.to_dict() | {"member_loads": []}).save(out, saf=source)
    again = saf.load(out)
    assert "member_loads" not in again.to_dict()
    assert any('holds changes to "member_loads"' in each for each in again.warnings)
    with pytest.raises(InputError, match="--ignore stale-settings"):
        frame.load(edited(out, "StructuralCurveAction", "Value 1", -5))


def test_the_published_hall_takes_new_sections(tmp_path):
    path = saf.shared("STEEL_HALL_metrix_ZYX_210")
    choices = {"CS1": "HEA 160", "CS7": "IPE 300", "CS4": "SHS 60x60x4"}
    sized = saf.load(path, ignore="eccentricities").with_sections(choices)
    sized.save(tmp_path / "sized.xlsx")
    assert_same_results(sized, saf.load(tmp_path / "sized.xlsx", ignore="eccentricities"))
    before, after = cells_of(path), cells_of(tmp_path / "sized.xlsx")
    assert [name for name in before if before[name] != after[name]] == [SECTIONS]


def exported(original, path):
    with pytest.warns(ModelWarning) as caught:
        losses = original.save(path, to="saf")
    assert losses == [str(each.message) for each in caught]
    return saf.load(path), losses


def test_a_new_workbook_holds_every_kind_of_member_and_load(tmp_path):
    sections = [
        SECTION,
        {"id": "box", "shape": "rhs", "h": 0.2, "b": 0.1, "t": 0.008, "r": 0.016},
        {"id": "pipe", "shape": "chs", "d": 0.1, "t": 0.004, "cold_formed": True},
    ]
    original = model(
        [(0, 0, 0), (0, 0, 4), (5, 1, 5), (5, 1, 0)],
        [
            (0, 1, {"roll": 30, "section": "box", "id": "=1+1"}),
            (1, 2, {"section": "IPE200", "release_end": ["ry"]}),
            (2, 3, {"roll": -100}),
            (0, 2, {"type": "truss", "section": "pipe"}),
            (1, 3, {"type": "truss", "section": "pipe", "material": "alloy"}),
        ],
        {0: FIXED, 3: ["ux", "uy"]},
        sections=sections,
        load_cases=[{"id": "c"}, {"id": "g", "self_weight": 1}],
        nodal_loads=[{"case": "c", "node": "n1", "fy": 3, "mz": 2}],
        member_loads=[
            {
                "case": "c",
                "member": "m1",
                "wy": 1,
                "wz": -2,
                "wz_end": 3,
                "from": 1,
                "axes": "local",
            },
            {"case": "c", "member": "m2", "at": 2, "fx": 4, "my": 1, "axes": "local"},
        ],
        combinations=[{"id": "U", "limit_state": "uls", "factors": {"c": 1.35, "g": 1.1}}],
    )
    original["supports"].append({"node": "n3", "springs": {"uz": 5e4, "ry": 2e3}})
    original["materials"].append({"id": "alloy", "E": 70e6, "density": 2700})
    original = frame.Model.from_dict(original)
    again, losses = exported(original, tmp_path / "new.xlsx")
    assert_same_results(original, again)
    again = saf.load(without_sheet(tmp_path / "new.xlsx", "bldopt"))
    assert_same_results(original, again)
    assert again.member_ids == original.member_ids
    assert again.to_dict()["combinations"] == original.to_dict()["combinations"]
    finishes = {each["id"]: each.get("cold_formed") for each in again.to_dict()["sections"]}
    assert (finishes["box"], finishes["pipe"]) == (None, True)
    assert any(
        'no shape or elastic moduli, which another program may refuse: "s"' in each
        for each in losses
    )


def test_a_new_workbook_is_metric(tmp_path):
    truss = frame.load("example:truss25")
    again, losses = exported(truss, tmp_path / "new.xlsx")
    assert "SAF has no place for groups, limits" in losses
    assert again.mass == approx(truss.mass * 0.45359237)
    inches, metres = (frame.Solver(each).analyze().displacements for each in (truss, again))
    assert metres == approx(inches * 0.0254)


def test_self_weight_gets_a_case_of_its_own(tmp_path):
    original = frame.load("example:building")
    exported(original, path := tmp_path / "new.xlsx")
    kinds = {row["Name"]: row["Load type"] for row in records(path, "StructuralLoadCase")}
    loaded = {row["Load case"] for row in records(path, "StructuralCurveAction")}
    assert len(kinds) == len(original.case_ids) + 1
    assert [kind for name, kind in kinds.items() if name not in loaded].count("Self weight") == 1
    assert all(kinds[name] != "Self weight" for name in loaded)


def test_the_suffix_saf_names_the_format(source, tmp_path):
    saf.load(source).with_sections({"CS1": "IPE 300"}).save(tmp_path / "sized.saf")
    assert saf.load(tmp_path / "sized.saf").to_dict()["sections"][0]["catalogue"] == "IPE 300"
    with pytest.raises(InputError, match='the format "xlsx" needs'):
        saf.load(source).save(tmp_path / "sized.saf", to="xlsx")


def test_a_self_weight_factor_goes_into_the_combinations(tmp_path):
    data = model([(0, 0, 0), (1, 0, 0)], [(0, 1)], {0: FIXED})
    data["load_cases"] = [{"id": "c", "self_weight": 1.1}]
    again, _ = exported(frame.Model.from_dict(data), tmp_path / "new.xlsx")
    assert again.to_dict()["combinations"] == [{"id": "c", "factors": {"c": 1.1}}]


def test_a_hot_finished_section_does_not_stay_in_a_cold_formed_material(tmp_path):
    sizing = frame.size(saf.load(saf.stored("coldformed")).with_code("EN1993"))
    sizing.model.save(out := tmp_path / "sized.xlsx")
    assert frame.Solver(saf.load(out)).analyze().max_utilisation == approx(0.905, abs=5e-4)
    as_others_read = saf.load(without_sheet(out, "bldopt")).with_code("EN1993")
    assert frame.Solver(as_others_read).analyze().max_utilisation == approx(0.905, abs=5e-4)
    subtypes = {row["Name"]: row["Subtype"] for row in records(out, "StructuralMaterial")}
    assert subtypes[records(out, SECTIONS)[0]["Material"]] == "Hot rolled"


@pytest.fixture
def restrained(tmp_path):
    """A new workbook of a beam that passes only with its restraints."""
    data = beam(FORK, ROLLER, {"wz": -20}, member={"section": "IPE 300"})
    data |= {"limits": {"code": "EN1993"}, "restraints": [{"members": ["m0"], "holds": ["top"]}]}
    data["restraints"][0]["spacing"] = 1
    exported(frame.Model.from_dict(data), tmp_path / "new.xlsx")
    return tmp_path / "new.xlsx"


def ratio(path, **options):
    return frame.Solver(saf.load(path, **options)).analyze().max_utilisation


def test_our_sheet_outlasts_new_loads_sections_and_materials(restrained):
    plastic_moment = 628.4e-6 * 355e3
    assert ratio(restrained) == approx(90 / plastic_moment, rel=1e-3)
    edited(restrained, "StructuralCurveAction", "Value 1", -10)
    edited(restrained, "StructuralMaterial", "Design properties", "1|235")
    assert ratio(restrained) == approx(45 / 628.4e-6 / 235e3, rel=1e-3)
    for column in ("A", "Iy", "Iz", "It"):
        edited(restrained, SECTIONS, column, None)
    edited(restrained, SECTIONS, "Profile", "IPE400")
    assert ratio(restrained) == approx(45 / 1307e-6 / 235e3, rel=1e-3)


@pytest.mark.parametrize(
    "edit",
    [("StructuralPointConnection", "Coordinate X", -1), ("StructuralPointSupport", "fiz", "Rigid")],
)
def test_our_sheet_is_not_trusted_on_another_frame(restrained, edit):
    with pytest.raises(InputError, match=r"--ignore stale-settings$"):
        frame.load(edited(restrained, *edit))
    assert saf.load(restrained, ignore="stale-settings").code is None
    book = openpyxl.load_workbook(restrained)
    book["bldopt"].delete_rows([row[0] for row in book["bldopt"].values].index("digest") + 1)
    book.save(restrained)
    assert saf.load(restrained).code == "EN1993"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["restraints", "{oops"], "the value is not JSON"),
        (["restraint", "{}"], 'did you mean "restraints"'),
        (["members", "[1]"], "is not as bldopt wrote it"),
        (["limits", "{}"], "is not as bldopt wrote it"),
        (["restraints", '{"members": ["m7"], "holds": ["top"], "at": [1]}'], '.*"m7"'),
    ],
)
def test_damage_to_our_sheet_is_named(restrained, row, message):
    book = openpyxl.load_workbook(restrained)
    book["bldopt"].append(row)
    book.save(restrained)
    with pytest.raises(InputError, match=rf'sheet "bldopt", row \d+: .*{message}'):
        frame.load(restrained)


def test_a_record_longer_than_a_cell_is_kept(tmp_path):
    data = beam(FORK, ROLLER, member={"id": "a b " * 200 + "c"})
    data["restraints"] = [{"members": [data["members"][0]["id"]], "holds": ["top"]}]
    data["restraints"][0]["at"] = [n / 337 for n in range(1, 2000)]
    again, _ = exported(frame.Model.from_dict(data), tmp_path / "new.xlsx")
    assert again.to_dict()["restraints"] == data["restraints"]
