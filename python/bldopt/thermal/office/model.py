"""Evaluates the energy, comfort and cost of a design of the office in Pedersen's thesis."""

import json
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bldopt import _core
from bldopt.base.files import FilePath
from bldopt.errors import InputError
from bldopt.inputs.arguments import thread_count
from bldopt.inputs.documents import as_json
from bldopt.inputs.names import advice
from bldopt.weather.year import Weather, as_weather

Floats = NDArray[np.float64]

VARIABLES, MEASURES, SETTING_KEYS = (tuple(names) for names in _core.office_names())
"""The names of the variables and of the measures, in order, and the settings' top-level keys."""

_MONEY = "{currency}"
_UNITS_AND_DESCRIPTIONS = {
    "aspect_ratio": ("", "width over length"),
    "floors": ("", "number of floors"),
    "window_fraction1": ("", "glazed share of facade 1"),
    "window_fraction2": ("", "glazed share of facade 2"),
    "ground_insulation_m": ("m", "insulation in the ground slab"),
    "wall_insulation_m": ("m", "insulation in the walls"),
    "roof_insulation_m": ("m", "insulation in the roof"),
    "Q_tot": ("kWh", "primary energy a year"),
    "EF3": ("kWh", "margin to the energy frame"),
    "EF2": ("kWh", "margin to low-energy class 2"),
    "EF1": ("kWh", "margin to low-energy class 1"),
    "BE": ("W", "margin to the envelope's heat loss limit"),
    "U_g": ("W/m2K", "U-value of the ground slab"),
    "U_wall": ("W/m2K", "U-value of the walls"),
    "U_r": ("W/m2K", "U-value of the roof"),
    "U_win1": ("W/m2K", "U-value of the windows of facade 1"),
    "U_win2": ("W/m2K", "U-value of the windows of facade 2"),
    "OH1": ("h", "overheating a year in zone 1"),
    "OH2": ("h", "overheating a year in zone 2"),
    "DH1": ("", "room depth over window height in zone 1"),
    "DH2": ("", "room depth over window height in zone 2"),
    "C_con": (_MONEY, "cost of construction"),
    "C_op": (_MONEY, "cost of energy a year"),
}


