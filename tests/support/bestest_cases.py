"""The cases of ASHRAE Standard 140-2020, section 5.2, as changes to the shipped examples.

The ranges are the least and the greatest of the standard's example results (Annex B8: BSIMAC, CSE,
DeST, EnergyPlus, ESP-r and TRNSYS), and the limits those of its Annex A3, both as the Modelica
Buildings Library quotes them.
"""

from bldopt import thermal

SHIPPED = ("600", "640", "900", "940", "600FF", "900FF")

# Heating and cooling in MWh, then their peaks in kW.
LOAD_RANGES = {
    "600": ((3.993, 4.504), (5.432, 6.162), (3.020, 3.359), (5.422, 6.481)),
    "610": ((4.066, 4.592), (4.117, 4.382), (3.021, 3.360), (5.331, 6.432)),
    "620": ((4.094, 4.719), (3.841, 4.404), (3.038, 3.385), (3.955, 4.797)),
    "630": ((4.356, 5.139), (2.573, 3.074), (3.039, 3.388), (3.526, 4.212)),
    "640": ((2.403, 2.682), (5.237, 5.893), (4.039, 4.658), (5.365, 6.429)),
    "650": ((0, 0), (4.186, 4.945), (0, 0), (5.045, 6.290)),
    "660": ((3.574, 3.821), (2.966, 3.340), (2.620, 2.955), (3.343, 3.933)),
    "670": ((5.300, 6.140), (5.954, 6.623), (3.655, 4.221), (5.839, 6.925)),
    "680": ((1.732, 2.286), (5.932, 6.529), (1.778, 2.126), (5.761, 7.051)),
    "685": ((4.532, 5.042), (8.238, 9.130), (3.032, 3.374), (6.071, 7.159)),
    "695": ((2.385, 2.892), (8.386, 9.172), (1.795, 2.138), (6.232, 7.541)),
    "900": ((1.379, 1.814), (2.267, 2.714), (2.443, 2.778), (2.556, 3.376)),
    "910": ((1.648, 2.163), (1.191, 1.490), (2.469, 2.799), (2.081, 2.722)),
    "920": ((2.956, 3.607), (2.549, 3.128), (2.512, 2.895), (2.710, 3.481)),
    "930": ((3.524, 4.384), (1.654, 2.161), (2.537, 2.968), (2.335, 3.052)),
    "940": ((0.863, 1.389), (2.203, 2.613), (3.052, 3.882), (2.556, 3.376)),
    "950": ((0, 0), (0.586, 0.707), (0, 0), (2.054, 2.388)),
    "960": ((2.522, 2.860), (0.789, 0.950), (2.085, 2.300), (1.338, 1.480)),
    "980": ((0.246, 0.720), (3.501, 3.995), (1.254, 1.693), (2.930, 3.668)),
    "985": ((2.120, 2.801), (5.880, 7.273), (2.452, 2.785), (3.208, 4.225)),
    "995": ((0.755, 1.330), (6.771, 7.482), (1.370, 1.711), (3.315, 4.224)),
}
# Of the last zone: its lowest temperature, its highest and its mean, in C.
TEMPERATURE_RANGES = {
    "600FF": ((-13.8, -9.9), (62.4, 68.4), (24.3, 26.1)),
    "650FF": ((-17.8, -16.7), (61.1, 66.8)),
    "680FF": ((-8.1, -5.7), (69.8, 78.5)),
    "900FF": ((0.6, 2.2), (43.3, 46.0), (24.5, 25.7)),
    "950FF": ((-13.4, -12.5), (36.1, 37.1)),
    "960": ((4.2, 8.0), (48.1, 53.2)),
    "980FF": ((7.3, 12.5), (48.5, 52.8)),
}
# Heating and cooling in MWh.
ACCEPTANCE_LIMITS = {
    "600": ((3.75, 4.98), (5.00, 6.83)),
    "610": ((3.61, 5.27), (2.74, 6.03)),
    "620": ((3.67, 5.38), (2.76, 5.19)),
    "630": ((3.69, 6.12), (1.08, 4.42)),
    "640": ((1.58, 3.76), (4.44, 6.86)),
    "650": ((0, 0), (3.46, 5.88)),
    "900": ((1.04, 2.28), (2.35, 2.60)),
    "940": ((0.22, 1.91), (2.24, 3.14)),
    "960": ((2.00, 3.40), (0.62, 1.81)),
}


