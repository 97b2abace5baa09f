"""Problem files, as people write them and as they get them wrong."""

import json
import pickle

import pytest

from bldopt import InputError, ModelWarning, examples, thermal
from tests.support.decide_problems import solve
from tests.support.weather_files import write_epw

TEXT = examples.path("office-cost").read_text()
WINDOWS = """
[[windows]]
id = "clear"
panes = 2
u_w_m2k = 1.5
g_value = 0.6
price = 1000

[[windows]]
id = "tinted"
panes = 2
u_w_m2k = 1.5
g_value = 6
price = 1000
"""


def statements(*requirements):
    data = {"minimize": "C_con", "requirements": list(requirements)}
    return [each["statement"] for each in solve(data, "synthetic:denver", max_evals=1).requirements]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("oh_1≤1e2", "OH1 <= 100"),
        ("100 >= OH1", "OH1 <= 100"),
        ("-2 * OH1 > -200", "OH1 < 100"),
        ("floors = 3", "floors == 3"),
        ("floors / 10 <= 0.3", "floors <= 3"),
        ("U_wall =< 0,4", "U_wall <= 0.4"),
        ("window_fraction1 <= 40 %", "window_fraction1 <= 0.4"),
        ("C_con <= 7,500,000", "C_con <= 7_500_000"),
        ("C_con <= 7\N{NO-BREAK SPACE}500 000", "C_con <= 7_500_000"),
        ("BE ≥ \N{MINUS SIGN}50", "BE >= -50"),
        ("C_con + 20 C_op <= 1e7", "C_con + 20 * C_op <= 10_000_000"),
        ("(OH1 + OH2) / 2 - 5 <= 3 * (DH1 - 1)", "0.5 * OH1 + 0.5 * OH2 - 3 * DH1 <= 2"),
        ("'triple' = Window_2", "window2 == triple"),
        ("window1 ≠ window2", "window1 != window2"),
    ],
)
def test_requirements_as_typed(typed, meant):
    assert statements(typed) == statements(meant) == [meant]


def test_a_chain_is_two_limits():
    assert statements("0.2 <= aspect_ratio < 1") == ["aspect_ratio >= 0.2", "aspect_ratio < 1"]


def refusal(folder, text):
    path = folder / "problem.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as caught:
        thermal.decide(thermal.load_problem(path), max_evals=1)
    return str(caught.value).removeprefix(f"{path}: ")


def line_with(text, part):
    return text[: text.index(part)].count("\n") + 1


@pytest.mark.parametrize(
    ("requirement", "cause"),
    [
        ("Q_total <= 1", 'unknown name "Q_total"; did you mean "Q_tot"?'),
        ("OH <= 100", 'did you mean "OH1" or "OH2"?'),
        ("N == 3", 'did you mean "floors"?'),
        ("OH1 <= 100 h", "without units"),
        ("OH1", "has no limit"),
        ("OH1 * OH2 <= 4", "it must be linear"),
        ("1 / DH1 >= 4", "divides by DH1"),
        ("OH1 / 0 <= 1", "divides by zero"),
        ("C_con <= 10^7", "holds a power"),
        ("C_con <= 7,500", "may mean 7500 or 7.500"),
        ("C_con <= 1e999", "outside the range"),
        ("OH1 <= 9 and OH2 <= 9", "give each as its own item"),
        ("1 <= OH1 >= 2", "mixes < and >"),
        ("(OH1 <= 1", "never closed"),
        ("OH1 - OH1 <= 1", "depends on no measure"),
        ("window1 == quadruple", 'unknown window "quadruple"'),
        ("print('run') <= 1", 'unknown name "print"'),
        ("(" * 51 + "OH1" + ")" * 51 + " <= 1", "more than 50 deep"),
        ("OH1 + " * 400 + "1 <= 1", "limit of 2,000 characters"),
    ],
    ids=lambda text: text[:24],
)
def test_a_bad_requirement_is_refused_with_its_line(tmp_path, requirement, cause):
    message = refusal(tmp_path, TEXT.replace("OH1 <= 100", requirement))
    assert message.startswith(f"line {line_with(TEXT, 'OH1 <= 100')}: requirement 9, ")
    assert cause in message


