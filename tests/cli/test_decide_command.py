"""`bldopt decide` and its report."""

import json
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from bldopt import examples, optimize, thermal
from tests.support.commands import COMMAND, bldopt
from tests.support.decide_problems import example, solve, window_database
from tests.support.pages import HOSTILE, cells, opened
from tests.support.weather_files import write_epw

CONFLICTING = 'minimize = "C_con"\nrequirements = ["U_wall <= 0.4", "wall_insulation_m <= 0.03"]'


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_an_example_runs_offline_and_says_what_is_made_up():
    done = bldopt("decide", "example:office-cost")
    assert "synthetic" in done.stderr
    for expected in ["synthetic year", "Result: feasible", "U_wall <= 0.4", "stand-in"]:
        assert expected in done.stdout


def test_json_output_and_a_weather_file():
    write_epw("site.epw", "synthetic:copenhagen")
    arguments = ["--weather", "site.epw", "--json", "-o", "out.json", "--seed", "3"]
    done = bldopt("decide", "example:office-energy", *arguments, "--threads", "1", "--quiet")
    result = json.loads(done.stdout)
    assert done.stderr == ""
    assert result == json.loads(Path("out.json").read_text())
    assert result == solve(example("energy"), "site.epw", seed=3).to_dict()
    assert (result["kind"], result["version"], result["feasible"]) == ("office-decision", 1, True)
    assert result["variables"]["floors"] == 3
    assert list(result["measures"]) == list(thermal.office.MEASURES)


def test_a_conflict_exits_1_and_is_told_even_when_quiet():
    Path("problem.toml").write_text(CONFLICTING)
    arguments = ["problem.toml", "--weather", "synthetic:denver", "--report", "report.html", "-q"]
    done = bldopt("decide", *arguments, status=1)
    assert done.stdout == ""
    assert "(no. 1) and wall_insulation_m <= 0.03 (no. 2) cannot hold together" in done.stderr
    assert "becomes wall_insulation_m <= 0.06446" in done.stderr
    assert "Least relaxation" in Path("report.html").read_text(encoding="utf-8")


def test_bad_input_exits_2_and_the_input_is_kept():
    text = examples.path("office-cost").read_text()
    Path("problem.toml").write_text(text.replace("OH2", "OH9"))
    line = text[: text.index('"OH2 <=')].count("\n") + 1
    assert f"problem.toml: line {line}: " in bldopt("decide", "problem.toml", status=2).stderr
    text = json.dumps(tomllib.loads(text))
    Path("problem.json").write_text(text)
    overwrite = ["decide", "problem.json", "-o", "problem.json", "--max-evals", "200"]
    assert "is the input" in bldopt(*overwrite, status=2).stderr
    assert Path("problem.json").read_text() == text
    bldopt(*overwrite, "--force")
    assert json.loads(Path("problem.json").read_text())["evaluations"] <= 200


def test_ctrl_c_keeps_the_answer_and_the_front_so_far():
    endless = ["--pareto", "C_con,Q_tot", "--front-points", "500", "--json"]
    Path("problem.json").write_text(json.dumps(example("energy", windows=window_database(30))))
    with subprocess.Popen(
        [*COMMAND, "decide", "problem.json", *endless],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any("designs evaluated" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"], result["feasible"]) == (130, "interrupted", True)


def test_the_default_search_does_not_load_scipy():
    code = (
        "import sys, bldopt.cli; from bldopt import thermal; "
        "thermal.decide(thermal.load_problem('example:office-cost')); print('scipy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_every_public_name_of_the_optimisers_loads_on_demand():
    assert all(getattr(optimize, name) for name in optimize.__all__)
    assert set(optimize.__all__) <= set(dir(optimize))
    assert not hasattr(optimize, "maximize")


def test_the_report_shows_the_front_and_the_prices_and_names_stay_text(
    browser_without_webgl, tmp_path
):
    windows = [
        window | {"id": name} for window, name in zip(window_database(3), HOSTILE, strict=False)
    ]
    data = example("energy", title=HOSTILE[0], windows=windows, prices={"currency": "<b>"})
    decision = solve(data, pareto="C_con,Q_tot", front_points=4)
    with opened(browser_without_webgl, decision, tmp_path) as page:
        assert page.title() == HOSTILE[0]
        assert page.locator("#front .point").count() == len(decision.front) + 1 == 5
        assert set(cells(page, "points", 10)) == {x["variables"]["window1"] for x in decision.front}
        assert "C_con <= 10_000_000" in cells(page, "prices", 1)
        assert cells(page, "requirements", 2) == [x["statement"] for x in decision.requirements]
        assert "synthetic" in page.text_content("header")
        assert page.evaluate("window.hacked") is None


def test_the_report_of_a_conflict(browser_without_webgl, tmp_path):
    Path("problem.toml").write_text(CONFLICTING)
    decision = thermal.decide(thermal.load_problem("problem.toml"), "synthetic:denver")
    with opened(browser_without_webgl, decision, tmp_path) as page:
        assert "Not feasible" in page.text_content("#headline")
        assert "cannot hold together" in page.text_content("#conflicts")
        assert [change.split()[0] for change in cells(page, "conflicts", 2)] == [
            "wall_insulation_m",
            "U_wall",
        ]
        assert cells(page, "requirements", 5) == ["met", "broken"]
