"""A year of hourly weather: from an EPW file, from arrays, or made up from monthly means."""

import os
import warnings
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bldopt import _core
from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.errors import InputError, ModelWarning

Floats = NDArray[np.float64]

_PREFIXES = ("synthetic:", "example:")
_FIELDS = _core.Weather.fields()
_COMMON_YEAR_H = 8760


class Site(NamedTuple):
    """North and east are positive."""

    name: str
    latitude_deg: float
    longitude_deg: float
    utc_offset_h: float
    elevation_m: float


class SunPosition(NamedTuple):
    """Azimuth is clockwise from north. Altitude is above the horizon, without refraction."""

    azimuth_deg: Floats
    altitude_deg: Floats


class Weather:
    """8,760 or 8,784 hours of local standard time, of which the first ends at 01:00 on 1 January.

    Radiation is an hour's mean, and all else the state at its end. The arrays are read-only.
    """

    def __init__(self, native: _core.Weather) -> None:
        if not isinstance(native, _core.Weather):
            raise TypeError("use read_weather, Weather.from_arrays or Weather.from_monthly_means")
        self._native = native

    @classmethod
    def from_arrays(
        cls,
        *,
        latitude_deg: float,
        longitude_deg: float,
        utc_offset_h: float,
        elevation_m: float = 0.0,
        name: str = "",
        dry_bulb_c: ArrayLike,
        pressure_pa: ArrayLike | None = None,
        global_horizontal_w_m2: ArrayLike | None = None,
        direct_normal_w_m2: ArrayLike | None = None,
        diffuse_horizontal_w_m2: ArrayLike | None = None,
        sky_infrared_w_m2: ArrayLike | None = None,
        wind_speed_m_s: ArrayLike | None = None,
        wind_direction_deg: ArrayLike | None = None,
    ) -> Self:
        """A year of your own hours. One number stands for every hour.

        With no solar radiation the year is dark. Global radiation alone is split into direct and
        diffuse, and any two give the third. Pressure comes from the elevation, infrared from the
        temperature under a half-clouded sky, and the wind is 2.5 m/s from the north.
        """
        given = [
            dry_bulb_c,
            pressure_pa,
            global_horizontal_w_m2,
            direct_normal_w_m2,
            diffuse_horizontal_w_m2,
            sky_infrared_w_m2,
            wind_speed_m_s,
            wind_direction_deg,
        ]
        arrays = [
            None if values is None else _numbers(field, values)
            for field, values in zip(_FIELDS, given, strict=True)
        ]
        sizes = (array.size for array in arrays if array is not None and array.ndim)
        count = next(sizes, _COMMON_YEAR_H)
        series = [each if each is None or each.ndim else np.full(count, each) for each in arrays]
        site = _site(name, latitude_deg, longitude_deg, utc_offset_h, elevation_m)
        return cls(_announced(_core.Weather.from_series(site, series, "arrays", None)))

    @classmethod
    def from_monthly_means(
        cls,
        *,
        latitude_deg: float,
        longitude_deg: float,
        utc_offset_h: float,
        elevation_m: float = 0.0,
        name: str = "",
        dry_bulb_c: ArrayLike,
        daily_range_k: ArrayLike,
        global_horizontal_kwh_m2: ArrayLike,
        diffuse_horizontal_kwh_m2: ArrayLike | None = None,
        day_to_day_k: ArrayLike | None = None,
        dew_point_c: ArrayLike | None = None,
        sky_infrared_w_m2: ArrayLike | None = None,
        wind_speed_m_s: ArrayLike | None = None,
    ) -> Self:
        """A synthetic year with these figures, each twelve from January or one for all months.

        Sunlight is a month's sum. `daily_range_k` is the mean of each day's highest temperature
        less its lowest, and `day_to_day_k` the standard deviation of the days' means.
        """
        required = {
            "dry_bulb_c": dry_bulb_c,
            "daily_range_k": daily_range_k,
            "global_horizontal_kwh_m2": global_horizontal_kwh_m2,
        }
        optional = {
            "diffuse_horizontal_kwh_m2": diffuse_horizontal_kwh_m2,
            "day_to_day_k": day_to_day_k,
            "dew_point_c": dew_point_c,
            "sky_infrared_w_m2": sky_infrared_w_m2,
            "wind_speed_m_s": wind_speed_m_s,
        }
        native = _core.Weather.from_monthly_means(
            _site(name, latitude_deg, longitude_deg, utc_offset_h, elevation_m),
            [_months(key, values) for key, values in required.items()],
            [None if values is None else _months(key, values) for key, values in optional.items()],
            "monthly means",
        )
        return cls(native)

    @property
    def source(self) -> str:
        """A file's path, `synthetic:NAME`, `arrays` or `monthly means`."""
        return self._native.source()

    @property
    def site(self) -> Site:
        return Site(*self._native.site())

    @property
    def is_synthetic(self) -> bool:
        return self._native.is_synthetic()

    @property
    def warnings(self) -> list[str]:
        """What was filled in, and what looks wrong."""
        return self._native.warnings()

    @property
    def hours(self) -> int:
        return self._native.hour_count()

    @property
    def description(self) -> str:
        """One line for a result's heading."""
        origin = Path(self.source).name
        if self.is_synthetic:
            origin = "a synthetic year made from monthly means, not measured weather"
        return f"{self.site.name} ({origin})" if self.site.name else origin

    def to_dict(self) -> dict[str, Any]:
        """What a result records of its weather. The hours are not in it."""
        return {"source": self.source, "synthetic": self.is_synthetic, **self.site._asdict()}

    @cached_property
    def _series(self) -> dict[str, Floats]:
        arrays = self._native.series()
        for array in arrays:
            array.flags.writeable = False
        return dict(zip(_FIELDS, arrays, strict=True))

    @property
    def dry_bulb_c(self) -> Floats:
        return self._series["dry_bulb_c"]

    @property
    def pressure_pa(self) -> Floats:
        return self._series["pressure_pa"]

    @property
    def global_horizontal_w_m2(self) -> Floats:
        return self._series["global_horizontal_w_m2"]

    @property
    def direct_normal_w_m2(self) -> Floats:
        return self._series["direct_normal_w_m2"]

    @property
    def diffuse_horizontal_w_m2(self) -> Floats:
        return self._series["diffuse_horizontal_w_m2"]

    @property
    def sky_infrared_w_m2(self) -> Floats:
        """Long-wave radiation from the sky on a horizontal surface."""
        return self._series["sky_infrared_w_m2"]

    @property
    def wind_speed_m_s(self) -> Floats:
        """At 10 m, in the open."""
        return self._series["wind_speed_m_s"]

    @property
    def wind_direction_deg(self) -> Floats:
        """Where the wind comes from, clockwise from north."""
        return self._series["wind_direction_deg"]

    def sun_position(self) -> SunPosition:
        """At the middle of each hour."""
        return SunPosition(*self._native.sun_position())

    def irradiance(
        self, azimuth_deg: float, tilt_deg: float, ground_reflectance: float = 0.2
    ) -> Floats:
        """Each hour's mean W/m2 of sun, sky and ground. A south wall is (180, 90)."""
        return self._native.irradiance(azimuth_deg, tilt_deg, ground_reflectance)

    def __reduce__(self) -> tuple[Callable[..., "Weather"], tuple[Any, ...]]:
        label = (self.is_synthetic, self.warnings)
        return _restore, (self._native.site(), self._native.series(), self.source, label)

    def __repr__(self) -> str:
        return f"<Weather: {self.description}>"


