"""Problems for tests: small ones written out, and random ones across every feature."""

import random

from hypothesis import strategies as st

import msgen

STEAM = {"name": "steam", "kind": "hot", "t_in": 400, "t_out": 400, "h": 5, "price": 100}
WATER = {"name": "water", "kind": "cold", "t_in": -40, "t_out": -30, "h": 1, "price": 10}
LAW = {"fixed": 2000, "coefficient": 300, "exponent": 0.8}
MATERIALS = [
    {
        "name": name,
        "shell": {"fixed": 500, "coefficient": 80 * k},
        "tube": {"fixed": 900, "coefficient": 200 * k},
    }
    for k, name in enumerate(["CS", "SS", "Ti"], 1)
]


def stream(name, t_in, t_out, fcp=None, **more):
    return {"name": name, "t_in": t_in, "t_out": t_out, "h": 1, "fcp": fcp} | more


def plant(*streams, periods=1, **more):
    """A problem in °C, with utilities that can serve any stream between -20 and 380."""
    keys = {"temperature_unit": "C", "dt_min": 10, "utilities": [STEAM, WATER], "cost": LAW}
    keys["periods"] = [{"name": f"p{k}", "duration": k + 1} for k in range(periods)]
    return msgen.Problem(streams=streams, **keys | more)


def random_problem(seed):
    """Utilities alone can serve it. Each optional feature is drawn on its own."""
    draw = random.Random(seed)
    periods = draw.choice([1, 1, 2, 3])
    has_materials, has_sides = draw.random() < 0.25, draw.random() < 0.25
    streams = [_random_stream(draw, f"S{k}", periods, has_sides) for k in range(draw.randint(1, 8))]
    utilities = [dict(STEAM), dict(WATER)]
    if draw.random() < 0.4:
        utilities.append(
            STEAM | {"name": "low steam", "t_in": 180, "t_out": draw.choice([180, 140]), "price": 40}
        )
        utilities.append(
            WATER | {"name": "boiler", "t_in": 120, "t_out": 120, "price": draw.choice([2, -20])}
        )
    cost = LAW | {"fixed": draw.choice([0, 2000]), "exponent": draw.choice([0.6, 0.8, 1, 1.1])}
    cost |= {"per_shell": draw.random() < 0.3, "annualisation": draw.choice([1, 0.3])}
    if has_materials:
        cost |= {"materials": MATERIALS, "pairs": {"CS/Ti": {"coefficient": draw.choice([250, 900])}}}
        for fluid in streams + utilities:
            fluid["material"] = draw.choice([None, "CS", "SS", "Ti"])
    elif draw.random() < 0.4:
        cost |= {"heater": {"coefficient": 500}, "cooler": {"fixed": 100}, "multistream": {"exponent": 0.9}}
    hots, colds = ([s["name"] for s in streams if s["kind"] == kind] for kind in ("hot", "cold"))
    rules = {
        "max_streams": draw.choice([2, 3, 4]),
        "max_branches": draw.choice([None, None, 1, 2]),
        "overshoot": draw.random() < 0.3,
        "exchanger": draw.choice(["counter-current", "1-2"]),
        "x_p": draw.choice([0.9, 0.7]),
        "timesharing": draw.choice(["off", "off", "heuristic", "switch", "partition", "optimal"]),
        "forbidden": [(hot, cold) for hot in hots for cold in colds if draw.random() < 0.1],
    }
    dt_min = draw.choice([0, 1, 10])
    return plant(*streams, periods=periods, utilities=utilities, cost=cost, rules=rules, dt_min=dt_min)


def _random_stream(draw, name, periods, has_sides):
    # Round numbers make kinks coincide and loads tie, which is where builders go wrong.
    grid, kind = draw.choice([10, 10, 0.01]), draw.choice(["hot", "cold"])
    low, width = grid * round(draw.uniform(0, 200) / grid), grid * round(draw.uniform(10, 150) / grid)
    shifts = [grid * round(draw.uniform(-10, 10) / grid) for _ in range(periods)]
    working = [draw.random() > 0.2 * (periods > 1) for _ in range(periods)]
    lows, highs = [low + shift for shift in shifts], [low + shift + width for shift in shifts]
    if draw.random() < 0.15:
        fields = stream(name, lows, lows, duty=[500.0 * on for on in working])
    else:
        ends = (highs, lows) if kind == "hot" else (lows, highs)
        fields = stream(name, *ends, [draw.choice([2, 10, 10, 31.7, 400]) * on for on in working])
    fields |= {"kind": kind, "h": draw.choice([0.1, 1, 3]), "soft": draw.random() < 0.1}
    if has_sides:
        fields |= {"h_tube": draw.choice([None, 2]), "side": draw.choice([None, None, "shell", "tube"])}
    return fields


problems = st.integers(0, 2**32).map(random_problem)
seeds = st.integers(0, 2**32)
