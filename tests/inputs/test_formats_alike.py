"""What all of our own formats read alike: numbers in quotes, and a key that is given twice."""

import json
import re
import tomllib

import pytest

from bldopt import InputError, daylight, examples, frame, spatial, study, thermal
from tests.support.daylight_studies import SMALL

STUDY = {
    "command": ["%python%", "-c", "print('y', %x% + %n% + %size%)"],
    "timeout_s": 2000.5,
    "exit_codes": [0, 3],
    "minimize": "y + 2 * size",
    "variables": {
        "x": {"min": 0.5, "max": 2.5, "start": 1.5, "step": 0.25},
        "n": {"type": "integer", "min": 1, "max": 3},
        "size": {"values": [2.5, 4], "start": 4},
    },
    "outputs": {"y": {"after": "y", "first_character_at": 1, "take": "last"}},
    "search": {"max_evals": 5, "seed": 3, "target": 0.5, "options": {"feasibility_tol": 0.01}},
}
BOXES = [{"id": "a", "x": 0, "y": 0, "z": 0, "width": 2.5, "depth": 1000, "height": 3}]


def example(name):
    return tomllib.loads(examples.path(name).read_text(encoding="utf-8"))


def of_study(path):
    read = study.load(path)
    *ranges, size = read.variables
    inputs = read.inputs([1.5, 2, size.start])
    limits = read.simulator.timeout_s, read.simulator.exit_codes, read.simulator.outputs
    return ranges, read.search, limits, read.objective(inputs | {"y": 1})


def of_problem(path):
    decision = thermal.decide(thermal.load_problem(path))
    return decision.to_dict()["variables"], decision.to_dict()["measures"]


PRICES = {
    "roof_insulation": {"per_m3": 800.5, "unit_price": 200},
    "excavation": {"quantities": [10, 100, 400, 1000], "prices": [300, 250.5, 210, 200]},
}
FORMATS = {
    "frame": (frame.load("example:portal").to_dict(), lambda path: frame.load(path).to_dict()),
    "building": (example("house"), lambda path: thermal.load(path).to_dict()),
    "layout problem": (example("pavilion"), lambda path: spatial.load_problem(path).to_dict()),
    "layout": ({"spaces": BOXES}, lambda path: spatial.load_design(path).boxes),
    "office": (
        example("office-cost")
        | {"search": {"method": "auto", "max_evals": 30, "seed": 2}, "prices": PRICES},
        of_problem,
    ),
    "daylight": (tomllib.loads(SMALL) | {"search": {"max_evals": 10_000}}, daylight.load),
    "study": (STUDY, of_study),
}


def with_numbers(value, written):
    if isinstance(value, dict):
        return {key: with_numbers(item, written) for key, item in value.items()}
    if isinstance(value, list):
        return [with_numbers(item, written) for item in value]
    return written(value) if type(value) in (int, float) else value


@pytest.mark.parametrize("name", FORMATS)
def test_numbers_in_quotes_read_as_numbers(name, tmp_path):
    document, reader = FORMATS[name]

    def read(written):
        path = tmp_path / "input.json"
        path.write_text(json.dumps(with_numbers(document, written)))
        return reader(path)

    plain = read(lambda number: number)
    assert read(str) == plain
    assert read(lambda number: f" {number} ") == plain
    with pytest.raises(InputError):
        read(lambda number: str(number).replace(".", ",") if number % 1 else number)


@pytest.mark.parametrize("name", FORMATS)
def test_a_key_given_twice_is_refused(name, tmp_path):
    document, reader = FORMATS[name]
    before, entry, after = re.split(r'("(?!version)\w+": [\d.]+)', json.dumps(document), maxsplit=1)
    (tmp_path / "input.json").write_text(f"{before}{entry}, {entry}{after}")
    with pytest.raises(InputError, match="duplicate key"):
        reader(tmp_path / "input.json")
