"""A spelling of a key, a keyword or a number that works in one of our files works in all."""

import json

import pytest

from bldopt import InputError, daylight, study, thermal
from bldopt.inputs.names import advice, find_in_any_case, find_name
from bldopt.inputs.numbers import unquoted
from bldopt.spreadsheets.numbers import Numbers
from bldopt.study.formulas import read_constraints, read_formula
from bldopt.study.optimizer_setup import optimizer_for, path_settings
from bldopt.thermal.office.linear_terms import parse
from tests.inputs.test_formats_alike import FORMATS, STUDY, with_numbers

# The keys of these tables are the user's own names, which must be spelt exactly.
BY_NAME = {"variables", "outputs", "factors", "materials", "constructions", "glazings", "schedules"}
# A study keeps its method's options as they are typed, so they have a test of their own.
BY_NAME.add("options")
# The values of these keys are keywords.
WITH_KEYWORDS = {"kind", "type", "method", "take", "shape", "fidelity"}
SPELLINGS = {
    "MAX_EVALS": str.upper,
    "max-evals": lambda name: name.replace("_", "-"),
    "Max Evals": lambda name: name.replace("_", " ").replace("-", " ").title(),
    "MaxEvals": lambda name: name.title().replace("_", "").replace("-", ""),
    " max_evals ": lambda name: f" {name} ",
}
GROUP_MARKS = [" ", "_", "\N{NO-BREAK SPACE}", "\N{NARROW NO-BREAK SPACE}", "\N{THIN SPACE}"]


def respelt(value, spell, parent=None):
    if isinstance(value, list):
        return [respelt(item, spell) for item in value]
    if isinstance(value, dict):
        return {
            key if parent in BY_NAME else spell(key): respelt(item, spell, key)
            for key, item in value.items()
        }
    return spell(value) if parent in WITH_KEYWORDS else value


def read(name, document, folder):
    path = folder / "input.json"
    path.write_text(json.dumps(document))
    return FORMATS[name][1](path)


@pytest.fixture(scope="module", params=FORMATS)
def usual(request, tmp_path_factory):
    """The name of a format, a document of it, and what is read from that."""
    document = FORMATS[request.param][0]
    return request.param, document, read(request.param, document, tmp_path_factory.mktemp("usual"))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_keys_and_keywords(usual, spelling, tmp_path):
    name, document, expected = usual
    assert read(name, respelt(document, SPELLINGS[spelling]), tmp_path) == expected


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
def test_a_method_and_its_options_in_a_study(spell):
    search = {"method": spell("pso-hooke-jeeves"), "options": {spell("feasibility_tol"): "0.5"}}
    loaded = study.Study.from_dict(STUDY | {"search": search})
    assert optimizer_for(loaded).method == "pso-hooke-jeeves"
    assert path_settings(loaded)["options"] == {"feasibilitytol": 0.5}


@pytest.mark.parametrize("mark", GROUP_MARKS[:3])
def test_grouped_numbers(usual, mark, tmp_path):
    name, document, expected = usual
    if name == "layout problem":
        document = document | {"volume_m3": 1200}
        expected = read(name, document, tmp_path)
    grouped = with_numbers(document, lambda number: f"{number:_}".replace("_", mark))
    assert grouped != with_numbers(document, str)
    assert read(name, grouped, tmp_path) == expected


@pytest.mark.parametrize("mark", GROUP_MARKS)
def test_a_grouped_number_is_the_same_in_a_value_a_cell_and_a_formula(mark):
    typed = f"7{mark}500{mark}000.25"
    (terms,), _ = parse(typed)
    values = unquoted(typed), Numbers(None).read(typed), read_formula(typed)({}), terms[""]
    assert values == (7_500_000.25,) * 4


@pytest.mark.parametrize("typed", ["1,5", "1,250", "1 5", "10 00", "0 500", "1.250.000", "1'250"])
def test_a_value_that_could_be_misread_is_refused_by_the_core_and_by_python(typed):
    house, louvres = FORMATS["building"][0], FORMATS["daylight"][0]
    with pytest.raises(InputError, match="must be a number"):
        thermal.Building.from_dict(house | {"rotation_deg": typed})
    with pytest.raises(InputError, match="expected real numbers"):
        daylight.Study.from_dict(louvres | {"search": {"max_evals": typed}})


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("OH1 ÷ 2 =< 10 000", "OH1 / 2 <= 10000"),
        ("2·OH1 \N{EN DASH} 1 ⩾ 007", "2 * OH1 - 1 >= 7"),
        ("(OH1 = 1_0)", "OH1 == 10"),
    ],
)
def test_the_symbols_of_a_formula(typed, meant):
    assert parse(typed) == parse(meant)
    (loose,), (plain,) = read_constraints(typed), read_constraints(meant)
    assert (loose.left, loose.relation, loose.right) == (plain.left, plain.relation, plain.right)


def test_a_comma_and_a_per_cent_sign_depend_on_the_file():
    assert read_formula("max(1,5) * %a-b%")({"a-b": 2}) == 10
    assert parse("1,5 * 40%") == parse("0.6")


def test_a_long_sum_in_a_requirement_is_not_too_deep():
    assert parse("+".join(["1"] * 1000)) == parse("1000")


def test_the_strictest_match_wins_and_a_tie_is_no_match():
    known = ["low_e", "Low-E", "triple"]
    assert [find_name(typed, known) for typed in ("LOW_E", "low-e", "lowe", 3)] == [
        "low_e",
        "Low-E",
        None,
        None,
    ]
    assert find_in_any_case("u1.1", ["U11"]) is None
    assert advice("tripel", known) == 'did you mean "triple"?'
    assert advice("x", known) == "expected one of: low_e, Low-E, triple"
    assert advice("wind", ["id", "dead"]) == "expected one of: id, dead"
