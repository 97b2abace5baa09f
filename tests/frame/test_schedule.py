"""The member schedule."""

import csv

import openpyxl
import pytest
from pytest import approx

from bldopt import InputError, frame
from bldopt.frame.schedule import schedule_rows, write_schedule
from tests.support.models import DENSITY, FIXED, model
from tests.support.workbooks import cells_of


@pytest.fixture
def analysis():
    """Two bars in line, of 3 m and 2 m, at 10 MPa and 5 MPa of the 100 MPa allowed."""
    data = model(
        [(0, 0, 0), (3, 0, 0), (5, 0, 0)],
        [(0, 1, {"id": "=1+1", "group": "g"}), (1, 2, {"id": "007"})],
        {0: FIXED},
        nodal_loads=[{"case": "c", "node": node, "fx": 50} for node in ("n1", "n2")],
        combinations=[{"id": "wind in x", "factors": {"c": 1}}],
        groups=[{"id": "g", "candidates": ["s"]}],
        limits={"tension": 100e3, "compression": 100e3},
    )
    return frame.Solver(frame.Model.from_dict(data)).analyze()


def test_rows(analysis):
    first, second = schedule_rows(analysis)
    assert (first.member, first.group, first.section, second.group) == ("=1+1", "g", "s", None)
    assert (first.length, first.mass, first.utilisation) == approx((3, 0.03 * DENSITY, 0.1))
    assert first.mass + second.mass == approx(analysis.mass)


def test_workbook_has_totals(analysis, tmp_path):
    write_schedule(analysis, tmp_path / "schedule.xlsx")
    sheets = cells_of(tmp_path / "schedule.xlsx")
    assert sheets["schedule"][2] == approx(
        ("007", None, "s", "steel", 2, 157, 0.05, "stress", "wind in x")
    )
    assert sheets["by section"][1] == approx(("s", 2, 5, 392.5, 0.1))
    assert [row[0] for row in sheets["by group"]] == ["group", "g", "(no group)", "Total"]
    assert openpyxl.load_workbook(tmp_path / "schedule.xlsx")["schedule"]["A2"].data_type == "s"


def test_csv(analysis, tmp_path):
    write_schedule(analysis, tmp_path / "schedule.csv")
    rows = list(csv.DictReader((tmp_path / "schedule.csv").read_text().splitlines()))
    assert [row["member"] for row in rows] == ["'=1+1", "007"]
    assert [float(row["mass [kg]"]) for row in rows] == approx([235.5, 157])
    with pytest.raises(InputError, match=r"\.xlsx or \.csv"):
        write_schedule(analysis, tmp_path / "schedule.pdf")


def test_a_member_that_the_code_cannot_check_says_why(analysis, tmp_path):
    unchecked = frame.Solver(analysis.model.with_code("EN1993")).analyze()
    write_schedule(unchecked, tmp_path / "schedule.xlsx")
    sheets = cells_of(tmp_path / "schedule.xlsx")
    assert sheets["schedule"][1][6] == sheets["by group"][-1][-1] == "inf"
    assert sheets["schedule"][1][7] in unchecked.governing[0]
