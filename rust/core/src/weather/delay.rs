//! Measures by how many hours a year's light comes later than the sun at its site.
//!
//! A delay shows that the hours keep another clock than the site says. There are two measures: the
//! time on which each day's light is centred, and the delay at which direct and diffuse radiation
//! add up to global radiation ("closure").

use std::f64::consts::PI;
use std::ops::Range;

use super::limits::LIGHT;
use super::site::{Hour, Site};
use super::sun::{self, Sun};

pub const ADVICE: &str =
    "check the latitude, longitude and time zone (north and east are positive)";
/// A delay above this is more than the conventions for an hour's start, middle and end can explain.
pub const WRONG_HOUR_H: f64 = 0.75;
const HOURS_PER_RADIAN: f64 = 12.0 / PI;
/// An hour this bright gets half the full weight. Most daylight is far brighter, so dawn and dusk
/// decide the centre of a day, and its clouds do not.
const HALF_WEIGHT_W_M2: f64 = 50.0;
/// Light has a daily rhythm if the lit hours, as unit vectors around the clock, have a mean at
/// least this long. A day with 12 hours of light gives 0.64.
const LEAST_RHYTHM: f64 = 0.15;
/// The best delay is trusted if half an hour either way makes the misfit this many times larger.
const LEAST_SHARPNESS: f64 = 1.5;
const SHORTEST_SEASON_DAYS: usize = 60;
/// One day's delay counts for at most this much, so that an odd day cannot make a season.
const LARGEST_DAILY_DELAY_H: f64 = 1.5;

/// An hour that has some light.
struct LitHour {
    index: usize,
    /// Global, direct and diffuse radiation in W/m2, with NaN for a missing one.
    light: [f64; 3],
    /// The sun's direction along the pole, towards the meridian, and to the east.
    sun: [f64; 3],
}

/// The hours of a year that have light.
pub struct Daylight {
    hours: Vec<LitHour>,
    day_count: usize,
    sin_latitude: f64,
    cos_latitude: f64,
}

/// Brings a difference of clock times into the range from -12 to 12 hours.
pub fn wrapped_h(hours: f64) -> f64 {
    (hours + 12.0).rem_euclid(24.0) - 12.0
}

/// Words a delay for a message.
pub fn describe_delay(delay_h: f64) -> String {
    let order = if delay_h > 0.0 { "later" } else { "earlier" };
    format!("the daylight comes {:.1} h {order} than the sun at this site", delay_h.abs())
}

/// Warns if a user's own hours seem to keep the wrong clock. Unlike a file's, they are not moved.
pub fn clock_warning(site: &Site, hours: &[Hour]) -> Option<String> {
    let light = hours.iter().map(|hour| LIGHT.map(|quantity| hour.to_array()[quantity]));
    let delay_h = Daylight::new(site, light).centre_h().filter(|it| it.abs() > WRONG_HOUR_H)?;
    let finding = describe_delay(delay_h);
    Some(format!("{finding}; {ADVICE}, and that the hours are in local standard time"))
}

impl Daylight {
    pub fn new(site: &Site, light: impl ExactSizeIterator<Item = [f64; 3]>) -> Self {
        let suns = sun::track(site, light.len());
        let (sin_latitude, cos_latitude) = site.latitude_deg.to_radians().sin_cos();
        let lit_hour = |(index, (light, sun)): (usize, ([f64; 3], &Sun))| {
            let [east, north, up] = sun.direction;
            let polar = north * cos_latitude + up * sin_latitude;
            let sun = [polar, up * cos_latitude - north * sin_latitude, east];
            (light[0] > 0.0 || light[2] > 0.0).then_some(LitHour { index, light, sun })
        };
        let hours = light.zip(&suns).enumerate().filter_map(lit_hour).collect();
        Self { hours, day_count: suns.len() / 24, sin_latitude, cos_latitude }
    }

    /// Returns how long after solar noon the year's light is centred, or `None` if the light has no
    /// daily rhythm.
    pub fn centre_h(&self) -> Option<f64> {
        self.centre_of_days_h(0..self.day_count)
    }

    fn centre_of_days_h(&self, days: Range<usize>) -> Option<f64> {
        let [first, end] = [days.start, days.end]
            .map(|day| self.hours.partition_point(|hour| hour.index < 24 * day));
        let (mut total, mut late, mut on_time) = (0.0, 0.0, 0.0);
        for LitHour { light: [global, _, diffuse], sun, .. } in &self.hours[first..end] {
            let light = global.max(*diffuse);
            let weight = light / (light + HALF_WEIGHT_W_M2);
            total += weight;
            late -= weight * sun[2];
            on_time += weight * sun[1];
        }
        let has_rhythm = f64::hypot(late, on_time) > LEAST_RHYTHM * total;
        has_rhythm.then(|| late.atan2(on_time) * HOURS_PER_RADIAN)
    }

