//! Makes up the temperatures of a synthetic year, as the sum of the season, spells of warm and cold
//! days, and each day's swing.

use std::f64::consts::PI;

use super::interpolation::{DAYS, HOURS, YEAR, days_to_hours, mean, months_to_days};
use super::means::MonthlyMeans;
use super::random::Random;
use crate::weather::{Site, sun};

/// The amplitudes and phases of a day with unit range, by Erbs, Klein and Beckman (1983).
const DAILY_HARMONICS: [(f64, f64); 4] =
    [(0.4632, 3.805), (0.0984, 0.360), (0.0168, 0.822), (0.0138, 3.513)];
/// The months' means and ranges are corrected this many times.
const CORRECTIONS: usize = 16;
/// The correlation of one day's departure from its season with that of the day before.
const SPELL_PERSISTENCE: f64 = 0.75;

pub struct Air {
    pub dry_bulb_c: Vec<f64>,
    pub dew_point_c: Vec<f64>,
}

pub fn hourly(site: &Site, means: &MonthlyMeans, clearness: &[f64], random: &mut Random) -> Air {
    let spells = spells_k(means, random);
    let shape = daily_shape(site);
    // Interpolation blurs the months, and spells add to a day's range, so both are corrected.
    let (mut levels, mut ranges) = (means.dry_bulb_c, means.daily_range_k);
    let (mut dry_bulb_c, mut daily_means) = (vec![], vec![]);
    for _ in 0..CORRECTIONS {
        let seasons = months_to_days(&levels);
        daily_means =
            days_to_hours(&Vec::from_iter((0..DAYS).map(|day| seasons[day] + spells[day])));
        // Clear days swing the most.
        let swing = |day: usize| ranges[YEAR.month_of(day)] * (0.35 + 1.3 * clearness[day]);
        let swings = days_to_hours(&Vec::from_iter((0..DAYS).map(swing)));
        dry_bulb_c =
            (0..HOURS).map(|hour| daily_means[hour] + swings[hour] * shape[hour % 24]).collect();
        for month in 0..12 {
            let hours = &dry_bulb_c[YEAR.hours_of(month)];
            levels[month] += means.dry_bulb_c[month] - mean(hours);
            let found = mean(&Vec::from_iter(hours.chunks(24).map(range)));
            ranges[month] = (ranges[month] + means.daily_range_k[month] - found).max(0.0);
        }
    }
    // Without a record of it, the dew point is taken to be the night's lowest temperature.
    let depressions = std::array::from_fn(|month| match means.dew_point_c {
        Some(dew_point_c) => means.dry_bulb_c[month] - dew_point_c[month],
        None => 0.5 * means.daily_range_k[month],
    });
    let depressions = days_to_hours(&months_to_days(&depressions));
    let dew_point_c = (0..HOURS).map(|hour| daily_means[hour] - depressions[hour]).collect();
    Air { dry_bulb_c, dew_point_c }
}

/// Returns the temperature at the end of each hour of a day that has zero mean and unit range.
fn daily_shape(site: &Site) -> [f64; 24] {
    std::array::from_fn(|hour| {
        // The angle is that of the hour's end, and counts from one o'clock at night.
        let angle = sun::mean_hour_angle(site, hour) + 11.5 * PI / 12.0;
        let harmonics = (1..).zip(DAILY_HARMONICS);
        harmonics
            .map(|(order, (size, phase))| size * (f64::from(order) * angle - phase).cos())
            .sum()
    })
}

fn range(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max)
        - values.iter().copied().fold(f64::MAX, f64::min)
}

fn standard_deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    mean(&Vec::from_iter(values.iter().map(|value| (value - centre).powi(2)))).sqrt()
}

/// Draws each day's departure from the mean temperature of its season.
fn spells_k(means: &MonthlyMeans, random: &mut Random) -> Vec<f64> {
    let mut spells = random.daily_quantiles(SPELL_PERSISTENCE);
    // This is Tukey's approximation of the normal distribution's quantiles.
    spells.iter_mut().for_each(|q| *q = 4.91 * (q.powf(0.14) - (1.0 - *q).powf(0.14)));
    let smoothed = days_to_hours(&spells);
    let seasons = months_to_days(&means.dry_bulb_c);
    // Where the seasons differ most, so do the days.
    let usual_k = 0.8 + 0.28 * standard_deviation(&means.dry_bulb_c);
    for month in 0..12 {
        let wanted = means.day_to_day_k.map_or(usual_k, |months| months[month]);
        // The season's own drift is part of the deviation, and spells must fit in the daily range.
        let drift = standard_deviation(&seasons[YEAR.days_of(month)]);
        let wanted =
            (wanted * wanted - drift * drift).max(0.0).sqrt().min(means.daily_range_k[month]);
        let found = standard_deviation(&Vec::from_iter(
            smoothed[YEAR.hours_of(month)].chunks(24).map(mean),
        ));
        spells[YEAR.days_of(month)].iter_mut().for_each(|spell| *spell *= wanted / found);
    }
    spells
}
