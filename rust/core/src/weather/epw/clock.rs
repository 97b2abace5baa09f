//! Corrects a file whose hours keep another clock than its header says.
//!
//! Whole hours are corrected by moving the rows. The rest of the delay goes into the site's time
//! zone. That moves the sun for everything that uses the weather, and smears no value over two
//! hours.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::rows::Row;
use crate::error::{Result, refuse};
use crate::weather::Site;
use crate::weather::calendar::Calendar;
use crate::weather::delay::{ADVICE, Daylight, WRONG_HOUR_H, describe_delay, wrapped_h};
use crate::weather::limits::{DIRECT, DRY_BULB, LIGHT, TIME_ZONE};
use crate::weather::sun;

/// In sound files, the delay that closure measures is within 0.02 h of zero.
const CLOSURE_TOLERANCE_H: f64 = 0.1;
/// In sound files, the light is centred within 0.1 h of noon.
const CENTRE_TOLERANCE_H: f64 = 0.3;
/// Closure is searched for within this many hours of the light's centre.
const CLOSURE_REACH_H: f64 = 4.0;
/// If light was split into direct and diffuse on a clock that is wrong by more than this, the split
/// is worthless.
const WORST_SPLIT_H: f64 = 1.75;
/// How far clocks run ahead of the mean sun nearly everywhere.
const USUAL_LEAD_H: RangeInclusive<f64> = -0.75..=3.25;
/// How far they run ahead anywhere.
const POSSIBLE_LEAD_H: RangeInclusive<f64> = -1.75..=3.25;
/// How far they run ahead in the places whose standard time is UTC.
const UTC_LEAD_H: RangeInclusive<f64> = -0.75..=1.75;
/// Stations beyond this latitude keep the clock of whoever supplies them.
const POLAR_DEG: f64 = 66.0;
/// The daily wave of the air's temperature peaks 1 to 3.5 hours after noon.
const WARMEST_H: f64 = 2.3;

/// A measurement of how much later than the sun the light comes.
#[derive(Clone, Copy)]
struct Delay {
    hours: f64,
    /// The error that this kind of measurement may have.
    tolerance_h: f64,
}

/// Moves the rows, and changes the site's time zone, until the light keeps time with the sun.
///
/// `stated_offset_h` is the time of a row's light after the end of its hour, if the header has it.
pub fn correct(
    year: &mut [Row],
    site: &mut Site,
    stated_offset_h: Option<f64>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mut daylight = Daylight::new(site, year.iter().map(Row::light));
    if daylight.seasonal_spread_h() > WRONG_HOUR_H {
        warnings.push(undo_summer_time(year, &daylight));
        daylight = Daylight::new(site, year.iter().map(Row::light));
    }
    if let Some(delay) = measure_delay(year, site, daylight, warnings)? {
        warnings.extend(remove_delay(year, site, delay, stated_offset_h));
    }
    Ok(())
}

/// Measures the delay by closure, which is the more precise, if that agrees with the centre of the
/// light, and otherwise by the centre. Returns `None` if the light has no daily rhythm.
fn measure_delay(
    year: &mut [Row],
    site: &Site,
    mut daylight: Daylight,
    warnings: &mut Vec<String>,
) -> Result<Option<Delay>> {
    let Some(centre_h) = daylight.centre_h() else { return Ok(None) };
    // The sun's declination drifts within a day, so the columns are compared on the right clock.
    let coarse_h = centre_h.round();
    if coarse_h != 0.0 {
        let rows_zone_h = solar_zone_h(site) + lead_h(site, site.utc_offset_h + coarse_h);
        let moved = Site { utc_offset_h: rows_zone_h, ..site.clone() };
        daylight = Daylight::new(&moved, year.iter().map(Row::light));
    }
    let fine_h = daylight.closing_delay_h(centre_h - coarse_h, CLOSURE_REACH_H);
    let closes_on_header_clock = || daylight.closing_delay_h(-coarse_h, 1.0).is_some();
    match fine_h.map(|fine_h| coarse_h + fine_h) {
        Some(closing_h) if (closing_h - centre_h).abs() <= WRONG_HOUR_H => {
            warnings.extend(disagreement_warning(centre_h - closing_h));
            return Ok(Some(Delay { hours: closing_h, tolerance_h: CLOSURE_TOLERANCE_H }));
        }
        Some(closing_h) if (closing_h - centre_h).abs() <= WORST_SPLIT_H => {
            warnings.push(format!(
                "the direct radiation was worked out for a sun {:.1} h away from the daylight, so \
                 it was taken as missing",
                (closing_h - centre_h).abs()
            ));
            year.iter_mut().for_each(|row| row.values[DIRECT] = f64::NAN);
        }
        _ if centre_h.abs() > WORST_SPLIT_H && closes_on_header_clock() => refuse!(
            "the LOCATION line: {}, but it was split into direct and diffuse light for that \
             sun; {ADVICE}, and that the hours are in local standard time",
            describe_delay(centre_h)
        ),
        _ => {}
    }
    Ok(Some(Delay { hours: centre_h, tolerance_h: CENTRE_TOLERANCE_H }))
}

