"""Daylight by real Radiance, on rooms small enough to be quick."""

import sqlite3
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from bldopt import InputError, daylight, thermal
from bldopt.daylight import radiance, scene
from bldopt.daylight.measures import measure, occupied_hours
from bldopt.daylight.run import _run_key
from bldopt.daylight.study import Quality
from tests.support import DATA
from tests.support.daylight_studies import require_radiance, small

require_radiance()

YEAR = thermal.read_weather("synthetic:singapore")
BLACK = dict.fromkeys(("wall_reflectance", "ceiling_reflectance", "floor_reflectance"), 0)


def under_a_uniform_sky(study, angles_deg, rays=65536):
    """Each sensor's lux from a sky and a ground of 1 cd/m2."""
    described, sensors = scene.describe(study, angles_deg), scene.sensors(study)
    return radiance.daylight_coefficients(described, sensors, Quality(1, rays, 1), 2).sum(axis=1)


def test_an_eye_sees_the_window_s_form_factor():
    study = small(
        room=BLACK, window={"transmittance": 0.918}, louvres={"size": 0.1, "reflectance": 0}
    )
    view = study.views[0]
    # Fresnel's equations for a clear pane, summed over the window.
    x, z = np.meshgrid(np.linspace(0, 3, 601)[1::2] - view.x_m, np.linspace(1, 3, 401)[1::2] - 1.2)
    squares = x * x + z * z + view.y_m**2
    cos = view.y_m / np.sqrt(squares)
    inner = np.sqrt(1.52**2 - 1 + cos * cos)
    faces = [((a - inner) / (a + inner)) ** 2 for a in (cos, 1.52**2 * cos)]
    passed = np.mean([(1 - r) / (1 + r) for r in faces], axis=0)
    expected = (passed * cos * cos / squares).sum() * 0.01**2
    # The frame and the edges of the louvres hide a little.
    assert 0.93 * expected < under_a_uniform_sky(study, [180, 180])[-1] < 1.01 * expected


@pytest.mark.parametrize("bounces", [1, 8, 12, 20, 50])
def test_each_bounce_adds_its_light_in_an_integrating_sphere(bounces):
    # The cap above z = 0.9 is open. It is 5% of the sphere, and so of any point's view.
    sphere = """
        void plastic white 0 0 5 0.98 0.98 0.98 0 0
        void mixfunc shell 4 void white if(Pz-0.9,1,0) . 0 0
        shell bubble ball 0 0 4 0 0 0 1
    """
    sensor = np.array([[0, 0, -0.9999, 0, 0, 1]])
    lux = radiance.daylight_coefficients(sphere, sensor, Quality(bounces, 16384, 1), 1).sum()
    # Radiance's fixed sequence of samples is up to 4% high here; its random one is not.
    assert lux == approx(np.pi * 0.05 * ((0.98 * 0.95) ** np.arange(bounces)).sum(), rel=0.05)


def test_closed_slats_let_nothing_in_and_open_ones_more_and_more():
    study = small(room=BLACK, louvres={"shape": "slat", "size": 1.05, "reflectance": 0})
    lux = [under_a_uniform_sky(study, [angle] * 2, 4096)[-1] for angle in (0, 90, 180)]
    assert lux[0] < 0.02 * lux[2]
    assert lux[0] < lux[1] < lux[2]


def test_the_groups_are_where_the_study_draws_them():
    study = small(room=BLACK, louvres={"groups": ["left right"], "shape": "slat", "reflectance": 0})
    left, right = under_a_uniform_sky(study, [180, 0])[:2]
    assert left > 1.5 * right
    assert under_a_uniform_sky(study, [0, 180])[:2] == approx([right, left], rel=0.2)


def test_the_sky_holds_the_weather_s_light():
    hours = np.arange(8, 24 * 20, 25)
    sky = radiance.sky_matrix(YEAR, hours, 1, 0.2)
    # The ground's luminance is its share of the horizontal illuminance.
    lux = np.pi * sky[0] / 0.2
    irradiance_w_m2 = YEAR.global_horizontal_w_m2[hours]
    is_day = irradiance_w_m2 > 100
    assert lux[is_day] / irradiance_w_m2[is_day] == approx(115, rel=0.2)
    assert not lux[(hours % 24 > 20) | (hours % 24 < 5)].any()


