//! What the zone model is given: each zone's thermal network, and the way that all zones are run.

pub const SECONDS_PER_HOUR: f64 = 3600.0;

/// The heat capacities, conductances and window of one zone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Zone {
    pub air_capacity_j_k: f64,
    pub mass_capacity_j_k: f64,
    pub air_to_surface_w_k: f64,
    pub surface_to_mass_w_k: f64,
    /// The conductance from the air to outdoors, without ventilation and infiltration.
    pub envelope_w_k: f64,
    pub volume_m3: f64,
    pub floor_m2: f64,
    /// The window's area times its g-value at normal incidence.
    pub aperture_m2: f64,
    pub panes: f64,
    pub glazing_category: f64,
}

/// How a zone is run while it is occupied, or while it is empty. Flows of air are in air changes
/// per hour (ach).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Controls {
    pub heating_c: f64,
    /// The temperature that is held without the cooling plant, as far as possible: by shading, then
    /// by the bypass, natural ventilation and more mechanical ventilation.
    pub passive_cooling_c: f64,
    /// The cooling plant's set point, or `None` if it is off.
    pub cooling_c: Option<f64>,
    /// The plant's capacity for each square metre of floor, or `None` for no limit.
    pub heating_capacity_w_m2: Option<f64>,
    pub cooling_capacity_w_m2: Option<f64>,
    /// The share of the sunlight that still enters when the shading is fully closed.
    pub min_shading_factor: f64,
    pub min_mechanical_ach: f64,
    pub max_mechanical_ach: f64,
    pub max_natural_ach: f64,
    pub infiltration_ach: f64,
    pub heat_recovery: f64,
    /// Whether the supply air can go around the heat recovery, to cool the zone.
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
    /// The weekday of 1 January.
    pub first_weekday: usize,
}

/// Everything but the weather that all designs have in common.
#[derive(Debug, Clone, PartialEq)]
pub struct Conditions {
    /// The controls while the zones are empty, then those while they are occupied.
    pub controls: [Controls; 2],
    pub schedule: Schedule,
    /// The direction that the first facade faces. The second faces the opposite way.
    pub azimuth_deg: f64,
    pub ground_reflectance: f64,
    /// Diffuse light passes the window as a beam at this angle would.
    pub diffuse_incidence_deg: f64,
    /// The share of the sun's heat that goes straight to the air. The rest falls on the surfaces.
    pub solar_air_fraction: f64,
    pub air_capacity_j_m3k: f64,
    /// Occupied time above this temperature counts as overheating.
    pub overheating_c: f64,
    /// This many of the year's last days, at most 365, are run once before it.
    pub warm_up_days: usize,
    pub steps_per_hour: usize,
}