class Office:
    """A building of two zones a floor, prepared for one weather and one set of constants.

    A design is a vector. It holds the `VARIABLES`, then the weight of each of `window_ids` on
    facade 1, and then their weights on facade 2. `design` makes one from named values.

    Args:
        weather: A `Weather`, the path of an EPW file, or `synthetic:NAME`.
        settings: The constants, prices and windows that differ from the defaults, as nested plain
            data. The manual's page on the office model lists them.
    """

    def __init__(
        self, weather: Weather | FilePath, settings: Mapping[str, Any] | None = None
    ) -> None:
        weather = as_weather(weather)
        document = as_json({} if settings is None else settings, "settings record")
        self._native = _core.Office(weather._native, document.decode())
        self._weather = weather

    def __reduce__(self) -> tuple[type[Self], tuple[Weather, dict[str, Any]]]:
        return type(self), (self._weather, self.settings)

    def __repr__(self) -> str:
        return f"<Office with windows {', '.join(self.window_ids)} in {self._weather!r}>"

    @property
    def weather(self) -> Weather:
        """The weather that the office was prepared for."""
        return self._weather

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of the settings, with the defaults filled in."""
        return dict(json.loads(self._native.settings()))

    @property
    def window_ids(self) -> tuple[str, ...]:
        """The ids of the window types, in the order of their weights in a design."""
        return tuple(self._native.windows())

    @property
    def initial(self) -> Floats:
        """The design that the thesis's case studies start from, with all windows weighted alike."""
        return np.array(self._native.initial())

    @property
    def bounds(self) -> Floats:
        """The lower and upper bound of each entry of a design, in a row. A weight has 0 and 1."""
        return self._native.bounds()

    @property
    def units(self) -> dict[str, str]:
        """The unit of each variable and measure, by name. That of a pure number is empty."""
        currency = self.settings["prices"]["currency"]
        return {
            name: currency if unit == _MONEY else unit
            for name, (unit, _) in _UNITS_AND_DESCRIPTIONS.items()
        }

    @property
    def descriptions(self) -> dict[str, str]:
        """A few words on each variable and measure, by name."""
        return {name: words for name, (_, words) in _UNITS_AND_DESCRIPTIONS.items()}

    @property
    def notes(self) -> list[str]:
        """Lines to show with any result, such as which prices are stand-ins."""
        return self._native.notes()

    def design(self, **decisions: float | str) -> Floats:
        """Make a design vector from the initial design and some changes to it.

        Args:
            **decisions: Values for any of the `VARIABLES`, with thicknesses in metres, and the ids
                of the windows `window1` and `window2`.

        Returns:
            The design, as `evaluate` takes it.
        """
        x, count = self.initial, len(self.window_ids)
        facades = {"window1": len(VARIABLES), "window2": len(VARIABLES) + count}
        for name, value in decisions.items():
            _check_known("variable", name, (*VARIABLES, *facades))
            if name in facades:
                _check_known("window", str(value), self.window_ids)
                first = facades[name]
                x[first : first + count] = [window == str(value) for window in self.window_ids]
                continue
            try:
                x[VARIABLES.index(name)] = float(value)
            except (TypeError, ValueError, OverflowError):
                raise InputError(f"{name} must be a number, not {value!r:.80}") from None
        return x

    def domain(self, x: ArrayLike) -> Floats:
        """Measure how far designs lie inside the region in which they can be evaluated.

        Args:
            x: One design, or an array with a design in each row.

        Returns:
            Eighteen margins for each design: its distance to each finite bound, and then the
            blended properties of its windows. It can be evaluated if none is negative.
        """
        designs = _designs(x, (1, 2))
        margins = self._native.domain(np.atleast_2d(designs))
        return margins if designs.ndim == 2 else margins.reshape(-1)

    def evaluate(self, x: ArrayLike, *, threads: int | None = None) -> Floats:
        """Simulate a year of one design or of many, and price them.

        Args:
            x: One design, or an array with a design in each row.
            threads: The most threads to use; by default all cores. It changes no result.

        Returns:
            The `MEASURES` in order, in the units that `units` gives, with a row for each design.

        Raises:
            InputError: If a design lies outside the `domain`.
        """
        designs = _designs(x, (1, 2))
        measures = self._native.evaluate(np.atleast_2d(designs), thread_count(threads))
        return measures if designs.ndim == 2 else measures.reshape(-1)

    def measures(self, x: ArrayLike) -> dict[str, float]:
        """Evaluate one design.

        Args:
            x: The design.

        Returns:
            Each measure by its name, in the unit that `units` gives.
        """
        return dict(zip(MEASURES, self.evaluate(_designs(x, (1,))).tolist(), strict=True))

    def details(self, x: ArrayLike) -> dict[str, Any]:
        """Show how one design's measures come about.

        Args:
            x: The design.

        Returns:
            Plain data under the keys `geometry`, `energy_kwh`, `costs`, `zones` (each zone's
            thermal network), `balance_kwh` and `price_fits`. Areas and energies are those of the
            whole building.
        """
        return dict(json.loads(self._native.explain(_designs(x, (1,)))[0]))

    def hourly(self, x: ArrayLike) -> dict[str, Floats]:
        """Simulate one design, and keep its year hour by hour.

        Args:
            x: The design.

        Returns:
            Arrays with a row for each hour and a column for each zone of one floor.
            `temperature_c` and `mass_temperature_c` are those at the hour's end. `heating_w`,
            `cooling_w` and `sun_w` are the hour's means.
        """
        one, two = map(dict, self._native.explain(_designs(x, (1,)))[1])
        return {name: np.column_stack([one[name], two[name]]) for name in one}


def _designs(x: ArrayLike, dimensions: tuple[int, ...]) -> Floats:
    try:
        designs = np.asarray(x, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"a design must be a vector of numbers: {error}") from None
    if designs.ndim not in dimensions:
        expected = "one design, or one in each row" if 2 in dimensions else "one design"
        raise InputError(f"expected {expected}, not an array of shape {designs.shape}")
    return designs if designs.flags.aligned else designs.copy()


def _check_known(noun: str, name: str, known: tuple[str, ...]) -> None:
    if name not in known:
        raise InputError(f"unknown {noun} {name!r:.80}; {advice(name, known)}")
