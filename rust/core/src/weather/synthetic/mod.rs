//! A year of hours made up to have given monthly means.

mod chance;
mod light;
mod temperature;

use self::chance::Chance;
use super::estimates::{self, USUAL_WIND_M_S};
use super::limits::{self, Limits};
use super::{Hour, Site};
use crate::error::Result;
use crate::weather::calendar::{Calendar, MONTHS};
use crate::weather::sun;

const YEAR: Calendar = Calendar::COMMON;
const DAYS: usize = 365;
const HOURS: usize = DAYS * 24;

/// Each from January to December. Those left out are estimated.
#[derive(Debug, Clone, PartialEq)]
pub struct MonthlyMeans {
    pub dry_bulb_c: [f64; 12],
    /// The mean of each day's highest temperature less its lowest.
    pub daily_range_k: [f64; 12],
    /// The month's sum.
    pub global_horizontal_kwh_m2: [f64; 12],
    /// The month's sum.
    pub diffuse_horizontal_kwh_m2: Option<[f64; 12]>,
    /// The standard deviation of the days' mean temperatures.
    pub day_to_day_k: Option<[f64; 12]>,
    pub dew_point_c: Option<[f64; 12]>,
    pub sky_infrared_w_m2: Option<[f64; 12]>,
    pub wind_speed_m_s: Option<[f64; 12]>,
}

impl MonthlyMeans {
    fn check(&self) -> Result<()> {
        let radiation = |name| Limits::new(name, 0.0, 400.0, " kWh/m2");
        let given = [
            (Some(self.dry_bulb_c), Limits::new("mean temperature", -70.0, 45.0, " C")),
            (Some(self.daily_range_k), Limits::new("daily range", 0.0, 25.0, " K")),
            (Some(self.global_horizontal_kwh_m2), radiation("global radiation")),
            (self.diffuse_horizontal_kwh_m2, radiation("diffuse radiation")),
            (self.day_to_day_k, Limits::new("day-to-day deviation", 0.0, 10.0, " K")),
            (self.dew_point_c, Limits::new("dew point", -80.0, 35.0, " C")),
            (self.sky_infrared_w_m2, Limits::new("sky infrared radiation", 40.0, 550.0, " W/m2")),
            (self.wind_speed_m_s, Limits::new("wind speed", 0.0, 25.0, " m/s")),
        ];
        for (values, limits) in given {
            for (value, month) in values.into_iter().flatten().zip(MONTHS) {
                limits.check(value).map_err(|error| error.within(month))?;
            }
        }
        Ok(())
    }
}

pub fn year(site: &Site, means: &MonthlyMeans) -> Result<Vec<Hour>> {
    limits::check_site(site)?;
    means.check()?;
    let mut chance = Chance::default();
    let suns = sun::track(site, HOURS);
    let clearness = light::daily_clearness(means, &suns, &mut chance);
    let light = light::hourly(means, &suns, &clearness, &mut chance)?;
    let air = temperature::hourly(site, means, &clearness, &mut chance);
    let (wind_speeds, wind_directions) = wind(means, &mut chance);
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

/// Opaque cloud is taken to grow evenly from a clear day to an overcast one.
fn sky_infrared(means: &MonthlyMeans, air: &temperature::Air, clearness: &[f64]) -> Vec<f64> {
    const CLEAR_DAY: f64 = 0.72;
    const OVERCAST_DAY: f64 = 0.15;
    let tenths =
        |day: &f64| 10.0 * ((CLEAR_DAY - day) / (CLEAR_DAY - OVERCAST_DAY)).clamp(0.0, 1.0);
    let cover = through_days(&Vec::from_iter(clearness.iter().map(tenths)));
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

/// Speeds, and directions of which none prevails.
fn wind(means: &MonthlyMeans, chance: &mut Chance) -> (Vec<f64>, Vec<f64>) {
    let strengths = chance.daily_quantiles(0.4).into_iter().map(|quantile| 0.4 + 1.2 * quantile);
    let mut speeds = through_days(&Vec::from_iter(strengths));
    scale_months(&mut speeds, means.wind_speed_m_s.unwrap_or([USUAL_WIND_M_S; 12]));
    let veering = (0..HOURS).scan(0.0, |direction: &mut f64, _| {
        *direction = (*direction + 20.0 * chance.normal()).rem_euclid(360.0);
        Some(*direction)
    });
    (speeds, veering.collect())
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// At the end of each hour, a line through the days' values at their noons.
fn through_days(days: &[f64]) -> Vec<f64> {
    let at = |hour: usize| {
        let since_noon = hour + HOURS - 11;
        let (before, after) = (days[since_noon / 24 % DAYS], days[(since_noon / 24 + 1) % DAYS]);
        before + (after - before) * (since_noon % 24) as f64 / 24.0
    };
    (0..HOURS).map(at).collect()
}

/// For each day, a line through the months' values at their middles.
fn through_months(months: &[f64; 12]) -> Vec<f64> {
    let at = |day: usize| {
        let month = YEAR.month_of(day);
        let days = YEAR.days_of(month);
        let past_middle = ((day - days.start) as f64 + 0.5) / days.len() as f64 - 0.5;
        let neighbour = months[(month + if past_middle < 0.0 { 11 } else { 1 }) % 12];
        months[month] + past_middle.abs() * (neighbour - months[month])
    };
    (0..DAYS).map(at).collect()
}

/// Where in `low..high` a rising function reaches `wanted`, or the nearer end.
fn solve(rising: impl Fn(f64) -> f64, wanted: f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..24 {
        let middle = 0.5 * (low + high);
        *(if rising(middle) < wanted { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}
