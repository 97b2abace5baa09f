//! Checks that values which are each possible also make sense together, and at their site.

use super::columns::MAX_OUTLIER_SHARE;
use super::rows::{Row, hours_counted};
use crate::error::{InputError, Result, refuse};
use crate::input::names::listed;
use crate::weather::calendar::{Calendar, MONTHS};
use crate::weather::delay::ADVICE;
use crate::weather::limits::{DIFFUSE, DIRECT, DRY_BULB, GLOBAL, HOURLY};
use crate::weather::sun::{self, Sun};
use crate::weather::{Hour, Site, estimates};

/// The temperature never really changes by more than this in an hour.
const LARGEST_JUMP_K: f64 = 30.0;
const LONGEST_SPIKE_H: usize = 6;
/// A day with this much sunlight above the atmosphere has some on the ground, under any cloud.
const SUNLIT_DAY_WH_M2: f64 = 1500.0;
/// The brightest hour of a real year has over 0.6 of the most that reaches the top of the air.
const DIMMEST_PEAK: f64 = 0.4;
/// Only a few summits and polar coasts have a windier year.
const SUSPECT_MEAN_WIND_M_S: f64 = 12.0;
/// The sine of the altitude at which twilight ends, 18 degrees below the horizon.
const SINE_OF_NIGHT: f64 = -0.309;
/// Converters that divide by the sun's height leave hundreds of W/m2 of direct light at dusk.
const MOST_AT_NIGHT_W_M2: [(usize, f64); 3] = [(GLOBAL, 50.0), (DIFFUSE, 50.0), (DIRECT, 400.0)];
/// The share of a month's sunlight that the clearest air lets through.
const CLEAREST_MONTH: f64 = 0.9;
/// A month's mean may exceed that share by this much, from twilight.
const TWILIGHT_W_M2: f64 = 5.0;
/// Two figures that should agree get a warning if they differ by more than this share.
const SUSPECT_MISMATCH: f64 = 0.1;

/// Returns the year's hours, with warnings of what looks wrong in them. It refuses only impossible
/// sunlight.
pub fn check(
    year: &[Row],
    site: &Site,
    suns: &[Sun],
    warnings: &mut Vec<String>,
) -> Result<Vec<Hour>> {
    let hours: Vec<_> = year.iter().map(|row| Hour::from_array(row.values)).collect();
    check_months(year, suns)?;
    warnings.extend(darkness_warning(year, suns));
    warnings.extend(light_warning(&hours, suns));
    warnings.extend(dimness_warning(&hours, suns));
    warnings.extend(wind_warning(&hours));
    warnings.extend(pressure_warning(site, &hours));
    Ok(hours)
}

/// Marks as missing the few values that their neighbours or the sun's position rule out.
pub fn drop_outliers(year: &mut [Row], suns: &[Sun], warnings: &mut Vec<String>) -> Result<()> {
    drop_spikes(year, warnings)?;
    MOST_AT_NIGHT_W_M2.into_iter().try_for_each(|(quantity, most)| {
        let is_lit_at_night = |&hour: &usize| {
            suns[hour].direction[2] < SINE_OF_NIGHT && year[hour].values[quantity] > most
        };
        let hours: Vec<_> = (0..year.len()).filter(is_lit_at_night).collect();
        let Some(&first) = hours.first() else { return Ok(()) };
        let cause = year[first].refusal(format!(
            "the {} is {:.0} W/m2 at night, with the sun {:.0} degrees below the horizon",
            HOURLY[quantity].name,
            year[first].values[quantity],
            -suns[first].altitude_deg()
        ));
        drop_values(year, quantity, &hours, cause, warnings)
            .map_err(|error| error.followed_by(format!("; {ADVICE}")))
    })
}

/// Marks a quantity as missing in `hours`, or refuses the file if they are many. `cause` describes
/// the first of them.
fn drop_values(
    year: &mut [Row],
    quantity: usize,
    hours: &[usize],
    cause: InputError,
    warnings: &mut Vec<String>,
) -> Result<()> {
    if hours.len() as f64 > MAX_OUTLIER_SHARE * year.len() as f64 {
        return Err(cause.followed_by(format!(", and {} more hours are like it", hours.len() - 1)));
    }
    hours.iter().for_each(|&hour| year[hour].values[quantity] = f64::NAN);
    warnings.push(format!("{cause}, so it was taken as missing in {}", hours_counted(hours.len())));
    Ok(())
}

