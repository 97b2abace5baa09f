//! Whether values that are each possible make sense together, and at their site.

use std::f64::consts::PI;

use super::limits::{DIFFUSE, DIRECT, DRY_BULB, GLOBAL, HOURLY};
use super::rows::Row;
use super::{Hour, Site, estimates};
use crate::error::{Result, refuse};
use crate::input::names::listed;
use crate::thermal::calendar::{Calendar, MONTHS};
use crate::thermal::sun::{self, Sun};

const LARGEST_JUMP_K: f64 = 30.0;
const LONGEST_SPIKE_H: usize = 6;
/// A day with this much above the air has some light under any cloud.
const SUNLIT_DAY_WH_M2: f64 = 1500.0;
/// Real files are up to half an hour out, as their sources stamp an hour's start, middle or end.
const SUSPECT_DELAY_H: f64 = 0.75;
const IMPOSSIBLE_DELAY_H: f64 = 1.75;
/// The sine of the altitude at which twilight ends, 18 degrees below the horizon.
const NIGHT: f64 = -0.309;
/// Converters that divide by the sun's height leave hundreds of W/m2 of direct light at dusk.
const MOST_AT_NIGHT_W_M2: [(usize, f64); 3] = [(GLOBAL, 50.0), (DIFFUSE, 50.0), (DIRECT, 400.0)];
/// The share of sunlight that the clearest air lets through in a month, and room for twilight.
const CLEAREST_MONTH: f64 = 0.9;
const TWILIGHT_W_M2: f64 = 5.0;
const SUSPECT_MISMATCH: f64 = 0.1;
const ADVICE: &str = "check the latitude, longitude and time zone (north and east are positive)";

pub fn check(
    year: &[Row],
    site: &Site,
    suns: &[Sun],
    warnings: &mut Vec<String>,
) -> Result<Vec<Hour>> {
    let hours: Vec<_> = year.iter().map(|row| Hour::from_array(row.values)).collect();
    check_jumps(year, warnings)?;
    if let Some(delay_h) = delay_h(site, &hours).filter(|delay| delay.abs() > IMPOSSIBLE_DELAY_H) {
        refuse!("the LOCATION line: {}", delay_described(delay_h));
    }
    check_nights(year, suns)?;
    check_months(year, suns)?;
    warnings.extend(clock_warning(site, &hours));
    warnings.extend(darkness_warning(year, suns));
    warnings.extend(light_warning(&hours, suns));
    warnings.extend(pressure_warning(site, &hours));
    Ok(hours)
}

/// A jump and back again is a slip. One alone may be a test of a building's response to a step.
fn check_jumps(year: &[Row], warnings: &mut Vec<String>) -> Result<()> {
    let temperature_c = |hour: usize| year[hour].values[DRY_BULB];
    // The months of a typical year come from different years, and need not meet.
    let is_jump = |&hour: &usize| {
        (temperature_c(hour) - temperature_c(hour - 1)).abs() > LARGEST_JUMP_K
            && year[hour].month == year[hour - 1].month
    };
    let described = |hour: usize| {
        let (place, from, to) = (year[hour].place(), temperature_c(hour - 1), temperature_c(hour));
        format!("{place}: the dry-bulb temperature jumps from {from:.1} to {to:.1} C in an hour")
    };
    let jumps: Vec<_> = (1..year.len()).filter(is_jump).collect();
    if let Some(spike) = jumps.windows(2).find(|pair| pair[1] - pair[0] <= LONGEST_SPIKE_H) {
        refuse!("{}, and jumps again at line {}", described(spike[0]), year[spike[1]].line);
    }
    warnings.extend(jumps.first().map(|&hour| described(hour)));
    Ok(())
}

/// How long after noon the year's light is centred. None if it has no daily rhythm.
fn delay_h(site: &Site, hours: &[Hour]) -> Option<f64> {
    let (mut total, mut late, mut on_time) = (0.0, 0.0, 0.0);
    for hour in 0..24 {
        let light: f64 = hours[hour..].iter().step_by(24).map(|at| at.global_horizontal_w_m2).sum();
        let (sin, cos) = sun::mean_hour_angle(site, hour).sin_cos();
        (total, late, on_time) = (total + light, late + light * sin, on_time + light * cos);
    }
    (late.hypot(on_time) > 0.3 * total).then(|| late.atan2(on_time) * 12.0 / PI)
}