def loads(year):
    return (
        year.heating_kwh / 1e3,
        year.cooling_kwh / 1e3,
        year.peak_heating_kw,
        year.peak_cooling_kw,
    )


def document(case):
    if case in SHIPPED:
        return thermal.load(f"example:bestest-{case}").to_dict()
    data = document("600" if case == "960" else f"{case[0]}00")
    data["title"] = f"BESTEST case {case}"
    for change in [_sunspace] if case == "960" else _CHANGES[case[1:3]]:
        change(data)
    if case.endswith("FF"):
        data["zones"][0] |= {"heating_c": "off", "cooling_c": "off"}
    return data


def building(case, **simulation):
    return thermal.Building.from_dict(document(case) | {"simulation": simulation})


def _overhang(data):
    for window, (left, right) in zip(data["windows"], [(0.5, 4.5), (4.5, 0.5)], strict=True):
        window["overhang"] = {"depth_m": 1, "gap_m": 0.5, "left_m": left, "right_m": right}


def _east_and_west(data):
    for window, side in zip(data["windows"], ["east", "west"], strict=True):
        window["surface"] = f"{side} wall"


def _overhangs_and_fins(data):
    for window in data["windows"]:
        window["overhang"] = {"depth_m": 1, "gap_m": 0.5}
        window["fins"] = {"depth_m": 1, "above_m": 0.5, "below_m": 0.2}


def _night_fan(data):
    data["schedules"] = [
        {"id": "days", "default": "off", "periods": [{"from": 7, "to": 18, "value": 27}]},
        {"id": "nights", "default": 0, "periods": [{"from": 18, "to": 7, "value": 1}]},
    ]
    fan = {"flow_m3_s": 1700 / 3600, "schedule": "nights"}
    data["zones"][0] |= {"heating_c": "off", "cooling_c": "days", "ventilation": fan}


def _low_emissivity(data):
    glazing = data["glazings"][0]
    glazing["gaps"][0]["gas"] = "argon"
    glazing["panes"][0] = {
        "thickness_m": 0.00318,
        "solar_transmittance": 0.452,
        "solar_reflectance": [0.359, 0.397],
        "emissivity": [0.84, 0.047],
    }


def _single_pane(data):
    glazing = data["glazings"][0]
    glazing |= {"panes": glazing["panes"][:1], "gaps": []}


def _more_insulation(data):
    wall, roof, _ = (construction["layers"] for construction in data["constructions"])
    thickness = 0.25 if wall[2]["material"] == "plasterboard" else 0.2452
    foam = {"conductivity_w_mk": 0.04, "density_kg_m3": 10, "specific_heat_j_kgk": 1400}
    wall[1] = foam | {"thickness_m": thickness}
    roof[1]["thickness_m"] = 0.4


def _no_dead_band(data):
    data["zones"][0] |= {"heating_c": 19.9, "cooling_c": 20.1}


def _sunspace(data):
    heavy = document("900")
    data["materials"] = list(
        {it["id"]: it for it in data["materials"] + heavy["materials"]}.values()
    )
    data["constructions"] += [it | {"id": f"heavy {it['id']}"} for it in heavy["constructions"]]
    block = [{"material": "concrete block", "thickness_m": 0.2}]
    data["constructions"].append({"id": "common", "layers": block})
    sunspace = {"id": "sunspace", "volume_m3": 43.2, "infiltration": {"air_changes_per_h": 0.5}}
    data["zones"].append(sunspace)
    for surface in data["surfaces"]:
        surface["zone"] = "room"
    data["surfaces"][0] |= {"construction": "common", "adjacent_zone": "sunspace"}
    for surface in heavy["surfaces"]:
        name, facing = surface["id"], surface["facing"]
        size = {"area_m2": 16} if "area_m2" in surface else {"width_m": 2}
        surface |= {"id": f"sunspace {name}", "zone": "sunspace"}
        surface |= {"construction": f"heavy {surface['construction']}"}
        if facing != "north":
            data["surfaces"].append(surface if facing == "south" else surface | size)
    for window in data["windows"]:
        window["surface"] = "sunspace south wall"


_CHANGES = {
    "10": [_overhang],
    "20": [_east_and_west],
    "30": [_east_and_west, _overhangs_and_fins],
    "50": [_night_fan],
    "60": [_low_emissivity],
    "70": [_single_pane],
    "80": [_more_insulation],
    "85": [_no_dead_band],
    "95": [_more_insulation, _no_dead_band],
}