/// Warns if the two measures of the delay differ.
///
/// A converter that misreads the time stamps of global radiation derives direct light that fits its
/// own sun. No position of the sun then suits all three columns.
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

/// Moves the rows of a season that is an hour late. Returns a warning that says what was done, or
/// that the seasons differ in some other way.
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

impl Delay {
    /// Returns the delay that the header's time offset implies, if the measurement bears it out.
    fn as_stated_h(self, stated_offset_h: f64) -> Option<f64> {
        // The header settles the part of an hour. The whole hours must come from the measurement.
        let part_h = -0.5 - stated_offset_h;
        let delay_h = part_h + (self.hours - part_h).round();
        ((delay_h - self.hours).abs() < self.tolerance_h).then_some(delay_h)
    }

    fn past_nearest_half_hour_h(self) -> f64 {
        self.hours - (2.0 * self.hours).round() / 2.0
    }

    /// Rounds the delay to zero or to a half hour if it is close to one, and else to 0.01 h.
    fn rounded_h(self) -> f64 {
        if self.hours.abs() <= self.tolerance_h {
            0.0
        } else if self.past_nearest_half_hour_h().abs() < self.tolerance_h / 2.0 {
            self.hours - self.past_nearest_half_hour_h()
        } else {
            (100.0 * self.hours).round() / 100.0
        }
    }
}

/// Removes a delay, and returns a warning that says what was done, if anything was.
fn remove_delay(
    year: &mut [Row],
    site: &mut Site,
    measured: Delay,
    stated_offset_h: Option<f64>,
) -> Option<String> {
    let stated_h = stated_offset_h.and_then(|offset_h| measured.as_stated_h(offset_h));
    if stated_h.is_none()
        && let Some(warning) = correct_sign_of_longitude(site, measured)
    {
        return Some(warning);
    }
    let delay_h = stated_h.unwrap_or(measured.rounded_h());
    let (header_h, rows_h) = (site.utc_offset_h, site.utc_offset_h + delay_h);
    let zone_h = standard_zone_h(site, rows_h);
    let ahead_h = wrapped_h(rows_h - zone_h);
    if delay_h == 0.0 && zone_h == header_h {
        return None;
    }
    // A file of instantaneous values in UTC lies midway between two whole moves. The right one is
    // the move from UTC itself.
    let is_in_utc = stated_h.is_none() && ahead_h.abs() > 1.0 && wrapped_h(rows_h).abs() <= 0.5;
    let stamps_ahead_h = if is_in_utc { ahead_h - wrapped_h(rows_h) } else { ahead_h };
    // The rows move by another hour only if at least `WRONG_HOUR_H` would be left over.
    let moved_h = (stamps_ahead_h + (1.0 - WRONG_HOUR_H).copysign(ahead_h)).trunc();
    site.utc_offset_h = valid_zone_h(zone_h + ahead_h - moved_h);
    let finding = match stated_h {
        _ if delay_h == 0.0 => format!(
            "the hours are in UTC{header_h:+}, which is not the local time at a longitude of {}",
            site.longitude_deg
        ),
        Some(_) => {
            format!("{}, which agrees with the header's time offset", describe_delay(delay_h))
        }
        None => describe_delay(delay_h),
    };
    let moved = (moved_h != 0.0).then(|| move_rows(year, site, moved_h));
    let rezoned = (site.utc_offset_h != header_h).then(|| {
        format!("the sun was placed for a time zone of {:+}, not {header_h:+}", site.utc_offset_h)
    });
    let remedies: Vec<_> = moved.into_iter().chain(rezoned).collect();
    (!remedies.is_empty())
        .then(|| format!("{finding}; to correct the clock, {}", remedies.join(", and ")))
}