fn delay_described(delay_h: f64) -> String {
    format!(
        "the daylight comes {:.1} h {} than the sun at this site; {ADVICE}, and that the hours \
         are in local standard time",
        delay_h.abs(),
        if delay_h > 0.0 { "later" } else { "earlier" }
    )
}

pub fn clock_warning(site: &Site, hours: &[Hour]) -> Option<String> {
    delay_h(site, hours).filter(|delay| delay.abs() > SUSPECT_DELAY_H).map(delay_described)
}

fn check_nights(year: &[Row], suns: &[Sun]) -> Result<()> {
    for (row, sun) in year.iter().zip(suns).filter(|(_, sun)| sun.direction[2] < NIGHT) {
        for (quantity, most) in MOST_AT_NIGHT_W_M2 {
            if row.values[quantity] > most {
                refuse!(
                    "{}: the {} is {:.0} W/m2 at night, with the sun {:.0} degrees below the \
                     horizon; if the row is right, {ADVICE}",
                    row.place(),
                    HOURLY[quantity].name,
                    row.values[quantity],
                    -sun.altitude_deg()
                );
            }
        }
    }
    Ok(())
}

fn check_months(year: &[Row], suns: &[Sun]) -> Result<()> {
    for (month, name) in MONTHS.iter().enumerate() {
        let hours = Calendar::with_hours(year.len()).hours_of(month);
        let (rows, suns) = (&year[hours.clone()], &suns[hours]);
        let below: f64 = rows.iter().map(|row| row.values[GLOBAL]).sum();
        let above = sun::on_horizontal_wh_m2(suns);
        if below > CLEAREST_MONTH * above + TWILIGHT_W_M2 * rows.len() as f64 {
            refuse!(
                "line {}: {name} has {:.0} kWh/m2 of global horizontal radiation, where only \
                 {:.0} reach the top of the atmosphere; {ADVICE}",
                rows[0].line,
                below / 1e3,
                above / 1e3
            );
        }
    }
    Ok(())
}

/// Zeros may have been written for missing values.
fn darkness_warning(year: &[Row], suns: &[Sun]) -> Option<String> {
    let is_dark = |rows: &[Row]| rows.iter().all(|row| row.light() == [0.0; 3]);
    if is_dark(year) {
        return Some("the solar radiation is zero all year".into());
    }
    let dark_days = year
        .chunks(24)
        .zip(suns.chunks(24))
        .filter(|(rows, suns)| is_dark(rows) && sun::on_horizontal_wh_m2(suns) > SUNLIT_DAY_WH_M2);
    let lines: Vec<_> =
        dark_days.map(|(rows, _)| format!("{}-{}", rows[0].line, rows[23].line)).collect();
    (!lines.is_empty()).then(|| {
        format!(
            "the solar radiation is zero all day in lines {}, though the sun rises",
            listed(&lines)
        )
    })
}

fn light_warning(hours: &[Hour], suns: &[Sun]) -> Option<String> {
    let global: f64 = hours.iter().map(|hour| hour.global_horizontal_w_m2).sum();
    let on_ground = |(hour, sun): (&Hour, &Sun)| {
        hour.direct_normal_w_m2 * sun.direction[2].max(0.0) + hour.diffuse_horizontal_w_m2
    };
    let parts: f64 = hours.iter().zip(suns).map(on_ground).sum();
    ((parts - global).abs() > SUSPECT_MISMATCH * global).then(|| {
        format!(
            "direct and diffuse radiation add up to {:.0} kWh/m2 a year on the ground, but global \
             radiation is {:.0}; if the columns are right, {ADVICE}",
            parts / 1e3,
            global / 1e3
        )
    })
}

fn pressure_warning(site: &Site, hours: &[Hour]) -> Option<String> {
    let mean_pa = hours.iter().map(|hour| hour.pressure_pa).sum::<f64>() / hours.len() as f64;
    let usual_pa = estimates::pressure_pa(site.elevation_m);
    ((mean_pa - usual_pa).abs() > SUSPECT_MISMATCH * usual_pa).then(|| {
        format!(
            "the mean pressure is {mean_pa:.0} Pa, where about {usual_pa:.0} is expected at an \
             elevation of {} m; it was used as given",
            site.elevation_m
        )
    })
}
