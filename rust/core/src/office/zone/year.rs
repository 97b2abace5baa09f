//! Prepares a year's weather and occupancy once, for any number of designs.

use super::inputs::Conditions;
use super::sun::Light;
use crate::weather::Weather;
use crate::weather::sky::Plane;

#[derive(Debug, Clone, Copy)]
pub struct Hour {
    /// The mean outdoor temperature over the hour.
    pub outdoor_c: f64,
    pub is_occupied: bool,
    /// The light on each facade.
    pub light: [Light; 2],
}

/// A run of hours that are all occupied or all empty.
pub type Period = Vec<Hour>;

/// A year's weather on two facades, ready for any zones.
#[derive(Debug, Clone)]
pub struct Year {
    pub(super) conditions: Conditions,
    pub(super) warm_up: Vec<Period>,
    pub(super) periods: Vec<Period>,
    /// How many times the fans change a zone's air in the year, at their least speed.
    pub(super) least_air_changes: f64,
}

impl Year {
    pub fn new(weather: &Weather, conditions: Conditions) -> Self {
        let planes = [0.0, 180.0].map(|turn| Plane::new(conditions.azimuth_deg + turn, 90.0));
        let (air, sky, schedule) = (weather.hours(), weather.sky(), conditions.schedule);
        let (count, warm_up) = (air.len() as isize, 24 * conditions.warm_up_days);
        // Time counts hours from the start of the year, and is negative during the warm-up.
        let hour_at = |time: isize| {
            let [before, now] = [time - 1, time].map(|time| time.rem_euclid(count) as usize);
            let weekday = (time.div_euclid(24) + schedule.first_weekday as isize).rem_euclid(7);
            Hour {
                outdoor_c: 0.5 * (air[before].dry_bulb_c + air[now].dry_bulb_c),
                is_occupied: schedule.days[weekday as usize]
                    && (schedule.from_hour..schedule.to_hour).contains(&(now % 24)),
                light: planes.map(|plane| {
                    Light::new(&plane.irradiance(&sky[now], conditions.ground_reflectance))
                }),
            }
        };
        let [warm_up, periods] = [-(warm_up as isize)..0, 0..count].map(|times| {
            let hours: Vec<_> = times.map(hour_at).collect();
            hours
                .chunk_by(|a, b| a.is_occupied == b.is_occupied)
                .map(Period::from)
                .collect::<Vec<_>>()
        });
        let least_ach =
            |hour: &Hour| conditions.controls[usize::from(hour.is_occupied)].min_mechanical_ach;
        let least_air_changes = periods.iter().flatten().map(least_ach).sum();
        Self { conditions, warm_up, periods, least_air_changes }
    }
}