/// Marks as missing the temperatures between a jump and a jump back.
///
/// A jump that stays only gets a warning, since it may be a test of a building's response to a
/// step.
fn drop_spikes(year: &mut [Row], warnings: &mut Vec<String>) -> Result<()> {
    let temperature_c = |hour: usize| year[hour].values[DRY_BULB];
    // The months of a typical year come from different years, and need not meet.
    let is_jump = |&hour: &usize| {
        (temperature_c(hour) - temperature_c(hour - 1)).abs() > LARGEST_JUMP_K
            && year[hour].month == year[hour - 1].month
    };
    let describe_jump = |hour: usize| {
        let (from, to) = (temperature_c(hour - 1), temperature_c(hour));
        year[hour].refusal(format!(
            "the dry-bulb temperature jumps from {from:.1} to {to:.1} C in an hour"
        ))
    };
    let (mut spikes, mut steps) = (Vec::new(), Vec::new());
    let mut next = 1;
    while let Some(jump) = (next..year.len()).find(is_jump) {
        let is_back = |&hour: &usize| {
            (temperature_c(hour) - temperature_c(jump - 1)).abs() < LARGEST_JUMP_K / 2.0
        };
        let back = (jump + 1..year.len()).take(LONGEST_SPIKE_H).find(is_back);
        match back {
            Some(back) => spikes.extend(jump..back),
            None => steps.push(jump),
        }
        next = back.unwrap_or(jump) + 1;
    }
    if let Some(pair) = steps.windows(2).find(|pair| pair[1] - pair[0] <= LONGEST_SPIKE_H) {
        let ending = format!(", and jumps again at line {}", year[pair[1]].line);
        return Err(describe_jump(pair[0]).followed_by(ending));
    }
    warnings.extend(steps.first().map(|&hour| describe_jump(hour).to_string()));
    let Some(cause) = spikes.first().map(|&hour| describe_jump(hour).followed_by(" and back"))
    else {
        return Ok(());
    };
    drop_values(year, DRY_BULB, &spikes, cause, warnings)
}

/// Refuses a month with more sunlight than can pass through the atmosphere at this site.
fn check_months(year: &[Row], suns: &[Sun]) -> Result<()> {
    for (month, name) in MONTHS.iter().enumerate() {
        let hours = Calendar::with_hours(year.len()).hours_of(month);
        let (rows, suns) = (&year[hours.clone()], &suns[hours]);
        let below: f64 = rows.iter().map(|row| row.values[GLOBAL]).sum();
        let above = sun::on_horizontal_wh_m2(suns);
        if below > CLEAREST_MONTH * above + TWILIGHT_W_M2 * rows.len() as f64 {
            refuse!(
                line = rows[0].line,
                "{name} has {:.0} kWh/m2 of global horizontal radiation, where only \
                 {:.0} reach the top of the atmosphere; {ADVICE}",
                below / 1e3,
                above / 1e3
            );
        }
    }
    Ok(())
}

/// Warns of days with no light at all, where zeros may have been written for missing values.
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

/// Warns if the year's direct and diffuse radiation do not add up to its global radiation.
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

/// Warns of radiation that is too weak for the site. It may be in Btu/h ft2 or in J/cm2, which are
/// too alike to tell apart.
fn dimness_warning(hours: &[Hour], suns: &[Sun]) -> Option<String> {
    let peak = hours.iter().map(|hour| hour.global_horizontal_w_m2).fold(0.0, f64::max);
    let above = suns.iter().map(Sun::extraterrestrial_horizontal_w_m2).fold(0.0, f64::max);
    (peak > 0.0 && peak < DIMMEST_PEAK * above).then(|| {
        format!(
            "the global horizontal radiation never exceeds {peak:.0}, which is too little for this \
             site; it was used as Wh/m2, so check its unit"
        )
    })
}

fn wind_warning(hours: &[Hour]) -> Option<String> {
    let mean_m_s = hours.iter().map(|hour| hour.wind_speed_m_s).sum::<f64>() / hours.len() as f64;
    (mean_m_s > SUSPECT_MEAN_WIND_M_S).then(|| {
        format!("the mean wind speed is {mean_m_s:.1}; it was used as m/s, so check its unit")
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
