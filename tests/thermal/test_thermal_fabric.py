"""Walls, windows and the ground against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm
from scipy.optimize import brentq

from bldopt import thermal
from tests.support.buildings import (
    H_IN,
    H_OUT,
    HOURS,
    SIGMA,
    air_j_m3k,
    dark_weather,
    layer,
    linear,
    resistance,
    room,
    run,
    surface,
)

HELD = {"heating_c": 20, "cooling_c": 20}
CAVITY_WALL = [(0.11, 0.8, 1800, 840), (0.08, 0.04, 30, 1400), (0.15, 1.5, 2200, 900)]
FROST = dark_weather(-5)
DENVER = thermal.read_weather("synthetic:denver")


def plant_w(year, zone=0):
    return (year.hourly.heating_w - year.hourly.cooling_w)[:, zone]


def from_rest(initial_c, steps_per_hour):
    return {"initial_c": initial_c, "warm_up_days": 0, "steps_per_hour": steps_per_hour}


@pytest.mark.parametrize("steps_per_hour", [1, 4, 60])
def test_steady_heating_is_the_sum_of_the_losses(steps_per_hour):
    zone = HELD | {"infiltration": {"air_changes_per_h": 0.7}, "thermal_bridges_w_k": 3}
    zone["gains"] = [{"power_w": 120}]
    layers = [layer(*each) for each in CAVITY_WALL]
    year = run(room(*layers, zone=zone, simulation=from_rest(3, steps_per_hour)), FROST)
    wall_m2k_w = 1 / H_OUT + sum(depth / k for depth, k, *_ in CAVITY_WALL) + 1 / H_IN
    loss_w_k = 100 / wall_m2k_w + 3 + 0.7 * 50 / 3600 * air_j_m3k(-5)
    assert plant_w(year)[-1] == approx(25 * loss_w_k - 120, rel=1e-10)
    assert year.hourly.radiant_c[-1, 0] == approx(20 - 25 / wall_m2k_w / H_IN, rel=1e-10)


def test_air_alone_cools_exponentially_and_the_error_is_of_first_order():
    time_constant_h = (2e6 + 50 * air_j_m3k(20)) / 50 / 3600
    exact_c = -5 - 25 * time_constant_h * np.diff(np.exp(-np.arange(101) / time_constant_h))
    errors_k = []
    for steps in (6, 60):
        year = run(room(zone={"contents_j_k": 2e6}, simulation=from_rest(20, steps)), FROST)
        errors_k.append(abs(year.hourly.air_c[:100, 0] - exact_c).max())
    assert errors_k[1] < 25 / time_constant_h / 60 / 2
    assert errors_k[0] / errors_k[1] == approx(10, rel=0.02)


@pytest.mark.parametrize(("steps_per_hour", "tolerance"), [(4, 5e-3), (60, 2e-4)])
def test_a_slab_takes_up_a_step_as_its_fourier_series_says(steps_per_hour, tolerance):
    depth, conductivity, capacity = 0.2, 1.4, 2300 * 880
    biot = H_IN * depth / conductivity
    roots = np.array(
        [
            brentq(lambda x: x * np.sin(x) - biot * np.cos(x), n * np.pi, (n + 0.5) * np.pi)
            for n in range(300)
        ]
    )
    shares = 2 * biot**2 / (roots**2 * (roots**2 + biot**2 + biot))
    fourier = conductivity / capacity / depth**2 * 3600 * np.arange(73)
    taken_j = 10 * 100 * depth * capacity * (1 - np.exp(-np.outer(fourier, roots**2)) @ shares)
    exact_w = np.diff(taken_j) / 3600
    exact_w[0] += 10 * 50 * air_j_m3k(20) / 3600
    slab = layer(depth, conductivity, 2300, 880)
    start = from_rest(10, steps_per_hour)
    year = run(room(slab, zone=HELD, wall={"outside": "adiabatic"}, simulation=start), FROST)
    assert plant_w(year)[:72] == approx(exact_w, rel=tolerance)


@pytest.mark.parametrize(("steps_per_hour", "tolerance"), [(4, 5e-3), (60, 1e-4)])
def test_a_layered_wall_passes_a_daily_wave_as_its_transfer_matrix_says(steps_per_hour, tolerance):
    frequency = 2 * np.pi / 86_400
    matrix = np.array([[1, 1 / H_OUT], [0, 1]])
    for depth, conductivity, density, specific_heat in CAVITY_WALL:
        wave = np.sqrt(1j * frequency * density * specific_heat / conductivity)
        cosh, sinh, stiffness = np.cosh(wave * depth), np.sinh(wave * depth), conductivity * wave
        matrix = matrix @ [[cosh, sinh / stiffness], [sinh * stiffness, cosh]]
    transmittance = 1 / (matrix @ [[1, 1 / H_IN], [0, 1]])[0, 1]
    angles = frequency * 3600 * np.arange(1, HOURS + 1)
    layers = [layer(*each) for each in CAVITY_WALL]
    document = room(*layers, zone=HELD, simulation=from_rest(20, steps_per_hour))
    year = run(document, dark_weather(20 + 10 * np.cos(angles)))
    # The weather is a broken line through its hours, and a result is an hour's mean.
    smoothing = np.sinc(1 / 24) ** 3 * np.exp(-1j * np.pi / 24)
    wave_w = -100 * 10 * transmittance * smoothing
    expected_w = (wave_w * np.exp(1j * angles)).real
    assert plant_w(year)[-24:] == approx(expected_w[-24:], abs=tolerance * abs(wave_w))


def test_nielsens_two_capacities_are_a_special_case():
    air_j_k, mass_j_k, to_mass_w_k = 5e5 + 50 * air_j_m3k(20), 60 * 1e5, 60 / (1 / H_IN + 0.05)
    zone = {"contents_j_k": 5e5, "gains": [{"power_w": 1500, "radiant_fraction": 0}]}
    document = room(zone=zone, simulation=from_rest(-5, 60))
    document["constructions"].append(linear("mass", layer(0.01, 1e4, 1e4, 1e3), resistance(0.05)))
    document["surfaces"].append(surface("mass", "mass", 60, outside="adiabatic"))
    rates = np.zeros((4, 4))  # the air, the mass, the gain, and the air's integral
    rates[0, :3] = np.array([-50 - to_mass_w_k, to_mass_w_k, 1500]) / air_j_k * 3600
    rates[1, :2] = np.array([to_mass_w_k, -to_mass_w_k]) / mass_j_k * 3600
    rates[3, 0] = 1
    exact_c = -5 + np.diff([expm(rates * hour)[3, 2] for hour in range(201)])
    assert run(document, FROST).hourly.air_c[:200, 0] == approx(exact_c, abs=0.02)


def test_a_foil_in_a_gale_settles_without_overshoot_at_one_step_an_hour():
    zone = {"infiltration": {"air_changes_per_h": 500}}
    document = room(layer(1e-4, 200, 2700, 900), zone=zone, simulation=from_rest(60, 1))
    air_c = run(document, FROST).hourly.air_c[:, 0]
    assert np.diff(air_c).max() < 1e-12
    assert air_c[-1] == approx(-5, rel=1e-12)


def test_a_row_of_zones_is_a_ladder_of_resistances():
    count, between_w_k = 7, 30 / (2 / H_IN + 0.1 / 0.5)
    document = room(zone={"id": "0", "heating_c": 20}, wall={"zone": "0"})
    document["constructions"].append(linear("partition", layer(0.1, 0.5, 900, 900)))
    for index in range(1, count):
        document["zones"].append({"id": index, "volume_m3": 50})
        joint = {"adjacent_zone": index - 1, "outside_convection_w_m2k": H_IN}
        document["surfaces"].append(surface(f"wall {index}", "wall", 100, zone=index))
        document["surfaces"].append(surface(f"joint {index}", "partition", 30, zone=index, **joint))
    joints = np.diff(np.eye(count), axis=0)
    matrix = 50 * np.eye(count) + between_w_k * joints.T @ joints
    rises_k = np.append(25, np.linalg.solve(matrix[1:, 1:], -25 * matrix[1:, 0]))
    year = run(document, FROST)
    assert year.hourly.air_c[-1] == approx(rises_k - 5, abs=1e-7)
    assert plant_w(year)[-1] == approx(matrix[0] @ rises_k, rel=1e-8)


def test_a_radiant_gain_warms_the_wall_first():
    zone = HELD | {"gains": [{"power_w": 1000, "radiant_fraction": 0.6}]}
    document = room(zone=zone)
    document["constructions"][0]["inside_emissivity"] = 0.9
    lost_share = 1 / H_IN / 2
    expected_w = 50 * 25 - 1000 * (1 - 0.6 * lost_share)
    assert plant_w(run(document, FROST))[-1] == approx(expected_w, rel=1e-10)


def test_two_facing_plates_exchange_grey_radiation():
    document = room(resistance(0.5), zone=HELD)
    document["constructions"][0]["inside_emissivity"] = 0.7
    document["surfaces"].append(surface("opposite", "wall", 100, outside="adiabatic"))

    def imbalance(cold_c):
        lost = (cold_c + 5) / (0.5 + 1 / H_OUT)
        radiated = lost - H_IN * (20 - cold_c)
        warm_k, cold_k = 293.15 - radiated / H_IN, cold_c + 273.15
        return radiated - SIGMA * (warm_k**4 - cold_k**4) / (2 / 0.7 - 1)

    expected_w = 100 * (brentq(imbalance, -5, 20) + 5) / (0.5 + 1 / H_OUT)
    assert plant_w(run(document, FROST))[-1] == approx(expected_w, rel=1e-6)


def test_a_roof_loses_heat_to_a_clear_sky():
    document = room(resistance(1), zone=HELD, wall={"facing": "up"})
    document["constructions"][0]["outside_emissivity"] = 0.9

    def imbalance(top_c):
        radiated = 0.9 * (SIGMA * (top_c + 273.15) ** 4 - 200)
        return (20 - top_c) / (1 + 1 / H_IN) - H_OUT * (top_c + 5) - radiated

    top_c = brentq(imbalance, -30, 20)
    year = run(document, dark_weather(-5, sky_infrared_w_m2=200))
    assert top_c < -6
    assert plant_w(year)[-1] == approx(100 * (20 - top_c) / (1 + 1 / H_IN), rel=1e-5)


@pytest.mark.parametrize(("facing", "azimuth_deg"), [("east", 90), ("south-west", 225)])
def test_sun_on_a_wall_acts_as_a_warmer_outdoors(facing, azimuth_deg):
    document = room(zone=HELD, wall={"facing": facing})
    sunlit = run(document, DENVER)
    document["surfaces"][0]["outside"] = "sheltered"
    light_w_m2 = DENVER.irradiance(azimuth_deg, 90)
    saved_w = plant_w(run(document, DENVER)) - plant_w(sunlit)
    assert saved_w == approx(50 * 0.6 * light_w_m2 / H_OUT, abs=1e-8)
    assert sunlit.incident_kwh_m2["wall"] == approx(light_w_m2.sum() / 1000, rel=1e-12)


def glazed(glazing, **window):
    own = {"id": "window", "surface": "wall", "glazing": "glass", "width_m": 2, "height_m": 2}
    return room(zone=HELD, glazings=[{"id": "glass"} | glazing], windows=[own | window])


def beam_alone():
    """With each hour's angle of incidence on a south wall, and the beam on it."""
    sun = DENVER.sun_position()
    beam_w_m2 = np.where(sun.altitude_deg > 5, 600.0, 0.0)
    weather = thermal.Weather.from_arrays(
        **DENVER.site._asdict(),
        dry_bulb_c=10,
        direct_normal_w_m2=beam_w_m2,
        diffuse_horizontal_w_m2=0,
    )
    pvlib = pytest.importorskip("pvlib")
    angle_deg = pvlib.irradiance.aoi(90, 180, 90 - sun.altitude_deg, sun.azimuth_deg)
    return weather, angle_deg, beam_w_m2 * np.cos(np.radians(angle_deg)).clip(0)


