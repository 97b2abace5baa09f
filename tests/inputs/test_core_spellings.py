"""The files that the core reads accept the same spellings as those that Python reads."""

import json
import tomllib

import pytest

from bldopt import InputError, examples, frame, spatial, thermal
from bldopt.inputs.numbers import unquoted

PORTAL = frame.load("example:portal").to_dict()


def example(name):
    return tomllib.loads(examples.path(name).read_text(encoding="utf-8"))


def respelt(value, spell):
    """Change every key but the ids under `factors`."""
    if isinstance(value, list):
        return [respelt(item, spell) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        spell(key): item if key == "factors" else respelt(item, spell)
        for key, item in value.items()
    }


READERS = {
    "frame": (PORTAL, lambda keys: frame.Model.from_dict(keys).to_dict()),
    "building": (example("house"), lambda keys: thermal.Building.from_dict(keys).to_dict()),
    "layout": (example("pavilion"), lambda keys: spatial.Problem.from_dict(keys).to_dict()),
    "office": (
        {"building": {"floor_height_m": 3.2}, "prices": {"roofing_paper": 150}},
        lambda keys: thermal.Office("synthetic:copenhagen", keys).settings,
    ),
}


@pytest.mark.parametrize("separator", ["-", " ", ""])
@pytest.mark.parametrize("name", READERS)
def test_case_and_separators_do_not_count_in_keys(name, separator):
    document, read = READERS[name]
    assert read(respelt(document, lambda key: key.title().replace("_", separator))) == read(
        document
    )


def with_changes(table, **keys):
    document = json.loads(json.dumps(PORTAL))
    document[table][0] |= keys
    return frame.Model.from_dict(document).to_dict()[table][0]


def test_keywords_are_loose_but_ids_are_not():
    assert with_changes("materials", type="Aluminum")["type"] == "aluminium"
    assert with_changes("supports", fix=["U-X", "u y", "u_z"])["fix"] == ["ux", "uy", "uz"]
    with pytest.raises(InputError, match='unknown node "left-base"'):
        with_changes("supports", node="left-base")
    with pytest.raises(InputError, match='"-uz" is not known'):
        with_changes("supports", fix=["-uz"])


def test_two_spellings_of_one_key_are_a_duplicate():
    with pytest.raises(InputError, match='duplicate key "self_weight"'):
        with_changes("load_cases", **{"self_weight": 1, "self-weight": 2})


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *[("10 000", 1e4), ("7_850", 7850), ("1\u00a0234.5", 1234.5), ("1.250", 1.25)],
        *[(text, None) for text in ("1,5", "1,250", "10 00", "0 500", "1 000_000", "1.000.000")],
    ],
)
def test_the_core_and_python_agree_on_numbers_in_quotes(text, number):
    if number is None:
        assert unquoted(text) == text
        with pytest.raises(InputError, match="must be a number"):
            with_changes("materials", density=text)
    else:
        assert with_changes("materials", density=text)["density"] == unquoted(text) == number


def test_grouped_digits_do_not_stand_for_a_list_of_numbers():
    with pytest.raises(InputError, match='"areas": must be a number'):
        with_changes("groups", candidates=None, areas="100 200")