@pytest.mark.parametrize(
    ("old", "new", "at", "cause"),
    [
        ('"C_con"\n', '"cost"\n', '"cost"', 'unknown name "cost"'),
        ('"OH1 <= 100"', "12345", "12345", "requirement 9 must be text"),
        ('"OH1 <= 100",', '"OH1 <= 100"', '"OH2', "is not valid TOML"),
        ("[start]", "[strat]", "[strat]", 'did you mean "start"?'),
        ("\nfloors = 3", "\nfloors = 0", "floors = 0", "must be from 0.95"),
        ("\nfloors = 3", '\nwindow1 = "x"', 'window1 = "x"', 'unknown window "x"'),
        ("floor_area_m2", "floor_area", "floor_area", 'did you mean "floor_area_m2"?'),
        ("= 2000", "= -inf", "-inf", "must be a finite number"),
        ("= 2000", '= 2000\npareto = "OH1, OH2"', "pareto", "move it above"),
        ("= 2000", "= 2000\n[empty]\nheating_c = 5\n[occupied]\nheating_c = 30", "c = 30", "above"),
        ("= 2000", "= 2000" + WINDOWS, "g_value = 6", "must be from 0 to 1"),
        ('"office"', '"building"', "kind =", 'a problem of kind "office"'),
    ],
    ids=lambda text: text[:16],
)
def test_other_faults_name_their_line(tmp_path, old, new, at, cause):
    text = TEXT.replace(old, new, 1)
    message = refusal(tmp_path, text)
    assert message.startswith(f"line {line_with(text, at)}")
    assert cause in message


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ('minimize = "C_con"\nrequirements = """\nOH1 <= 3\n\ny < 2\n"""', "line 5: requirement 2"),
        ('{"minimize": "C_con",\n"requirements": [\n"OH1 <= 1",\n"y < 1"]}', "line 4: requirement"),
        ('title = "No aim"', "has no objective"),
        ('minimize = "C_con"\nmaximize = "EF3"', "has both"),
        ("version = 2", "format version 2 is newer"),
        (f'minimize = "C_con"\nrequirements = {["OH1 <= 1"] * 201}', "has 201 requirements"),
        ("#" * (8 << 20) + "\n", "larger than the limit of 8 MiB"),
    ],
    ids=lambda text: text[:16],
)
def test_whole_files_that_are_refused(tmp_path, text, start):
    assert refusal(tmp_path, text).startswith(start)


def test_a_price_that_turns_negative_in_the_search_is_named():
    prices = {"brickwork": {"betas": [1000, -1e-3, -10]}}
    with pytest.raises(InputError, match=r'^"prices": "brickwork": the unit price comes to -'):
        solve({"maximize": "C_con", "prices": prices}, "synthetic:denver")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(tmp_path, encoding):
    path = tmp_path / "problem.toml"
    path.write_text(TEXT, encoding=encoding, newline="\r\n")
    usual = thermal.load_problem("example:office-cost")
    assert thermal.load_problem(path).to_dict() == usual.to_dict()
    path.write_text(TEXT.replace("DH2", "DH3"), encoding=encoding, newline="\r\n")
    with pytest.raises(InputError, match=f"line {line_with(TEXT, 'DH2')}: "):
        thermal.load_problem(path)


def test_a_guessed_encoding_warns(tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text('title = "Kontor på Ærø, inf"\nminimise = "C_con"', encoding="cp1252")
    with pytest.warns(ModelWarning, match="Windows-1252"):
        assert thermal.load_problem(path).title == "Kontor på Ærø, inf"


def test_weather_is_found_beside_the_problem(tmp_path):
    write_epw(tmp_path / "site.epw")
    (tmp_path / "problem.toml").write_text(TEXT.replace("synthetic:copenhagen", "site.epw"))
    decision = thermal.decide(thermal.load_problem(tmp_path / "problem.toml"), max_evals=1)
    assert decision.weather.source == str(tmp_path / "site.epw")


def test_a_problem_survives_json_and_pickle(tmp_path):
    problem = thermal.load_problem("example:office-energy")
    (tmp_path / "problem.json").write_text(json.dumps(problem.to_dict()))
    assert thermal.load_problem(tmp_path / "problem.json").to_dict() == problem.to_dict()
    assert pickle.loads(pickle.dumps(problem)).to_dict() == problem.to_dict()
