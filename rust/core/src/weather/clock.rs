//! Puts a file's rows on the site's standard time, and the sun where their light shows it.
//!
//! Whole hours are corrected by moving the rows. The rest goes into the site's time zone, which
//! moves the sun for everything that uses the weather, and smears no value over two hours.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::Site;
use super::calendar::Calendar;
use super::delay::{Daylight, wrapped_h};
use super::limits::{DIRECT, DRY_BULB, SITE};
use super::rows::{LIGHT, Row};
use super::sun;
use crate::error::{Result, refuse};

pub const ADVICE: &str =
    "check the latitude, longitude and time zone (north and east are positive)";
/// In sound files the columns close within 0.02 h, and the light is centred within 0.1 h of noon.
const CLOSURE_TOLERANCE_H: f64 = 0.1;
const CENTRE_TOLERANCE_H: f64 = 0.3;
/// More than a difference between the conventions for an hour's start, middle and end.
pub const WRONG_HOUR_H: f64 = 0.75;
/// Beyond this, a split into direct and diffuse light that was made on the wrong clock is worthless.
const WORST_SPLIT_H: f64 = 1.75;
/// How far clocks run ahead of the mean sun: nearly everywhere, anywhere, and where they show UTC.
const USUAL_LEAD_H: RangeInclusive<f64> = -0.75..=3.25;
const POSSIBLE_LEAD_H: RangeInclusive<f64> = -1.75..=3.25;
const UTC_LEAD_H: RangeInclusive<f64> = -0.75..=1.75;
/// Stations beyond this latitude keep the clock of whoever supplies them.
const POLAR_DEG: f64 = 66.0;
/// The daily wave of the air's temperature peaks 1 to 3.5 hours after noon.
const WARMEST_H: f64 = 2.3;

/// `stated_h` is the time of a row's light after the end of its hour, if the header gives it.
pub fn correct(
    year: &mut [Row],
    site: &mut Site,
    stated_h: Option<f64>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mut daylight = Daylight::new(site, year.iter().map(Row::light));
    if daylight.seasonal_spread_h() > WRONG_HOUR_H {
        warnings.push(undo_summer_time(year, &daylight));
        daylight = Daylight::new(site, year.iter().map(Row::light));
    }
    let Some(centre_h) = daylight.centre_h() else { return Ok(()) };
    // The sun's declination drifts within a day, so the columns are compared on the right clock.
    let coarse_h = centre_h.round();
    if coarse_h != 0.0 {
        let rows_zone_h = mean_sun_h(site) + lead_h(site, site.utc_offset_h + coarse_h);
        let moved = Site { utc_offset_h: rows_zone_h, ..site.clone() };
        daylight = Daylight::new(&moved, year.iter().map(Row::light));
    }
    let closing_h = daylight.closing_delay_h(centre_h - coarse_h, 4.0).map(|fine| coarse_h + fine);
    let (delay_h, tolerance_h) = match closing_h {
        Some(closing_h) if (closing_h - centre_h).abs() <= WRONG_HOUR_H => {
            warnings.extend(disagreement_warning(centre_h - closing_h));
            (closing_h, CLOSURE_TOLERANCE_H)
        }
        Some(closing_h) if (closing_h - centre_h).abs() <= WORST_SPLIT_H => {
            warnings.push(format!(
                "the direct radiation was worked out for a sun {:.1} h away from the daylight, so \
                 it was taken as missing",
                (closing_h - centre_h).abs()
            ));
            year.iter_mut().for_each(|row| row.values[DIRECT] = f64::NAN);
            (centre_h, CENTRE_TOLERANCE_H)
        }
        _ if centre_h.abs() > WORST_SPLIT_H
            && daylight.closing_delay_h(-coarse_h, 1.0).is_some() =>
        {
            refuse!(
                "the LOCATION line: {}, but it was split into direct and diffuse light for that \
                 sun; {ADVICE}, and that the hours are in local standard time",
                described(centre_h)
            )
        }
        _ => (centre_h, CENTRE_TOLERANCE_H),
    };
    warnings.extend(remove_delay(year, site, delay_h, tolerance_h, stated_h));
    Ok(())
}

pub fn described(delay_h: f64) -> String {
    let order = if delay_h > 0.0 { "later" } else { "earlier" };
    format!("the daylight comes {:.1} h {order} than the sun at this site", delay_h.abs())
}

