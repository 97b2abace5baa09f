"""An error holds its cause and its place as data, and its message is made from them."""

import pickle

import pytest

from bldopt import InputError
from bldopt.errors import MemoryLimitError, within, within_file, within_key
from bldopt.study import SimulationError


def facts(error):
    return type(error), str(error), error.cause, error.path, error.source, error.line


def test_a_plain_error_has_a_cause_and_no_place():
    assert facts(InputError("is odd")) == (InputError, "is odd", "is odd", (), None, None)


def test_each_caller_adds_the_place_that_it_knows():
    with (
        pytest.raises(InputError) as caught,
        within_file("a.toml"),
        within_key("search", "options"),
        within("item 3", 2),
    ):
        raise InputError('"step" is missing', path=["step"])
    message = 'a.toml: "search": "options": item 3: "step" is missing'
    path = ("search", "options", 2, "step")
    assert facts(caught.value) == (InputError, message, '"step" is missing', path, "a.toml", None)


@pytest.mark.parametrize(
    "error", [InputError("no"), MemoryLimitError("no"), SimulationError("no", "the log")]
)
def test_the_class_and_the_data_survive_new_places_and_pickling(error):
    placed = error.within_key("seed").on_line(7).within_file("a.toml")
    for each in (placed, pickle.loads(pickle.dumps(placed))):
        message = 'a.toml: line 7: "seed": no'
        assert facts(each) == (type(error), message, "no", ("seed",), "a.toml", 7)
        assert getattr(each, "log", None) == getattr(error, "log", None)
    assert facts(error) == (type(error), "no", "no", (), None, None)


def test_the_path_the_source_and_the_line_describe_one_document():
    inner = InputError("no").within_key("x").on_line(4).within_file("inner.toml")
    assert facts(inner.within_file("outer.toml"))[3:] == (("x",), "inner.toml", 4)
    named = inner.within_key("building").within_file("outer.toml")
    assert str(named) == 'outer.toml: "building": inner.toml: line 4: "x": no'
    assert facts(named)[3:] == (("building",), "outer.toml", None)