def let_in_w(document, weather):
    return run(document | {"ground": {"reflectance": 0}}, weather).hourly.solar_w[:, 0]


def test_a_rated_window_follows_karlsson_and_roos():
    weather, angle_deg, beam_w_m2 = beam_alone()
    z, panes, category = angle_deg.clip(0, 90) / 90, 3, 2
    gamma = 5.26 + 0.06 * panes + (0.73 + 0.04 * panes) * category
    b = 0.25 / category
    relative = 1 - 8 * z ** (5.2 + 0.7 * category) - b * z**2 + (7 + b) * z**gamma
    glazing = {"u_w_m2k": 1, "g_value": 0.5, "pane_count": panes, "category": category}
    assert let_in_w(glazed(glazing), weather) == approx(4 * 0.5 * relative * beam_w_m2, abs=0.1)


def test_an_overhang_casts_the_shadow_of_its_profile_angle():
    weather, *_ = beam_alone()
    glazing, sun = {"u_w_m2k": 1, "g_value": 0.5}, weather.sun_position()
    overhang = {"depth_m": 0.8, "gap_m": 0.3, "left_m": 5e3, "right_m": 5e3}
    ahead = np.cos(np.radians(sun.azimuth_deg - 180)).clip(1e-9)
    shadow_m = (0.8 * np.tan(np.radians(sun.altitude_deg)) / ahead - 0.3).clip(0, 2)
    expected_w = let_in_w(glazed(glazing), weather) * (1 - shadow_m / 2)
    assert let_in_w(glazed(glazing, overhang=overhang), weather) == approx(expected_w, abs=1e-6)