/// A converter that misreads the stamps of global radiation derives direct light that fits its own
/// sun. No position of the sun then suits all three columns.
fn disagreement_warning(difference_h: f64) -> Option<String> {
    let (order, favoured) =
        if difference_h > 0.0 { ("after", "afternoon") } else { ("before", "morning") };
    (difference_h.abs() > CENTRE_TOLERANCE_H).then(|| {
        format!(
            "the daylight is centred {:.1} h {order} the noon for which its direct part was worked \
             out, so the file probably overstates the {favoured} sun; it was used as given",
            difference_h.abs()
        )
    })
}

/// Returns what was done about light that keeps different clocks through the year.
fn undo_summer_time(year: &mut [Row], daylight: &Daylight) -> String {
    let is_an_hour = |(_, step_h): &(_, f64)| (step_h - 1.0).abs() < 1.0 - WRONG_HOUR_H;
    let Some((days, _)) = daylight.latest_season().filter(is_an_hour) else {
        return format!(
            "the daylight's time differs by {:.1} h between months, as if they kept different \
             clocks; one clock was used for all",
            daylight.seasonal_spread_h()
        );
    };
    let count = year.len();
    for hour in 24 * days.start..24 * days.end - 1 {
        year[hour % count] = year[(hour + 1) % count].clone();
    }
    let [first, last] =
        [days.start, days.end - 1].map(|day| Calendar::with_hours(count).date(day % (count / 24)));
    format!(
        "the daylight comes an hour later from {first} to {last}, as in daylight saving time; \
         those rows were moved 1 h earlier"
    )
}

/// Returns what was done, if anything.
fn remove_delay(
    year: &mut [Row],
    site: &mut Site,
    measured_h: f64,
    tolerance_h: f64,
    stated_h: Option<f64>,
) -> Option<String> {
    // The header settles the part of an hour. It does not say whose hours they are.
    let stated_h = stated_h
        .map(|stated_h| -0.5 - stated_h)
        .map(|part_h| part_h + (measured_h - part_h).round())
        .filter(|stated_h| (stated_h - measured_h).abs() < tolerance_h);
    let off_half_hour_h = measured_h - (2.0 * measured_h).round() / 2.0;
    let delay_h = match stated_h {
        Some(stated_h) => stated_h,
        None if measured_h.abs() <= tolerance_h => 0.0,
        None if off_half_hour_h.abs() < tolerance_h / 2.0 => measured_h - off_half_hour_h,
        None => (100.0 * measured_h).round() / 100.0,
    };

    let mirrored = Site { longitude_deg: -site.longitude_deg, ..site.clone() };
    let left_if_mirrored_h = wrapped_h(measured_h - 2.0 * mean_sun_h(site)).abs();
    if delay_h.abs() > WRONG_HOUR_H
        && stated_h.is_none()
        && left_if_mirrored_h < off_half_hour_h.abs().min(tolerance_h)
        && is_civil(&mirrored, site.utc_offset_h)
    {
        *site = mirrored;
        let (finding, longitude_deg) = (described(delay_h), site.longitude_deg);
        return Some(format!(
            "{finding}; the longitude was taken as {longitude_deg}, east positive"
        ));
    }

    let (header_h, rows_h) = (site.utc_offset_h, site.utc_offset_h + delay_h);
    let zone_h = standard_zone_h(site, rows_h);
    let ahead_h = wrapped_h(rows_h - zone_h);
    if delay_h == 0.0 && zone_h == header_h {
        return None;
    }
    // Instant values in UTC are half an hour from two whole moves, and the one from UTC is right.
    let is_in_utc = stated_h.is_none() && ahead_h.abs() > 1.0 && wrapped_h(rows_h).abs() <= 0.5;
    let stamps_ahead_h = if is_in_utc { ahead_h - wrapped_h(rows_h) } else { ahead_h };
    let moved_h = (stamps_ahead_h + (1.0 - WRONG_HOUR_H).copysign(ahead_h)).trunc();
    site.utc_offset_h = valid_zone_h(zone_h + ahead_h - moved_h);
    let finding = match stated_h {
        _ if delay_h == 0.0 => format!(
            "the hours are in UTC{header_h:+}, which is not the local time at a longitude of {}",
            site.longitude_deg
        ),
        Some(_) => format!("{}, which agrees with the header's time offset", described(delay_h)),
        None => described(delay_h),
    };
    let moved = (moved_h != 0.0).then(|| move_rows(year, site, moved_h));
    let rezoned = (site.utc_offset_h != header_h).then(|| {
        format!("the sun was placed for a time zone of {:+}, not {header_h:+}", site.utc_offset_h)
    });
    let remedies: Vec<_> = moved.into_iter().chain(rezoned).collect();
    (!remedies.is_empty())
        .then(|| format!("{finding}; to correct the clock, {}", remedies.join(", and ")))
}