@pytest.mark.parametrize(("azimuth_deg", "is_morning"), [(90, True), (270, False), (-90, False)])
def test_glare_comes_when_the_sun_faces_the_window(azimuth_deg, is_morning):
    result = daylight.evaluate(small(room={"facade_azimuth_deg": azimuth_deg}), 180)
    by_hour = result.measures.glare_probability.reshape(-1, 10).mean(axis=0)
    assert (by_hour[:4].mean() > by_hour[6:].mean()) == is_morning


def test_equation_1_by_hand():
    study = small(objective={"alpha": 0.7, "max_intolerable_share": 0.25})
    plane = np.tile([50, 100, 3000, 3001], (4, 1))
    plane[0, 0] = 500
    measures = measure(study, np.vstack([plane, [0, 1000, 4276, 20000]]))
    udi, glare = 9 / 16, 1 - (0.184 + 0.2462 + 0.4499672 + 1) / 4
    assert (measures.udi, measures.glare) == approx((udi, glare))
    assert measures.objective == approx(0.7 * udi + 0.3 * glare - 0.21 * abs(udi - glare))
    assert (measures.intolerable_share, measures.penalty) == (0.25, 0)
    assert measures.udi_map.tolist() == [[0.75, 0.5], [0.5, 0.5]]
    worse = measure(study, np.vstack([plane, [0, 1000, 4277, 20000]]))
    assert (worse.intolerable_share, worse.objective) == (0.5, approx(worse.balance - 1))
    assert occupied_hours(study.objective, 48).tolist() == [*range(8, 18), *range(32, 42)]


def test_the_search_beats_a_grid_and_repeats(tmp_path):
    study, store = small(search={"max_evals": 30}), tmp_path / "kept.db"
    result = daylight.optimize(study, store=store)
    assert (result.quality, result.feasible) == ("high", True)
    assert result.simulated == result.evaluations
    assert 0 < result.simulated["high"] < result.simulated["low"] <= 24
    grid = [daylight.evaluate(study, [a, b]).objective for a in (0, 90, 180) for b in (0, 90, 180)]
    assert min(grid) < 0 < max(grid) < result.objective + 0.01
    assert daylight.evaluate(study, result.angles_deg, threads=1).objective == result.objective

    again = daylight.optimize(study, store=store)
    assert (again.angles_deg, again.evaluations) == (result.angles_deg, result.evaluations)
    assert again.simulated == {"low": 0, "high": 0}


@pytest.mark.parametrize("method", ["rbf", "gutmann"])
def test_another_alpha_repeats_no_simulation(method, tmp_path, monkeypatch):
    traced, trace = [], radiance.daylight_coefficients
    monkeypatch.setattr(
        radiance,
        "daylight_coefficients",
        lambda *given: traced.append(given[:3:2]) or trace(*given),
    )
    study, store = small(search={"max_evals": 10, "method": method}), tmp_path / "kept.db"
    first = daylight.optimize(study, store=store)
    second = daylight.optimize(study.with_changes(objective={"alpha": 0.9}), store=store)
    assert second.reused == first.simulated
    assert len(set(traced)) == len(traced) == len(second.trials)

    changes = {"objective": {"alpha": 0.1}, "search": {"max_evals": 0}}
    third = daylight.optimize(study.with_changes(**changes), store=store)
    assert len(traced) == len(third.trials)
    assert third.objective == max(t.objective for t in third.trials if t.quality == "high")


def test_a_run_has_the_key_that_released_stores_hold():
    simulators = {"low": SimpleNamespace(model_key="model", sky_key="sky")}
    assert _run_key(small(), simulators, batch=2) == "b2654a7e64028ea981f0145daf8cd193"


