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
    """The place that a year of weather belongs to.

    Attributes:
        name: The city or the weather station.
        latitude_deg: The latitude; north is positive.
        longitude_deg: The longitude; east is positive.
        utc_offset_h: The time zone of the weather's hours; east is positive.
        elevation_m: The height above sea level.
    """

    name: str
    latitude_deg: float
    longitude_deg: float
    utc_offset_h: float
    elevation_m: float


class SunPosition(NamedTuple):
    """The sun's position at the middle of each hour.

    Attributes:
        azimuth_deg: Its direction, clockwise from north.
        altitude_deg: Its height above the horizon, without refraction.
    """

    azimuth_deg: Floats
    altitude_deg: Floats


def _hourly(field: str) -> Any:
    """Make the read-only attribute for one of a `Weather`'s hourly arrays."""
    return property(lambda weather: weather._series[field])


class Weather:
    """A year of 8,760 or 8,784 hours, in local standard time.

    Make one with `read_weather`, `Weather.from_arrays` or `Weather.from_monthly_means`.

    Each attribute below is a read-only array with a value for every hour, of which the first ends
    at 01:00 on 1 January. Radiation is the mean over the hour. Every other value is the state at
    the hour's end.

    Attributes:
        dry_bulb_c: The air's temperature.
        pressure_pa: The air's pressure at the site, not reduced to sea level.
        global_horizontal_w_m2: The light of the sun and the sky on a horizontal plane.
        direct_normal_w_m2: The light of the sun alone, on a plane that faces it.
        diffuse_horizontal_w_m2: The light of the sky alone, on a horizontal plane.
        sky_infrared_w_m2: Long-wave radiation from the sky on a horizontal plane.
        wind_speed_m_s: The wind's speed 10 m above open ground.
        wind_direction_deg: Where the wind comes from, clockwise from north.
    """

    dry_bulb_c: Floats = _hourly("dry_bulb_c")
    pressure_pa: Floats = _hourly("pressure_pa")
    global_horizontal_w_m2: Floats = _hourly("global_horizontal_w_m2")
    direct_normal_w_m2: Floats = _hourly("direct_normal_w_m2")
    diffuse_horizontal_w_m2: Floats = _hourly("diffuse_horizontal_w_m2")
    sky_infrared_w_m2: Floats = _hourly("sky_infrared_w_m2")
    wind_speed_m_s: Floats = _hourly("wind_speed_m_s")
    wind_direction_deg: Floats = _hourly("wind_direction_deg")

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
        """Make a year from your own hourly values.

        Each series is 8,760 or 8,784 values, or one number for every hour. With no solar
        radiation the year is dark. Global radiation alone is split into direct and diffuse, and
        any two of the three give the third.

        Args:
            latitude_deg: The site's latitude; north is positive.
            longitude_deg: Its longitude; east is positive.
            utc_offset_h: The time zone of the hours; east is positive.
            elevation_m: Its height above sea level.
            name: Its name, for headings.
            dry_bulb_c: The air's temperature at the end of each hour.
            pressure_pa: The air's pressure. By default it follows from the elevation.
            global_horizontal_w_m2: The light of the sun and the sky on a horizontal plane.
            direct_normal_w_m2: The light of the sun alone, on a plane that faces it.
            diffuse_horizontal_w_m2: The light of the sky alone, on a horizontal plane.
            sky_infrared_w_m2: Long-wave radiation from the sky. By default it is that of a
                half-clouded sky at the air's temperature.
            wind_speed_m_s: The wind's speed; 2.5 by default.
            wind_direction_deg: Where the wind comes from, clockwise from north; 0 by default.

        Returns:
            The year, with the values as they were given.

        Raises:
            InputError: If a value is missing or impossible, or a series has the wrong length.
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
        return cls(_issue_warnings(_core.Weather.from_series(site, series, "arrays", None)))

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
        """Make up a year of hours that has the given monthly statistics.

        Each statistic is twelve values from January, or one number for all months. Those that
        are left out are estimated.

        Args:
            latitude_deg: The site's latitude; north is positive.
            longitude_deg: Its longitude; east is positive.
            utc_offset_h: Its time zone; east is positive.
            elevation_m: Its height above sea level.
            name: Its name, for headings.
            dry_bulb_c: The air's mean temperature.
            daily_range_k: The mean of each day's highest temperature less its lowest.
            global_horizontal_kwh_m2: The month's sum of sunlight on a horizontal plane.
            diffuse_horizontal_kwh_m2: The diffuse part of that sum.
            day_to_day_k: The standard deviation of the days' mean temperatures.
            dew_point_c: The mean dew point, which is used only to estimate the sky's infrared.
            sky_infrared_w_m2: The mean long-wave radiation from the sky.
            wind_speed_m_s: The wind's mean speed.

        Returns:
            A synthetic year of 8,760 hours. The same figures always give the same year.

        Raises:
            InputError: If a figure is impossible, or a month has more sunlight than a clear sky
                gives at this latitude.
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
        """Its origin: a file's path, `synthetic:NAME`, `arrays` or `monthly means`."""
        return self._native.source()

    @property
    def site(self) -> Site:
        """The place: `name`, `latitude_deg`, `longitude_deg`, `utc_offset_h` and `elevation_m`."""
        return Site(*self._native.site())

    @property
    def is_synthetic(self) -> bool:
        """Whether the year was made up from monthly means, and not measured."""
        return self._native.is_synthetic()

    @property
    def warnings(self) -> list[str]:
        """What was filled in, and what looks wrong."""
        return self._native.warnings()

    @property
    def hours(self) -> int:
        """The number of hours: 8,760, or 8,784 in a leap year."""
        return self._native.hour_count()

    @property
    def description(self) -> str:
        """The site's name and the weather's origin, in one line for a heading."""
        origin = Path(self.source).name
        if self.is_synthetic:
            origin = "a synthetic year made from monthly means, not measured weather"
        return f"{self.site.name} ({origin})" if self.site.name else origin

    def to_dict(self) -> dict[str, Any]:
        """Return what a result records of its weather: the source and the site, but no hours."""
        return {"source": self.source, "synthetic": self.is_synthetic, **self.site._asdict()}

    @cached_property
    def _series(self) -> dict[str, Floats]:
        arrays = self._native.series()
        for array in arrays:
            array.flags.writeable = False
        return dict(zip(_FIELDS, arrays, strict=True))

    def sun_position(self) -> SunPosition:
        """Find where the sun is at the middle of each hour.

        Returns:
            The arrays `azimuth_deg`, clockwise from north, and `altitude_deg`, above the horizon
            and without refraction.
        """
        return SunPosition(*self._native.sun_position())

    def irradiance(
        self, azimuth_deg: float, tilt_deg: float, ground_reflectance: float = 0.2
    ) -> Floats:
        """Work out the light that falls on a plane from the sun, the sky and the ground.

        Args:
            azimuth_deg: The direction that the plane faces, clockwise from north.
            tilt_deg: 0 for a flat roof, 90 for a wall, and 180 for a plane that faces down.
            ground_reflectance: The share of the light that the ground reflects.

        Returns:
            The mean of each hour, in W/m2.
        """
        return self._native.irradiance(azimuth_deg, tilt_deg, ground_reflectance)

    def __reduce__(self) -> tuple[Callable[..., "Weather"], tuple[Any, ...]]:
        label = (self.is_synthetic, self.warnings)
        return _restore, (self._native.site(), self._native.series(), self.source, label)

    def __repr__(self) -> str:
        return f"<Weather: {self.description}>"


