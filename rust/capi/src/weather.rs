//! Exports the functions that read a year of weather.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;

use bldopt_core::thermal::Weather;

use crate::boundary::*;

/// A year of hourly weather. It never changes.
pub struct BldoptWeather(pub Weather);

/// Reads an EPW file (plain, .gz or .zip), or makes the year that "synthetic:NAME" names.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_weather_load(
    path: *const c_char,
    weather: Option<&mut MaybeUninit<*mut BldoptWeather>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_handle(weather, error, || {
        let path = unsafe { text(path, "path") }?;
        let name = path.strip_prefix("synthetic:");
        Ok(BldoptWeather(name.map_or_else(|| Weather::load(path), Weather::synthetic)?))
    })
}

/// Reads the contents of such a file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_weather_from_bytes(
    bytes: *const c_void,
    count: usize,
    weather: Option<&mut MaybeUninit<*mut BldoptWeather>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_handle(weather, error, || {
        let bytes = unsafe { array(bytes.cast(), count, "bytes") }?;
        Ok(BldoptWeather(Weather::from_bytes(bytes, None)?))
    })
}

/// What was missing or doubtful in its file, a line each. It is empty if nothing was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_weather_warnings(
    weather: Option<&BldoptWeather>,
    buffer: *mut c_char,
    capacity: usize,
    needed: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    let buffer = unsafe { Buffer::new(buffer, capacity, needed) };
    guard(error, || buffer.fill_text(&non_null(weather, "weather")?.0.warnings.join("\n")))
}

#[unsafe(no_mangle)]
pub extern "C" fn bldopt_weather_free(weather: Option<Box<BldoptWeather>>) {
    drop(weather);
}
