"""What users stored with a release opens whole, and gives the figures that it gave then."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

from bldopt import frame, optimize, spatial, study, thermal
from bldopt.frame.schedule import schedule_rows
from tests.support import DATA
from tests.support.commands import bldopt

pytestmark = pytest.mark.filterwarnings("ignore::bldopt.ModelWarning")


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DATA / "released", tmp_path / "released"))


@pytest.mark.parametrize("name", ["sized.json", "sized.xlsx"])
def test_a_sized_frame(name):
    members = json.loads(Path("sized.json").read_text())["members"]
    analysis = frame.Solver(frame.load(name)).analyze()
    assert analysis.mass == approx(3798.701794026294, rel=1e-9)
    assert dict(analysis.sections) == {member["id"]: member["section"] for member in members}
    assert len(schedule_rows(analysis)) >= len(members)


def test_a_frame_in_csv_tables():
    result = frame.Solver(frame.load("portal_tables")).analyze().to_dict()
    assert result["mass"] == approx(2200.2875577598197, rel=1e-9)
    assert result.keys() >= {"cases", "checks", "members", "feasible", "max_utilisation"}


def test_a_building():
    # Corrections to the physics may move the figure a little, but a lost key would move it more.
    assert thermal.simulate(thermal.load("house.toml")).heating_kwh == approx(2669.2, rel=0.05)


def test_an_office_problem():
    decision = thermal.decide(thermal.load_problem("office.toml"))
    assert decision.feasible
    assert len(decision.requirements) >= len(
        thermal.load_problem("office.toml").to_dict()["requirements"]
    )


def test_a_layout_problem_and_its_front():
    assert spatial.load_problem("pavilion.toml").objectives
    front = json.loads(Path("front.json").read_text())["front"]
    found = [
        spatial.compliance(spatial.load_design("front.json", n + 1)) for n in range(len(front))
    ]
    assert found == approx([layout["objectives"]["compliance"] for layout in front], rel=1e-6)


def test_a_journal_resumes_with_no_evaluation():
    options = {"method": "hooke-jeeves", "journal": "journal.db", "journal_label": "released"}
    calls = []
    result = optimize.minimize(calls.append, [1.0, 2.0], max_evals=15, **options)
    assert not calls
    assert result.nfev == len(optimize.read_journal("journal.db")) == 15


def test_a_study_folder_resumes_its_search():
    journal = "cabin/searches/search-1/journal.db"
    stored = [each.fun for each in optimize.read_journal(journal)]
    result = study.optimize(study.load("cabin/cabin.toml"), "cabin/searches", max_evals=12)
    assert result.objective <= 20701.9265
    assert [path.name for path in Path("cabin/searches").glob("search-*")] == ["search-1"]
    assert [each.fun for each in optimize.read_journal(journal)][:12] == stored
    # A proposal whose last digits differ on this machine is simulated again, but the sample is not.
    assert result.to_dict()["simulated"] <= 6


def test_a_daylight_store_is_reused():
    pytest.importorskip("pyradiance")
    flags = ["--fidelity", "low", "--angles", "60", "--store", "louvres.db", "--json"]
    result = json.loads(bldopt("daylight", "louvres.toml", *flags).stdout)
    assert result["reused"]
    assert result["udi"] == approx(0.275013698630137, rel=1e-3)
