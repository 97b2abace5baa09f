//! The zone of Nielsen, "Simple tool to evaluate energy demand and indoor environment in the early
//! stages of building design": air and thermal mass, joined through a surface with no capacity.
//!
//! Zones come in pairs, on opposite facades. Each facade has a register, and designs fill its lanes.

mod response;
mod step;
mod stepper;
mod sun;
mod trace;

use pulp::Arch;

use self::stepper::Simulation;
use self::sun::Light;
pub use self::trace::{Balance, Trace};
use crate::weather::Weather;
use crate::weather::sky::Plane;

pub const SECONDS_PER_HOUR: f64 = 3600.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Zone {
    pub air_capacity_j_k: f64,
    pub mass_capacity_j_k: f64,
    pub air_to_surface_w_k: f64,
    pub surface_to_mass_w_k: f64,
    /// From the air to outdoors, without ventilation and infiltration.
    pub envelope_w_k: f64,
    pub volume_m3: f64,
    pub floor_m2: f64,
    /// The window's area times its g-value at normal incidence.
    pub aperture_m2: f64,
    pub panes: f64,
    pub glazing_category: f64,
}

/// How a zone is run while it is occupied, or while it is empty.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Controls {
    pub heating_c: f64,
    /// Held by shading, then the bypass, natural ventilation and more mechanical ventilation.
    pub passive_cooling_c: f64,
    pub cooling_c: Option<f64>,
    pub heating_capacity_w_m2: Option<f64>,
    pub cooling_capacity_w_m2: Option<f64>,
    pub min_shading_factor: f64,
    pub min_mechanical_ach: f64,
    pub max_mechanical_ach: f64,
    pub max_natural_ach: f64,
    pub infiltration_ach: f64,
    pub heat_recovery: f64,
    pub bypass: bool,
    pub internal_load_w: f64,
    pub internal_load_w_m2: f64,
}

/// When the zones are occupied. Weekdays count from Monday.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Schedule {
    pub days: [bool; 7],
    pub from_hour: usize,
    pub to_hour: usize,
    /// Of 1 January.
    pub first_weekday: usize,
}

/// All that the designs have in common, but for the weather.
#[derive(Debug, Clone, PartialEq)]
pub struct Conditions {
    /// While empty, then while occupied.
    pub controls: [Controls; 2],
    pub schedule: Schedule,
    /// Of the first facade.
    pub azimuth_deg: f64,
    pub ground_reflectance: f64,
    pub diffuse_incidence_deg: f64,
    /// The rest of the sun's heat falls on the surfaces.
    pub solar_air_fraction: f64,
    pub air_capacity_j_m3k: f64,
    pub overheating_c: f64,
    /// The year's last days, run once before it. At most 365.
    pub warm_up_days: usize,
    pub steps_per_hour: usize,
}

/// One zone's year.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Totals {
    pub heating_wh: f64,
    pub cooling_wh: f64,
    /// Moved by the fans.
    pub air_m3: f64,
    pub overheating_h: f64,
}

#[derive(Debug, Clone, Copy)]
struct Hour {
    /// The mean over the hour.
    outdoor_c: f64,
    is_occupied: bool,
    light: [Light; 2],
}

/// A run of hours that are all occupied or all empty.
type Period = Vec<Hour>;

/// A year's weather on two facades, ready for any zones.
#[derive(Debug, Clone)]
pub struct Year {
    conditions: Conditions,
    warm_up: Vec<Period>,
    periods: Vec<Period>,
    /// By the fans at their least speed, in the whole year.
    least_air_changes: f64,
}

/// A few designs run faster in 256 bits than in 512, and get the same results.
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn registers_for(design_count: usize) -> Arch {
    match Arch::new() {
        #[cfg(target_arch = "x86_64")]
        Arch::V4(wide) if design_count <= 4 => Arch::V3(*wide),
        widest => widest,
    }
}

impl Year {
    pub fn new(weather: &Weather, conditions: Conditions) -> Self {
        let planes = [0.0, 180.0].map(|turn| Plane::new(conditions.azimuth_deg + turn, 90.0));
        let (air, sky, schedule) = (weather.hours(), weather.sky(), conditions.schedule);
        let (count, warm_up) = (air.len() as isize, 24 * conditions.warm_up_days);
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

    /// A pair's totals do not depend on the other pairs.
    pub fn totals(&self, pairs: &[[Zone; 2]]) -> Vec<[Totals; 2]> {
        registers_for(pairs.len()).dispatch(Simulation {
            year: self,
            pairs,
            observers: &mut [(), ()],
        })
    }

    /// The same totals, and how they came about.
    pub fn trace(&self, pair: &[Zone; 2]) -> ([Totals; 2], [Trace; 2]) {
        let mut traces = pair.map(|zone| Trace::new(zone, &self.conditions));
        let simulation = Simulation { year: self, pairs: &[*pair], observers: &mut traces };
        (Arch::new().dispatch(simulation)[0], traces)
    }
}
