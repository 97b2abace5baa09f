"""Sizing problems besides the shipped ones: two from the literature, and generated frames."""

# The 64 areas, in square inches, that the 52-bar and 72-bar problems are usually solved over.
AREAS_IN2 = [
    *(0.111, 0.141, 0.196, 0.25, 0.307, 0.391, 0.442, 0.563, 0.602, 0.766, 0.785, 0.994, 1.0),
    *(1.228, 1.266, 1.457, 1.563, 1.62, 1.8, 1.99, 2.13, 2.38, 2.62, 2.63, 2.88, 2.93, 3.09),
    *(3.13, 3.38, 3.47, 3.55, 3.63, 3.84, 3.87, 3.88, 4.18, 4.22, 4.49, 4.59, 4.8, 4.97, 5.12),
    *(5.74, 7.22, 7.97, 8.53, 9.3, 10.85, 11.5, 13.5, 13.9, 14.2, 15.5, 16.0, 16.9, 18.8, 19.9),
    *(22.0, 22.9, 24.5, 26.5, 28.0, 30.0, 33.5),
]


def _truss(nodes, bars, supported, areas):
    """Build a truss whose `bars` are each a start, an end and a group."""
    return {
        "nodes": [{"id": n, "x": x, "y": y, "z": z} for n, (x, y, z) in nodes.items()],
        "supports": [{"node": node, "fix": ["ux", "uy", "uz"]} for node in supported],
        "members": [
            {"id": i, "start": a, "end": b, "type": "truss", "material": "m", "group": group}
            for i, (a, b, group) in enumerate(bars, 1)
        ],
        "groups": [{"id": group, "areas": areas} for group in dict.fromkeys(b[2] for b in bars)],
    }


def truss72(areas=AREAS_IN2):
    corners = [(0, 0), (120, 0), (120, 120), (0, 120)]
    nodes = {f"{s}.{c}": (x, y, 60 * s) for s in range(5) for c, (x, y) in enumerate(corners)}
    bars = []
    for s in range(1, 5):
        for c in range(4):
            d = (c + 1) % 4
            bars += [
                (f"{s - 1}.{c}", f"{s}.{c}", f"legs{s}"),
                (f"{s - 1}.{c}", f"{s}.{d}", f"faces{s}"),
                (f"{s - 1}.{d}", f"{s}.{c}", f"faces{s}"),
                (f"{s}.{c}", f"{s}.{d}", f"ring{s}"),
            ]
        bars += [(f"{s}.{c}", f"{s}.{c + 2}", f"plan{s}") for c in range(2)]
    return _truss(nodes, bars, [f"0.{c}" for c in range(4)], areas) | {
        "units": {"length": "in", "force": "kip", "mass": "lb"},
        "materials": [{"id": "m", "E": 1e4, "density": 0.1}],
        "load_cases": [{"id": "skew"}, {"id": "down"}],
        "nodal_loads": [
            {"case": "skew", "node": "4.0", "fx": 5, "fy": 5, "fz": -5},
            *({"case": "down", "node": f"4.{c}", "fz": -5} for c in range(4)),
        ],
        "limits": {
            "tension": 25,
            "compression": 25,
            "displacements": [{"nodes": "all", "directions": ["ux", "uy", "uz"], "max": 0.25}],
        },
    }


def truss52():
    nodes = {f"{s}.{c}": (2.0 * c, 0, 3.0 * s) for s in range(5) for c in range(4)}
    bars = []
    for s in range(1, 5):
        bars += [(f"{s - 1}.{c}", f"{s}.{c}", f"posts{s}") for c in range(4)]
        for c in range(3):
            bars += [
                (f"{s - 1}.{c}", f"{s}.{c + 1}", f"braces{s}"),
                (f"{s - 1}.{c + 1}", f"{s}.{c}", f"braces{s}"),
                (f"{s}.{c}", f"{s}.{c + 1}", f"floor{s}"),
            ]
    areas = [area * 0.0254**2 for area in AREAS_IN2]
    return _truss(nodes, bars, [f"0.{c}" for c in range(4)], areas) | {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "materials": [{"id": "m", "E": 207e6, "density": 7860}],
        "load_cases": [{"id": "top"}],
        "nodal_loads": [{"case": "top", "node": f"4.{c}", "fx": 100, "fz": 200} for c in range(4)],
        "limits": {"tension": 180e3, "compression": 180e3},
    }


