//! Makes up a year of hourly weather that has given monthly means.
//!
//! Each day first gets a clearness, which sets its sunlight, its swing of temperature and its
//! clouds. Each quantity is then scaled or shifted, month by month, until it has the wanted mean.

mod interpolation;
mod light;
mod means;
mod random;
mod temperature;

use self::interpolation::{HOURS, YEAR, days_to_hours, mean};
pub use self::means::MonthlyMeans;
use self::random::Random;
use super::estimates::{self, USUAL_WIND_M_S};
use super::site::{Hour, Site};
use super::{limits, sun};
use crate::error::Result;

/// The correlation of one day's wind speed with that of the day before.
const WIND_PERSISTENCE: f64 = 0.4;
/// The standard deviation of the wind's change of direction in an hour.
const HOURLY_VEERING_DEG: f64 = 20.0;

pub fn year(site: &Site, means: &MonthlyMeans) -> Result<Vec<Hour>> {
    limits::check_site(site)?;
    means.check()?;
    let mut random = Random::default();
    let suns = sun::track(site, HOURS);
    let clearness = light::daily_clearness(means, &suns, &mut random);
    let light = light::hourly(means, &suns, &clearness, &mut random)?;
    let air = temperature::hourly(site, means, &clearness, &mut random);
    let (wind_speeds, wind_directions) = wind(means, &mut random);
    let infrared = sky_infrared(means, &air, &clearness);
    let pressure_pa = estimates::pressure_pa(site.elevation_m);
    let hour = |index: usize| {
        let (air_c, infrared) = (air.dry_bulb_c[index], infrared[index]);
        let [global, direct, diffuse] = light[index];
        let (speed, direction) = (wind_speeds[index], wind_directions[index]);
        let values = [air_c, pressure_pa, global, direct, diffuse, infrared, speed, direction];
        // Rounding hides the last bits, in which one machine's sines differ from another's.
        Hour::from_array(values.map(|value| (value * 100.0).round() / 100.0))
    };
    Ok((0..HOURS).map(hour).collect())
}

/// Estimates the sky's long-wave radiation in each hour, in W/m2. The cloud cover is taken to grow
/// evenly as the day's clearness falls.
fn sky_infrared(means: &MonthlyMeans, air: &temperature::Air, clearness: &[f64]) -> Vec<f64> {
    const CLEAR_DAY: f64 = 0.72;
    const OVERCAST_DAY: f64 = 0.15;
    let tenths =
        |day: &f64| 10.0 * ((CLEAR_DAY - day) / (CLEAR_DAY - OVERCAST_DAY)).clamp(0.0, 1.0);
    let cover = days_to_hours(&Vec::from_iter(clearness.iter().map(tenths)));
    let mut infrared = Vec::from_iter((0..HOURS).map(|hour| {
        estimates::sky_infrared_w_m2(air.dry_bulb_c[hour], air.dew_point_c[hour], cover[hour])
    }));
    if let Some(wanted) = means.sky_infrared_w_m2 {
        scale_months(&mut infrared, wanted);
    }
    infrared
}

fn scale_months(hours: &mut [f64], wanted_means: [f64; 12]) {
    for (month, wanted) in wanted_means.into_iter().enumerate() {
        let hours = &mut hours[YEAR.hours_of(month)];
        let factor = wanted / mean(hours);
        hours.iter_mut().for_each(|value| *value *= factor);
    }
}

/// Returns each hour's wind speed in m/s, and its direction in degrees. No direction prevails.
fn wind(means: &MonthlyMeans, random: &mut Random) -> (Vec<f64>, Vec<f64>) {
    // A day has from 0.4 to 1.6 times the month's mean speed.
    let strengths =
        random.daily_quantiles(WIND_PERSISTENCE).into_iter().map(|quantile| 0.4 + 1.2 * quantile);
    let mut speeds = days_to_hours(&Vec::from_iter(strengths));
    scale_months(&mut speeds, means.wind_speed_m_s.unwrap_or([USUAL_WIND_M_S; 12]));
    let veering = (0..HOURS).scan(0.0, |direction: &mut f64, _| {
        *direction = (*direction + HOURLY_VEERING_DEG * random.normal()).rem_euclid(360.0);
        Some(*direction)
    });
    (speeds, veering.collect())
}