/// Changes the sign of the longitude, if that explains the delay better than a wrong clock does.
fn correct_sign_of_longitude(site: &mut Site, measured: Delay) -> Option<String> {
    let delay_h = measured.rounded_h();
    let mirrored = Site { longitude_deg: -site.longitude_deg, ..site.clone() };
    let left_if_mirrored_h = wrapped_h(measured.hours - 2.0 * solar_zone_h(site)).abs();
    let left_if_moved_h = measured.past_nearest_half_hour_h().abs();
    let is_mirrored = delay_h.abs() > WRONG_HOUR_H
        && left_if_mirrored_h < left_if_moved_h.min(measured.tolerance_h)
        && is_civil(&mirrored, site.utc_offset_h);
    if !is_mirrored {
        return None;
    }
    *site = mirrored;
    let (finding, longitude_deg) = (describe_delay(delay_h), site.longitude_deg);
    Some(format!("{finding}; the longitude was taken as {longitude_deg}, east positive"))
}

/// Returns the time zone in which the site's mean sun is on the meridian at noon.
fn solar_zone_h(site: &Site) -> f64 {
    site.longitude_deg / 15.0
}

/// Returns how far the clocks of a time zone are ahead of the site's mean sun.
fn lead_h(site: &Site, zone_h: f64) -> f64 {
    wrapped_h(zone_h - solar_zone_h(site))
}

/// Tells whether people at the site could live by this time zone.
fn is_civil(site: &Site, zone_h: f64) -> bool {
    let leads = if zone_h == 0.0 { UTC_LEAD_H } else { POSSIBLE_LEAD_H };
    leads.contains(&lead_h(site, zone_h))
}

/// Chooses the time zone that a building's schedules follow. It is the header's, unless the header
/// is what is wrong. `rows_h` is the time zone that the rows were found to keep.
fn standard_zone_h(site: &Site, rows_h: f64) -> f64 {
    let header_h = site.utc_offset_h;
    let is_usual = |zone_h| is_civil(site, zone_h) && USUAL_LEAD_H.contains(&lead_h(site, zone_h));
    let is_another_zone = wrapped_h(rows_h - header_h).abs() > WRONG_HOUR_H;
    if !is_usual(header_h) && is_another_zone && is_usual(rows_h) {
        valid_zone_h(solar_zone_h(site) + lead_h(site, rows_h))
    } else if is_civil(site, header_h) || site.latitude_deg.abs() > POLAR_DEG {
        header_h
    } else {
        solar_zone_h(site).round()
    }
}

/// Brings a time zone within the limits, and rounds away the noise of arithmetic.
fn valid_zone_h(zone_h: f64) -> f64 {
    let zone_h = if TIME_ZONE.holds(zone_h) { zone_h } else { wrapped_h(zone_h) };
    // Adding zero turns -0 into 0, which messages print.
    (zone_h * 1e4).round() / 1e4 + 0.0
}

/// Moves the rows `ahead_h` whole hours earlier, around the year. Returns what was done, in words.
fn move_rows(year: &mut [Row], site: &Site, ahead_h: f64) -> String {
    let shift = (ahead_h as isize).rem_euclid(year.len() as isize) as usize;
    let how = format!("{} h {}", ahead_h.abs(), if ahead_h > 0.0 { "earlier" } else { "later" });
    // Radiation from a satellite may have been joined to a station's readings in local time.
    let is_air_on_time = |warmest_after_noon_h: f64| {
        let error_h = |moved_h: f64| wrapped_h(warmest_after_noon_h - moved_h - WARMEST_H).abs();
        error_h(0.0) + WARMEST_H < error_h(ahead_h)
    };
    if !warmest_after_noon_h(year, site).is_some_and(is_air_on_time) {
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

/// Returns how long after noon the daily wave of the temperature peaks, or `None` if there is
/// hardly any wave.
fn warmest_after_noon_h(year: &[Row], site: &Site) -> Option<f64> {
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
