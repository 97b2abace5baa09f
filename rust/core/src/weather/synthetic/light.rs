//! Makes up the sunlight of a synthetic year. "Clearness" is the light on the ground as a share of
//! that above the atmosphere.

use std::f64::consts::PI;

use super::interpolation::{HOURS, YEAR};
use super::means::MonthlyMeans;
use super::random::Random;
use crate::error::{Result, refuse};
use crate::weather::calendar::MONTHS;
use crate::weather::estimates;
use crate::weather::sky::LOW_SUN;
use crate::weather::sun::{self, Sun};

const DULLEST_DAY: f64 = 0.05;
const CLEAREST_MONTH: f64 = 0.85;
/// The greatest clearness of an hour with the sun overhead, unless the month is so clear that it
/// needs more.
const CLEAREST_HOUR: f64 = 0.85;
/// A month of polar night may have this much sunlight, from twilight.
const TWILIGHT_KWH_M2: f64 = 1.0;
/// The correlations of the clearness with that of the day before, and of the hour before.
const DAILY_PERSISTENCE: f64 = 0.3;
const HOURLY_PERSISTENCE: f64 = 0.55;
const BISECTIONS: usize = 24;

/// Returns the most light that can reach the ground. A low sun shines through more air, as in
/// Haurwitz's model of a clear sky.
fn through_air_w_m2(sun: &Sun) -> f64 {
    sun.extraterrestrial_horizontal_w_m2() * (-0.057 / sun.direction[2].max(LOW_SUN)).exp()
}

/// Draws each day's clearness. A month's days follow the exponential distribution of Bendt,
/// Collares-Pereira and Rabl (1981), with the clearest day of Hollands and Huget (1983).
pub fn daily_clearness(means: &MonthlyMeans, suns: &[Sun], random: &mut Random) -> Vec<f64> {
    let mut days = random.daily_quantiles(DAILY_PERSISTENCE);
    for (month, &global) in means.global_horizontal_kwh_m2.iter().enumerate() {
        let above = sun::on_horizontal_wh_m2(&suns[YEAR.hours_of(month)]) / 1e3;
        let mean = (global / above.max(1e-9)).clamp(2.0 * DULLEST_DAY, CLEAREST_MONTH);
        let clearest = (0.6313 + 0.267 * mean - 11.9 * (mean - 0.75).powi(8)).max(mean + 0.03);
        let day = |quantile: f64, skew: f64| {
            DULLEST_DAY + (clearest - DULLEST_DAY) * (quantile * skew.exp_m1()).ln_1p() / skew
        };
        let days = &mut days[YEAR.days_of(month)];
        let mean_with = |skew| days.iter().map(|&q| day(q, skew)).sum::<f64>() / days.len() as f64;
        // The bounds are uneven so that bisection never tries a skew of zero.
        let skew = bisect(mean_with, mean, -30.0, 41.0);
        days.iter_mut().for_each(|quantile| *quantile = day(*quantile, skew));
    }
    days
}

/// Returns global, direct and diffuse radiation in each hour, in W/m2, scaled to each month's sum.
pub fn hourly(
    means: &MonthlyMeans,
    suns: &[Sun],
    clearness: &[f64],
    random: &mut Random,
) -> Result<Vec<[f64; 3]>> {
    let passing_clouds = random.correlated(HOURS, HOURLY_PERSISTENCE);
    let unscaled = |hour: usize| {
        let day = clearness[hour / 24];
        // Half-clouded days vary the most.
        let variation = 0.13 * (PI * day / 0.8).sin().max(0.0);
        (day + variation * passing_clouds[hour]).max(0.5 * DULLEST_DAY)
    };
    let mut light = Vec::with_capacity(HOURS);
    for month in 0..12 {
        let hours = YEAR.hours_of(month);
        let (shares, suns) = (Vec::from_iter(hours.clone().map(unscaled)), &suns[hours]);
        let wanted = means.global_horizontal_kwh_m2[month];
        let most = Vec::from_iter(suns.iter().map(through_air_w_m2));
        let possible = most.iter().sum::<f64>() / 1e3;
        if wanted > possible + TWILIGHT_KWH_M2 {
            refuse!(
                "{}: the global radiation is {wanted} kWh/m2, where a clear sky gives at most \
                 {possible:.0}; check the unit and the latitude (north is positive)",
                MONTHS[month]
            );
        }
        let clearest = (1.15 * wanted / possible.max(1e-9)).clamp(CLEAREST_HOUR, 1.0);
        let globals = |factor: f64| {
            shares.iter().zip(&most).map(move |(share, most)| (factor * share).min(clearest) * most)
        };
        let factor = bisect(|factor| globals(factor).sum(), wanted * 1e3, 0.0, 32.0);
        let split = |(global, sun)| estimates::split_global(global, sun);
        let mut hours: Vec<_> = globals(factor).zip(suns).map(split).collect();
        if let Some(diffuse) = means.diffuse_horizontal_kwh_m2.map(|months| months[month]) {
            if diffuse > wanted {
                refuse!(
                    "{}: the diffuse radiation, {diffuse} kWh/m2, is more than the global, {wanted}",
                    MONTHS[month]
                );
            }
            match_diffuse(&mut hours, suns, diffuse * 1e3);
        }
        light.extend(hours);
    }
    Ok(light)
}

/// Brings a month's diffuse radiation to the wanted sum, by scaling every hour's ratio of direct to
/// diffuse light by one factor.
fn match_diffuse(hours: &mut [[f64; 3]], suns: &[Sun], wanted_wh_m2: f64) {
    let shifted = |[global, _, diffuse]: [f64; 3], sun: &Sun, haze: f64| {
        let up = sun.direction[2];
        if up < LOW_SUN || global == 0.0 {
            return [global, 0.0, global];
        }
        let beam = (global - diffuse) * (1.0 - haze);
        let on_ground = global * beam / (beam + diffuse * haze);
        [global, on_ground / up, global - on_ground]
    };
    let total = |haze| hours.iter().zip(suns).map(|(&hour, sun)| shifted(hour, sun, haze)[2]).sum();
    let haze = bisect(total, wanted_wh_m2, 0.0, 1.0);
    hours.iter_mut().zip(suns).for_each(|(hour, sun)| *hour = shifted(*hour, sun, haze));
}

/// Finds where in `low..high` a rising function reaches `wanted`, or else returns the nearer end.
fn bisect(rising: impl Fn(f64) -> f64, wanted: f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        if rising(middle) < wanted { low = middle } else { high = middle }
    }
    0.5 * (low + high)
}
