"""Office problems, and SciPy's searches of them. Neither search shares any code with `decide`."""

import itertools
import re
import warnings

import numpy as np
import scipy.optimize

from bldopt import thermal
from bldopt.thermal.office.model import MEASURES, SETTING_KEYS, VARIABLES

# The peers' range, which holds the optimum of every problem here.
LOWER = np.array([0.1, 1, 0.1, 0.1, 0.01, 0.01, 0.01])
UPPER = np.array([10, 12, 0.9, 0.9, 2, 2, 2])
# SLSQP ends up to this share of a limit outside it.
PEER_TOLERANCE = 1e-8
BY_AREA = {"internal_load_w_m2": 15}


def example(name, without=(), add=(), **keys):
    """A shipped problem as plain data, less the requirements that start as in `without`."""
    data = thermal.load_problem(f"example:office-{name}").to_dict()
    kept = [each for each in data["requirements"] if not each.startswith(tuple(without))]
    if "maximize" in keys:
        del data["minimize"]
    return data | {"requirements": [*kept, *add]} | keys


def solve(data, weather=None, **options):
    return thermal.decide(thermal.Problem.from_dict(data), weather, **options)


def window_database(count, seed=0):
    """Made-up windows. Those that insulate or shade better mostly cost more."""
    random = np.random.default_rng(seed)
    u_values, g_values = random.uniform(0.7, 2.6, count), random.uniform(0.25, 0.7, count)
    prices = 600 + 1100 / u_values + 900 * (0.7 - g_values) + random.uniform(0, 300, count)
    return [
        {"id": f"w{index}", "panes": 2 + int(u < 1.2), "u_w_m2k": u, "g_value": g, "price": price}
        for index, (u, g, price) in enumerate(zip(u_values, g_values, prices, strict=True))
    ]


def variations():
    """Problems unlike the two examples, by name."""
    hot = ("EF3", "OH")
    return {
        "free floors": example("cost", ["floors"], occupied=BY_AREA),
        "life-cycle cost": example(
            "cost", ["floors"], minimize="C_con + 30 * C_op", occupied=BY_AREA
        ),
        "tight overheating": example("cost", ["OH"], ["OH1 <= 60", "OH2 <= 15"]),
        "12 windows": example("energy", windows=window_database(12)),
        "Nanjing, running cost": example(
            "energy", hot, ["OH1 + OH2 <= 330"], minimize="C_op", weather="synthetic:nanjing"
        ),
        "Denver, 8,000 m2": example(
            "cost",
            ["floors", *hot],
            ["Q_tot <= 700_000", "window_fraction1 - window_fraction2 <= 0"],
            weather="synthetic:denver",
            building={"floor_area_m2": 8000},
            occupied=BY_AREA | {"min_shading_factor": 0.5},
            windows=window_database(4, seed=1),
        ),
    }