@phase("weather")
def read_weather(source: FilePath) -> Weather:
    """Read an EPW file (plain, .gz or .zip), or make the year that `synthetic:NAME` names."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"weather is a file's path or synthetic:NAME, not {type(source).__name__}")
    path = os.fspath(source)
    if _is_synthetic(path):
        return Weather(_core.Weather.synthetic(path.partition(":")[2]))
    if path.lower() in _core.Weather.synthetic_names() and not Path(path).is_file():
        raise InputError(f"{path}: there is no such file; did you mean synthetic:{path.lower()}?")
    return Weather(_announced(_core.Weather.load(path)))


def as_weather(given: Weather | FilePath | None, named: str | None = None) -> Weather:
    """What was given or read from it; without one, what the input has `named`."""
    if isinstance(given, Weather):
        return given
    if given is None and named is None:
        raise InputError("the input names no weather; give an EPW file or synthetic:NAME")
    return read_weather(str(named) if given is None else given)


def locate_weather(named: str, beside: FilePath | None) -> str:
    """The source that `weather = named` means in the file `beside`."""
    if _is_synthetic(named):
        return named
    path = os.path.expanduser(named)  # noqa: PTH111 (unlike Path.expanduser, it never raises)
    return path if beside is None else str(Path(beside).parent / path)


def _is_synthetic(source: str) -> bool:
    return source.lower().startswith(_PREFIXES)


def _announced(native: _core.Weather) -> _core.Weather:
    for warning in native.warnings():
        warnings.warn(f"{native.source()}: {warning}", ModelWarning, stacklevel=3)
    return native


def _restore(*state: Any) -> Weather:
    return Weather(_core.Weather.from_series(*state))


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        # A masked value must be refused as missing, not read from under its mask.
        array: Floats = np.ma.asarray(values, dtype=np.float64).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers: {error}") from error
    if array.ndim > 1:
        raise InputError(f"{name} must be one number or a flat list, not of shape {array.shape}")
    return array


def _months(name: str, values: ArrayLike) -> list[float]:
    array = _numbers(name, values)
    if array.ndim and array.size != 12:
        raise InputError(f"{name} needs 12 values, one for each month, not {array.size}")
    return [float(value) for value in np.broadcast_to(array, 12)]


def _site(name: str, *figures: float) -> Site:
    try:
        return Site(str(name), *map(float, figures))
    except (TypeError, ValueError) as error:
        raise InputError(f"{', '.join(Site._fields[1:])} must be numbers: {error}") from error