    /// Finds the delay at which direct and diffuse radiation best add up to global radiation, by a
    /// golden-section search within `reach_h` of `near_h`. Returns `None` if one delay does about
    /// as well as another.
    pub fn closing_delay_h(&self, near_h: f64, reach_h: f64) -> Option<f64> {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        const PRECISION_H: f64 = 0.01;
        let (mut from, mut to) = (near_h - reach_h, near_h + reach_h);
        let mut best = from + GOLDEN * (to - from);
        let mut least = self.misfit(best);
        while to - from > PRECISION_H {
            let mut other = from + to - best;
            let misfit = self.misfit(other);
            if misfit < least {
                (best, other, least) = (other, best, misfit);
            }
            if other < best { from = other } else { to = other }
        }
        let is_worse = |delay_h: f64| self.misfit(delay_h) > LEAST_SHARPNESS * least;
        (is_worse(best - 0.5) && is_worse(best + 0.5)).then_some(best)
    }

    /// Sums how far direct and diffuse radiation are from adding up to global, with the sun delayed
    /// by `delay_h`. The differences are not squared, so that a few wild hours do not move the best
    /// delay.
    fn misfit(&self, delay_h: f64) -> f64 {
        let (sin, cos) = (delay_h / HOURS_PER_RADIAN).sin_cos();
        let misfit = |hour: &LitHour| {
            let ([global, direct, diffuse], [polar, meridian, east]) = (hour.light, hour.sun);
            let up = polar * self.sin_latitude + (meridian * cos - east * sin) * self.cos_latitude;
            // `max` also turns the NaN of a missing value into zero.
            (global - diffuse - direct * up.max(0.0)).abs().max(0.0)
        };
        self.hours.iter().map(misfit).sum()
    }

    /// Returns the largest difference between the delays of the year's twelve equal parts.
    pub fn seasonal_spread_h(&self) -> f64 {
        let Some(centre_h) = self.centre_h() else { return 0.0 };
        let parts =
            (0..12).map(|part| part * self.day_count / 12..(part + 1) * self.day_count / 12);
        let delays = parts.filter_map(|days| self.centre_of_days_h(days));
        let (earliest, latest) = delays
            .map(|delay_h| wrapped_h(delay_h - centre_h))
            .fold((0.0, 0.0), |(least, most), delay_h| (delay_h.min(least), delay_h.max(most)));
        latest - earliest
    }

    /// Finds the run of days whose light is most clearly later than that of the other days, as
    /// under daylight saving time. Returns the days, which may run past the end of the year, and
    /// how many hours later their light is.
    pub fn latest_season(&self) -> Option<(Range<usize>, f64)> {
        let (count, centre_h) = (self.day_count, self.centre_h()?);
        let delays: Vec<_> = (0..count).map(|day| self.centre_of_days_h(day..day + 1)).collect();
        // These are running totals of the days that have a delay, and of their delays. They cover
        // the year twice, so that a season can run over its end.
        let mut sums = vec![[0.0; 2]];
        for delay_h in delays.iter().chain(&delays) {
            let [days, sum] = sums[sums.len() - 1];
            let added = |delay_h| {
                [
                    days + 1.0,
                    sum + wrapped_h(delay_h - centre_h)
                        .clamp(-LARGEST_DAILY_DELAY_H, LARGEST_DAILY_DELAY_H),
                ]
            };
            sums.push(delay_h.map_or([days, sum], added));
        }
        let [all_days, all_sum] = sums[count];
        let scored = |season: Range<usize>| {
            let [days, sum] = [0, 1].map(|part| sums[season.end][part] - sums[season.start][part]);
            let step_h = sum / days - (all_sum - sum) / (all_days - days);
            // A step counts for more when there are many days on both sides of it.
            let score = step_h * (days * (all_days - days)).sqrt();
            (days.min(all_days - days) >= SHORTEST_SEASON_DAYS as f64)
                .then_some((score, season, step_h))
        };
        let seasons = (0..count).flat_map(|first| (1..count).map(move |days| first..first + days));
        let (_, season, step_h) = seasons.filter_map(scored).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((season, step_h))
    }
}