def test_only_the_room_and_the_quality_make_a_simulation_stale(tmp_path):
    def is_reused(weather=None, **changes):
        result = daylight.evaluate(small(**changes), 90, weather, store=tmp_path / "kept.db")
        return result.reused["high"] == 1

    assert not is_reused()
    assert is_reused(
        "synthetic:copenhagen", objective={"start_h": 6}, room={"ground_reflectance": 0.4}
    )
    assert not is_reused(room={"floor_reflectance": 0.3})
    assert not is_reused(louvres={"groups": ["top low", "top low"]})
    assert not is_reused(high={"rays": 128})


def test_a_store_of_version_1_opens(tmp_path):
    with sqlite3.connect(tmp_path / "old.db") as connection:
        connection.executescript((DATA / "simulations-v1.sql").read_text())
    connection.close()
    result = daylight.evaluate(small(), [120, 45], store=tmp_path / "old.db")
    assert result.reused["high"] == 1
    assert result.objective == approx(daylight.evaluate(small(), [120, 45]).objective, abs=0.05)


@pytest.mark.parametrize(("bounces", "is_reused"), [(8, True), (9, False), (30, False)])
def test_what_was_stored_with_too_few_reflections_is_simulated_again(bounces, is_reused, tmp_path):
    study, store = small(high={"bounces": bounces}), tmp_path / "kept.db"
    with pytest.MonkeyPatch.context() as earlier:
        earlier.setattr(radiance, "settings_key", lambda _: f"{bounces} 1024 1")
        daylight.evaluate(study, 90, store=store)
    assert daylight.evaluate(study, 90, store=store).reused["high"] == is_reused


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("UPDATE about SET version = 2", "format version 2 is newer"),
        ("DROP TABLE about", "not of daylight simulations"),
        ("UPDATE simulations SET coefficients = x'00ff00'", "cannot be used to keep simulations"),
    ],
)
def test_a_bad_store_is_refused_and_left_alone(damage, message, tmp_path):
    store = tmp_path / "kept.db"
    daylight.evaluate(small(), 90, store=store)
    with sqlite3.connect(store) as connection:
        connection.execute(damage)
    connection.close()
    before = store.read_bytes()
    with pytest.raises(InputError, match=f"kept.db: .*{message}"):
        daylight.evaluate(small(), 90, store=store)
    assert store.read_bytes() == before


@pytest.mark.parametrize("contents", [b"x", b"notes on the room"])
def test_another_file_is_not_taken_for_a_store(contents, tmp_path):
    (store := tmp_path / "kept.db").write_bytes(contents)
    with pytest.raises(InputError, match=r"kept\.db: .*simulations"):
        daylight.evaluate(small(), 90, store=store)
    assert store.read_bytes() == contents


def test_radiance_s_own_message_is_reported(monkeypatch):
    monkeypatch.setattr(scene, "describe", lambda *_: "void plastik wall 0 0 0\n")
    with pytest.raises(daylight.RadianceError, match=r'oconv failed.*unknown type "plastik"'):
        daylight.optimize(small())


def test_one_failure_is_a_warning(monkeypatch):
    describe = scene.describe
    monkeypatch.setattr(
        scene, "describe", lambda study, x: "x y" if x == (90, 90) else describe(study, x)
    )
    result = daylight.optimize(small(search={"fidelity": "low", "max_evals": 5}))
    assert result.warnings[0].startswith("1 of the simulations failed; first, Radiance's oconv")
    assert result.simulated == {"low": 4, "high": 0}


def test_missing_radiance_says_what_to_install(monkeypatch):
    monkeypatch.setattr(radiance, "find_spec", lambda name: None)
    with pytest.raises(daylight.RadianceError, match="pip install pyradiance"):
        daylight.optimize(small())


def test_an_interruption_keeps_the_best_so_far():
    seen = []

    def interrupt(trial):
        seen.append(trial.objective)
        if len(seen) == 5:
            raise KeyboardInterrupt

    result = daylight.optimize(small(), callback=interrupt)
    assert (result.status, result.quality, result.objective) == ("interrupted", "low", max(seen))
    assert "figures are rough" in result.warnings[0]
