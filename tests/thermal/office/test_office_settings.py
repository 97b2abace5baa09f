"""The office's settings: each has an effect, is checked, and is documented."""

import re
import tomllib

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError
from bldopt.thermal import Office, read_weather
from bldopt.thermal.office.model import SETTING_KEYS
from tests.support import ROOT

MANUAL = ROOT / "docs/reference/office.md"
WINDOW = {"id": "clear", "panes": 2, "u_w_m2k": 2.8, "g_value": 0.75, "price": 800}


@pytest.fixture(scope="module")
def weather():
    return read_weather("synthetic:copenhagen")


def numbers(settings):
    for section in set(SETTING_KEYS) - {"windows"}:
        for key, value in settings[section].items():
            if type(value) in (int, float):
                yield section, key, value


def outcome(office):
    return [*office.evaluate(office.initial), *office.bounds.ravel()]


def test_every_number_has_an_effect(weather):
    by_secondary = {"betas": [1, 0, 0, 1]}
    jobs = ("excavation", "capillary_layer", "ground_slab")
    active = {
        "empty": {"min_mechanical_ach": 0.1, "max_mechanical_ach": 1, "heating_c": 17},
        "occupied": {"max_mechanical_ach": 1},
        "prices": dict.fromkeys(jobs, by_secondary),
    }
    office = Office(weather, active)
    usual = outcome(office)
    for section, key, value in numbers(office.settings):
        changed = office.settings
        changed[section][key] = value + 1 if isinstance(value, int) else 0.9 * value or 0.1
        assert outcome(Office(weather, changed)) != usual, (section, key)


def test_every_number_at_its_extremes_gives_numbers_or_an_error_that_names_it(weather):
    for section, key, _ in numbers(Office(weather).settings):
        for value in (-1e9, 0, 1e-6, 1e12):
            try:
                office = Office(weather, {section: {key: value}})
            except InputError as error:
                assert f'"{key}"' in str(error)  # noqa: PT017
            else:
                assert value >= 0
                assert np.isfinite(office.evaluate(office.initial)).all(), (section, key)


def test_the_filled_in_settings_give_the_same_office(weather):
    office = Office(weather, {"Building": {"Floor_Area_M2": "900"}, "windows": [WINDOW]})
    assert tuple(office.settings) == SETTING_KEYS
    assert office.settings["building"]["floor_area_m2"] == 900
    again = Office(weather, office.settings)
    assert (again.settings, again.notes) == (office.settings, office.notes)
    assert outcome(again) == outcome(office)


def test_a_load_by_area_replaces_the_load_by_zone(weather):
    by_zone, by_area = Office(weather), Office(weather, {"occupied": {"internal_load_w_m2": 15}})
    assert outcome(by_area) == approx(outcome(by_zone))
    tall = by_zone.design(floors=6)
    assert by_area.details(tall)["balance_kwh"]["internal"] == approx(30 * 2610)
    assert by_zone.details(tall)["balance_kwh"]["internal"] == approx(60 * 2610)


def test_a_note_says_when_the_lighting_hours_are_out_of_place(weather):
    def is_noted(*arguments):
        return any("lighting" in note for note in Office(*arguments).notes)

    singapore = read_weather("synthetic:singapore")
    assert is_noted(singapore)
    assert is_noted(weather, {"schedule": {"to_hour": 22}})
    assert not is_noted(weather)
    assert not is_noted(singapore, {"services": {"dark_hours": 200}})


@pytest.mark.parametrize("count", [1, 40])
def test_a_database_has_any_number_of_windows(weather, count):
    windows = [{**WINDOW, "id": index, "u_w_m2k": 1 + index / 10} for index in range(count)]
    office = Office(weather, {"windows": windows})
    assert len(office.initial) == len(office.bounds) == 7 + 2 * count
    measures = office.measures(office.design(window1=count - 1))
    assert [measures["U_win1"], measures["U_win2"]] == approx([0.9 + count / 10, 0.95 + count / 20])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"bulding": {}}, 'unknown key "bulding"; did you mean "building"?'),
        ({"building": {"floor_area": 1}}, '"building": unknown key "floor_area"; did you mean'),
        ({"building": 3}, '"building": expected a {...} record'),
        ({"building": {"window_area": "whole"}}, 'did you mean "whole-facade"?'),
        ({"building": {"floor_area_m2": "big"}}, '"floor_area_m2": must be a number'),
        ({"building": {"floor_area_m2": np.inf}}, "must be a finite number"),
        ({"wall": {"uninsulated_m": -0.1}}, '"wall": "uninsulated_m": must be zero or more'),
        ({"deck": {"height_m": 3}}, '"deck": "height_m" (3) leaves no room'),
        ({"occupied": {"heating_c": 27}}, '"occupied": "heating_c" (27) is above "cooling_c" (26)'),
        ({"empty": {"cooling_c": 10}}, '"empty": "heating_c" (12) is above "cooling_c" (10)'),
        ({"occupied": {"passive_cooling_c": 28}}, '"passive_cooling_c" (28) is above "cooling_c"'),
        ({"occupied": {"heat_recovery": 90}}, '"heat_recovery": must be from 0 to 1, not 90'),
        ({"empty": {"min_mechanical_ach": 2, "max_mechanical_ach": 1}}, '(2) is above "max_mech'),
        ({"schedule": {"from_hour": 7.5}}, '"from_hour": must be a whole number'),
        ({"schedule": {"from_hour": 20}}, 'must be before "to_hour"'),
        ({"schedule": {"days": ["mon"]}}, 'did you mean "monday"?'),
        ({"domain": {"min_aspect_ratio": 11}}, 'is above "max_aspect_ratio"'),
        ({"prices": {"brickwrk": 1}}, 'did you mean "brickwork"?'),
        ({"prices": {"brickwork": -1}}, '"prices": "brickwork": "unit_price": must be zero or'),
        ({"prices": {"brickwork": {}}}, '"brickwork": give one of'),
        ({"prices": {"brickwork": {"unit_price": 1, "betas": [1, 2, 3]}}}, "give one of"),
        ({"prices": {"brickwork": {"betas": [1, 2]}}}, "needs 3, 4 or 5 values"),
        ({"prices": {"brickwork": {"betas": [1, 2, 3, 4]}}}, "has no secondary parameter"),
        ({"prices": {"brickwork": {"per_m3": 1}}}, 'use "unit_price"'),
        ({"prices": {"brickwork": {"quantities": [1, 2, 3]}}}, '"prices" is missing'),
        ({"prices": {"wall_insulation": 300}}, "write { per_m3 = ... }"),
        ({"prices": {"currency": "\x1b[31m"}}, '"currency": must be a short name'),
        ({"windows": []}, "at least one window"),
        ({"windows": [WINDOW, WINDOW]}, 'window "clear": duplicate id'),
        ({"windows": [{**WINDOW, "g_value": 75}]}, 'window "clear": "g_value": must be from 0'),
        ({"windows": [{**WINDOW, "price": None}]}, 'window "clear": "price" is missing'),
        ({"building": {1, 2}}, "not plain data"),
        ([], "expected a {...} record"),
    ],
)
def test_bad_settings_are_refused(weather, settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Office(weather, settings)


def test_the_manual_lists_every_default_and_its_examples_load(weather):
    blocks = re.findall(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    defaults, *examples = map(tomllib.loads, blocks)
    usual = Office(weather).settings
    assert Office(weather, defaults).settings == usual
    assert sorted(numbers(defaults)) == sorted(numbers(usual))
    for example in examples:
        office = Office(weather, example)
        assert np.isfinite(office.evaluate(office.initial)).all()