class Peer:
    """Reads a problem's own few forms of requirement with Python's arithmetic."""

    def __init__(self, data, weather=None):
        settings = {key: data[key] for key in SETTING_KEYS if key in data}
        self.office = thermal.Office(thermal.read_weather(weather or data["weather"]), settings)
        self.sign = 1 if "minimize" in data else -1
        self.objective = compile(data.get("minimize") or data["maximize"], "objective", "eval")
        self.lower, self.upper, self.rows = LOWER.copy(), UPPER.copy(), []
        self.evaluations = 0
        for text in data["requirements"]:
            left, relation, right = re.split(" (<=|>=|==) ", text)
            if left in VARIABLES:
                index = VARIABLES.index(left)
                self.lower[index] = float(right) if relation != "<=" else self.lower[index]
                self.upper[index] = float(right) if relation != ">=" else self.upper[index]
                continue
            sign = {">=": 1, "<=": -1}[relation]
            self.rows.append((compile(left, "requirement", "eval"), sign, float(right)))
        usual = self._named(self.office.initial[None])
        self.size = abs(eval(self.objective, usual).item())
        self.sizes = [
            max(abs(limit), abs(eval(row, usual).item()), 1) for row, _, limit in self.rows
        ]

    def _named(self, vectors):
        self.evaluations += len(vectors)
        columns = [*vectors[:, : len(VARIABLES)].T, *self.office.evaluate(vectors).T]
        return dict(zip([*VARIABLES, *MEASURES], columns, strict=True))

    def standing(self, variables, windows):
        """Return a row for each design: the objective, then the margins, all scaled to about 1."""
        weights = np.eye(len(self.office.window_ids))[np.asarray(windows, int)].reshape(
            len(variables), -1
        )
        named = self._named(np.hstack([variables, weights]))
        margins = [
            sign * (eval(row, named) - limit) / size
            for (row, sign, limit), size in zip(self.rows, self.sizes, strict=True)
        ]
        return np.column_stack([self.sign * eval(self.objective, named) / self.size, *margins])

    def of(self, variables):
        """The objective and the least margin of a decision's `variables`."""
        windows = [self.office.window_ids.index(variables[f"window{side}"]) for side in (1, 2)]
        x = np.array([variables[name] for name in VARIABLES])
        row = self.standing(x[None], [windows])[0]
        inside = min((x - self.lower).min(), (self.upper - x).min())
        return self.sign * self.size * row[0], row[1:].min(initial=inside)

    def _variables(self, logarithms):
        return np.clip(np.exp(logarithms), self.lower, self.upper)

    def evolution(self, generations, seed=0):
        """The best feasible objective of differential evolution, or None."""
        cache = {}

        def rows(population):
            genes = population.reshape(9, -1).T
            if missing := [each for each in genes if each.tobytes() not in cache]:
                missing = np.array(missing)
                variables = self._variables(missing[:, :7])
                variables[:, 1] = missing[:, 1]
                values = self.standing(variables, missing[:, 7:])
                cache.update(zip(map(np.ndarray.tobytes, missing), values, strict=True))
            return np.array([cache[each.tobytes()] for each in genes]).reshape(
                len(genes), len(self.rows) + 1
            )

        bounds = [*np.log([self.lower, self.upper]).T, *[(0, len(self.office.window_ids) - 1)] * 2]
        bounds[1] = self.lower[1], self.upper[1]
        result = scipy.optimize.differential_evolution(
            lambda x: rows(x)[:, 0],
            bounds,
            constraints=scipy.optimize.NonlinearConstraint(
                lambda x: rows(x)[:, 1:].T if x.ndim > 1 else rows(x)[0, 1:], 0, np.inf
            ),
            integrality=[index in (1, 7, 8) for index in range(9)],
            strategy="randtobest1bin",
            recombination=0.9,
            maxiter=generations,
            tol=1e-7,
            polish=False,
            vectorized=True,
            updating="deferred",
            seed=seed,
        )
        return None if result.constr_violation else self.sign * self.size * result.fun

    def slsqp(self, starts, seed=0):
        """The best feasible end of descents for each choice of floors and windows, or None."""
        random, count = np.random.default_rng(seed), len(self.office.window_ids)
        ends = []
        for floors, *windows in itertools.product(
            range(int(self.lower[1]), int(self.upper[1]) + 1), range(count), range(count)
        ):
            bounds = np.log([self.lower, self.upper])
            bounds[:, 1] = np.log(floors)
            first = np.clip(np.log(self.office.initial[:7]), *bounds)
            for start in [first, *random.uniform(*bounds, (starts - 1, 7))]:
                ends.append(self._descend(start, bounds, windows))
        feasible = [end[0] for end in ends if (end[1:] >= -PEER_TOLERANCE).all()]
        return self.sign * self.size * min(feasible) if feasible else None

    def _descend(self, start, bounds, windows):
        cache = {}

        def model(x):
            """Values and slopes, from one batch."""
            if x.tobytes() not in cache:
                steps = np.where(x + 1e-6 > np.log(self.upper), -1e-6, 1e-6)
                probes = self._variables(np.vstack([x, x + np.diag(steps)]))
                values = self.standing(probes, [windows] * 8)
                cache[x.tobytes()] = values[0], (values[1:] - values[0]).T / steps
            return cache[x.tobytes()]

        # In SciPy 1.14, SLSQP warns when it rounds past a bound. pytest restores the filters.
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        result = scipy.optimize.minimize(
            lambda x: model(x)[0][0],
            start,
            jac=lambda x: model(x)[1][0].copy(),
            method="SLSQP",
            bounds=bounds.T,
            constraints={
                "type": "ineq",
                "fun": lambda x: model(x)[0][1:],
                "jac": lambda x: model(x)[1][1:],
            },
            options={"ftol": 1e-11, "maxiter": 100},
        )
        return model(result.x)[0]