def test_a_blind_closes_when_it_may_and_the_light_is_strong():
    glazing = {"u_w_m2k": 1, "g_value": 0.5}
    document = glazed(glazing, shading={"factor": 0.2, "above_w_m2": 300, "schedule": "pm"})
    document["schedules"] = [{"id": "pm", "hourly": [0] * 12 + [1] * 12}]
    is_closed = (DENVER.irradiance(180, 90, 0) > 300) & (np.arange(HOURS) % 24 >= 12)
    expected_w = let_in_w(glazed(glazing), DENVER) * np.where(is_closed, 0.2, 1)
    assert let_in_w(document, DENVER) == approx(expected_w, rel=1e-12)


@pytest.mark.parametrize("insulation_m2k_w", [0.2, 8])
def test_a_ground_floor_loses_what_iso_13370_says(insulation_m2k_w):
    floor = {"facing": "down", "outside": "ground", "inside_convection_w_m2k": 1 / 0.17}
    document = room(resistance(insulation_m2k_w), zone=HELD, wall=floor)
    document["ground"] = {"conductivity_w_mk": 1.5, "exposed_perimeter_m": 50}
    breadth_m, thickness_m = 100 / 25, 1.5 * (0.17 + insulation_m2k_w + 0.04)
    u_value = 1.5 / (0.457 * breadth_m + thickness_m)
    if thickness_m < breadth_m:
        path_m = np.pi * breadth_m
        u_value = 3 / (path_m + thickness_m) * np.log(path_m / thickness_m + 1)
    assert plant_w(run(document, FROST))[-1] == approx(100 * u_value * 25, rel=1e-9)


def test_a_given_ground_temperature_lies_behind_the_floor():
    document = room(resistance(2), zone=HELD, wall={"facing": "down", "outside": "ground"})
    document["ground"] = {"temperature_c": list(range(1, 13))}
    expected_w = [100 * (20 - month) / (2 + 1 / H_IN) for month in (1, 2, 12)]
    assert plant_w(run(document, FROST))[[743, 744, -1]] == approx(expected_w, rel=1e-4)