def moment_frame(storeys, bays, rows=1, *, linked=True, candidates=None):
    """Rigid frames on a 6 by 3.5 m grid under floor loads, wind and self weight.

    By default the candidates are plate girders whose stiffness is not in the order of their mass.
    """
    plates = [
        {"id": f"{h}x{b}x{t}", "shape": "i", "h": h / 1e3, "b": b / 1e3}
        | {"tf": t / 1e3, "tw": 0.65 * t / 1e3}
        for h in (200, 250, 300, 360, 450, 530, 610, 760)
        for b in (130, 200, 300)
        for t in (9, 12, 16, 22, 30)
        if b <= h
    ]
    grid = [(i, j) for i in range(bays + 1) for j in range(rows)]
    members, floor_loads = [], []

    def add(start, end, group):
        name = f"{start}-{end}"
        members.append({"id": name, "start": start, "end": end, "material": "S", "group": group})
        return name

    for s in range(1, storeys + 1):
        tier = (s - 1) // 3
        for i, j in grid:
            side = "outer" if i in (0, bays) else "inner"
            add(f"{i}.{j}.{s - 1}", f"{i}.{j}.{s}", f"{side}{tier}")
            if i:
                beam = add(f"{i - 1}.{j}.{s}", f"{i}.{j}.{s}", f"beams{tier}")
                floor_loads.append({"case": "dead", "member": beam, "wz": -20})
                floor_loads.append({"case": "live", "member": beam, "wz": -12})
            if j:
                add(f"{i}.{j - 1}.{s}", f"{i}.{j}.{s}", f"ties{tier}")
    winds = [("wind_x", "fx", [p for p in grid if p[0] == 0])]
    if rows > 1:
        winds.append(("wind_y", "fy", [p for p in grid if p[1] == 0]))
    combinations = [("uls", {"dead": 1.35, "live": 1.5}), ("sls", {"dead": 1, "live": 1})]
    for case, _, _ in winds:
        combinations += [("uls", {"dead": 1.35, "live": 1.05, case: s * 1.5}) for s in (1, -1)]
        combinations.append(("sls", {"dead": 1, case: 1}))
    return {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "materials": [{"id": "S", "E": 210e6, "nu": 0.3, "density": 7850, "fy": 275e3}],
        "sections": plates,
        "nodes": [
            {"id": f"{i}.{j}.{s}", "x": 6 * i, "y": 6 * j, "z": 3.5 * s}
            for s in range(storeys + 1)
            for i, j in grid
        ],
        "supports": [
            {"node": f"{i}.{j}.0", "fix": ["ux", "uy", "uz", "rx", "ry", "rz"]} for i, j in grid
        ],
        "members": members,
        "load_cases": [{"id": "dead", "self_weight": 1}, {"id": "live"}]
        + [{"id": case} for case, _, _ in winds],
        "member_loads": floor_loads,
        "nodal_loads": [
            {"case": case, "node": f"{i}.{j}.{s}", key: 20 if key == "fx" else 8}
            for case, key, face in winds
            for i, j in face
            for s in range(1, storeys + 1)
        ],
        "combinations": [
            {"id": f"c{index}", "limit_state": state, "factors": factors}
            for index, (state, factors) in enumerate(combinations)
        ],
        "groups": [
            {"id": group, "linked": linked, "candidates": candidates or [p["id"] for p in plates]}
            for group in dict.fromkeys(member["group"] for member in members)
        ],
        "limits": {
            "code": "stress",
            "member_deflection": 360,
            "displacements": [
                {"nodes": [f"{i}.{j}.{s}" for i, j in grid], "directions": ["ux", "uy"]}
                | {"max": 3.5 * s / 400}
                for s in range(1, storeys + 1)
            ],
        },
    }
