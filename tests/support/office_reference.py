"""The office's zone as the thesis draws it, a minute at a time: slow, plain and separate."""

import math

import numpy as np

AIR_WH_M3K = 1.205 * 1005 / 3600


def sunlight_w(weather, zone):
    """Return the sun's heat through the window, with Karlsson and Roos's curve for every hour."""
    azimuth, altitude = map(np.radians, weather.sun_position())
    cosine = np.maximum(np.cos(altitude) * np.cos(azimuth - np.radians(zone["azimuth_deg"])), 0)
    direct = weather.direct_normal_w_m2 * cosine
    diffuse = weather.irradiance(zone["azimuth_deg"], 90) - direct
    p, q = zone["panes"], zone["category"]

    def gain(degrees):
        z, b = degrees / 90, 0.25 / q
        gamma = 5.26 + 0.06 * p + (0.73 + 0.04 * p) * q
        return 1 - 8 * z ** (5.2 + 0.7 * q) - b * z**2 + (7 + b) * z**gamma

    return zone["aperture_m2"] * (direct * gain(np.degrees(np.arccos(cosine))) + diffuse * gain(60))


def overheating_h(air_c, occupied, limit=26.001):
    """Count the hours by (4.113). `air_c` starts with the temperature before the first hour."""
    total = 0.0
    for hour in np.flatnonzero(occupied):
        before, after = air_c[hour : hour + 2]
        if before >= limit and after >= limit:
            total += 1
        elif before >= limit or after >= limit:
            crossing = (limit - before) / (after - before)
            total += crossing if before >= limit else 1 - crossing
    return total


def occupied_hours(count):
    hours = np.arange(count)
    return (hours // 24 % 7 < 5) & (hours % 24 >= 8) & (hours % 24 < 18)


def simulate(weather, zone, settings, steps=60):
    """Return the hourly air temperature, heating, cooling and flow, by explicit Euler from 20 C."""
    to_air, to_mass = zone["air_to_surface_w_k"], zone["surface_to_mass_w_k"]
    air_w_k = zone["air_capacity_j_k"] * steps / 3600
    mass_w_k = zone["mass_capacity_j_k"] * steps / 3600
    per_ach, to_surface = zone["volume_m3"] * AIR_WH_M3K, to_air + to_mass
    sun_to_air = 0.2 + 0.8 * to_air / to_surface
    outdoors = (weather.dry_bulb_c + np.roll(weather.dry_bulb_c, 1)) / 2
    inputs = outdoors, sunlight_w(weather, zone), occupied_hours(weather.hours)
    air = mass = 20.0
    rows = []
    for outdoor, full_sun, occupied in zip(*(each.tolist() for each in inputs), strict=True):
        run = settings["occupied" if occupied else "empty"]
        low, high = run["heating_c"], run.get("cooling_c", math.inf)
        passive = run.get("passive_cooling_c", run.get("cooling_c", 26.0))
        heater = run.get("heating_capacity_w_m2", math.inf) * zone["floor_m2"]
        chiller = run.get("cooling_capacity_w_m2", math.inf) * zone["floor_m2"]
        least, recovery = run["min_mechanical_ach"], run["heat_recovery"]
        loss = zone["envelope_w_k"] + per_ach * (run["infiltration_ach"] + least * (1 - recovery))
        openings = run["max_natural_ach"] + run["bypass"] * least * recovery
        fan_effect = 1 if run["bypass"] else 1 - recovery
        faster = run["max_mechanical_ach"] - least
        shade, load = full_sun * (1 - run["min_shading_factor"]), run["internal_load_w"]
        heating = cooling = extra_ach = 0.0
        for _ in range(steps):
            surface = (to_air * air + to_mass * mass + 0.8 * full_sun) / to_surface
            gain = to_air * (surface - air) + loss * (outdoor - air) + load + 0.2 * full_sun
            into_mass = to_mass * (surface - mass)
            surplus = gain + (air - passive) * air_w_k
            if surplus > 0:
                shaded = min(shade, surplus / sun_to_air)
                gain, surplus = gain - shaded * sun_to_air, surplus - shaded * sun_to_air
                into_mass -= shaded * (1 - sun_to_air)
                if air > outdoor:
                    each_ach = per_ach * (air - outdoor)
                    used = min(surplus / each_ach, openings + faster * fan_effect)
                    gain -= used * each_ach
                    extra_ach += max(used - openings, 0) / fan_effect
            air += gain / air_w_k
            mass += into_mass / mass_w_k
            if air < low:
                power = min((low - air) * air_w_k, heater)
                air, heating = air + power / air_w_k, heating + power
            elif air > high:
                power = min((air - high) * air_w_k, chiller)
                air, cooling = air - power / air_w_k, cooling + power
        flow = (least + extra_ach / steps) * zone["volume_m3"]
        rows.append((air, heating / steps, cooling / steps, flow))
    return np.array(rows).T