/// The time zone in which the mean sun is on the meridian at noon.
fn mean_sun_h(site: &Site) -> f64 {
    site.longitude_deg / 15.0
}

fn lead_h(site: &Site, zone_h: f64) -> f64 {
    wrapped_h(zone_h - mean_sun_h(site))
}

/// Whether people at the site could live by this time zone.
fn is_civil(site: &Site, zone_h: f64) -> bool {
    let leads = if zone_h == 0.0 { UTC_LEAD_H } else { POSSIBLE_LEAD_H };
    leads.contains(&lead_h(site, zone_h))
}

/// The time zone that a building's schedules follow: the header's, unless that is the mistake.
fn standard_zone_h(site: &Site, rows_h: f64) -> f64 {
    let header_h = site.utc_offset_h;
    let is_usual = |zone_h| is_civil(site, zone_h) && USUAL_LEAD_H.contains(&lead_h(site, zone_h));
    let is_another_zone = wrapped_h(rows_h - header_h).abs() > WRONG_HOUR_H;
    if !is_usual(header_h) && is_another_zone && is_usual(rows_h) {
        valid_zone_h(mean_sun_h(site) + lead_h(site, rows_h))
    } else if is_civil(site, header_h) || site.latitude_deg.abs() > POLAR_DEG {
        header_h
    } else {
        mean_sun_h(site).round()
    }
}

/// The same clock within the limits of time zones, without the noise of arithmetic.
fn valid_zone_h(zone_h: f64) -> f64 {
    let zone_h = if SITE[2].holds(zone_h) { zone_h } else { wrapped_h(zone_h) };
    (zone_h * 1e4).round() / 1e4 + 0.0
}

/// Moves the rows `ahead_h` whole hours earlier, around the year. Returns what was done.
fn move_rows(year: &mut [Row], site: &Site, ahead_h: f64) -> String {
    let shift = (ahead_h as isize).rem_euclid(year.len() as isize) as usize;
    let how = format!("{} h {}", ahead_h.abs(), if ahead_h > 0.0 { "earlier" } else { "later" });
    // Radiation from a satellite may have been joined to a station's readings in local time.
    let is_air_on_time = |warmest_h: f64| {
        let error_h = |moved_h: f64| wrapped_h(warmest_h - moved_h - WARMEST_H).abs();
        error_h(0.0) + WARMEST_H < error_h(ahead_h)
    };
    if !warmest_h(year, site).is_some_and(is_air_on_time) {
        year.rotate_left(shift);
        return format!("the rows were moved {how}");
    }
    let mut light: Vec<_> = year.iter().map(Row::light).collect();
    light.rotate_left(shift);
    for (row, light) in year.iter_mut().zip(light) {
        for (quantity, value) in LIGHT.into_iter().zip(light) {
            row.values[quantity] = value;
        }
    }
    format!("the solar radiation was moved {how} (the temperatures were on time)")
}

/// How long after noon the daily wave of the temperature peaks. None if there is hardly any.
fn warmest_h(year: &[Row], site: &Site) -> Option<f64> {
    const LEAST_AMPLITUDE_K: f64 = 0.5;
    let (mut late, mut on_time) = (0.0, 0.0);
    for hour in 0..24 {
        let all = year[hour..].iter().step_by(24).map(|row| row.values[DRY_BULB]);
        let known = all.filter(|value| !value.is_nan());
        let mean_c = known.clone().sum::<f64>() / known.count() as f64;
        let (sin, cos) = sun::mean_hour_angle(site, hour).sin_cos();
        (late, on_time) = (late + mean_c * sin / 12.0, on_time + mean_c * cos / 12.0);
    }
    (f64::hypot(late, on_time) > LEAST_AMPLITUDE_K).then(|| late.atan2(on_time) * 12.0 / PI)
}