@phase("weather")
def read_weather(source: FilePath) -> Weather:
    """Read a year of weather.

    Args:
        source: The path of an EPW file (plain, gzipped or zipped), or `synthetic:NAME` for one of
            the built-in climates.

    Returns:
        The year. Whatever had to be filled in or corrected is listed in its `warnings`, and is
        also issued as a `ModelWarning`.

    Raises:
        InputError: If the file cannot be read, or has faults that cannot be mended.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"weather is a file's path or synthetic:NAME, not {type(source).__name__}")
    path = os.fspath(source)
    if _is_synthetic(path):
        return Weather(_core.Weather.synthetic(path.partition(":")[2]))
    if path.lower() in _core.Weather.synthetic_names() and not Path(path).is_file():
        raise InputError(f"{path}: there is no such file; did you mean synthetic:{path.lower()}?")
    return Weather(_issue_warnings(_core.Weather.load(path)))


def as_weather(given: Weather | FilePath | None, named: str | None = None) -> Weather:
    """Return the weather that a caller has `given`, or else the one that the input has `named`."""
    if isinstance(given, Weather):
        return given
    if given is None and named is None:
        raise InputError("the input names no weather; give an EPW file or synthetic:NAME")
    return read_weather(str(named) if given is None else given)


def locate_weather(named: str, beside: FilePath | None) -> str:
    """Resolve the weather that the file `beside` names, so that a relative path starts there."""
    if _is_synthetic(named):
        return named
    path = os.path.expanduser(named)  # noqa: PTH111 (unlike Path.expanduser, it never raises)
    return path if beside is None else str(Path(beside).parent / path)


def _is_synthetic(source: str) -> bool:
    return source.lower().startswith(_PREFIXES)


def _issue_warnings(native: _core.Weather) -> _core.Weather:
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
