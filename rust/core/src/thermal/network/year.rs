//! What a simulated year gives. Temperatures and peaks are of hourly means.

/// A year of heating or of cooling: sensible heat, given to the air or taken from it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// Over the year.
    pub kwh: f64,
    /// The largest hourly mean.
    pub peak_kw: f64,
    /// Counted from zero, which ends at 01:00 on 1 January.
    pub peak_hour: usize,
}

impl Load {
    #[inline(always)]
    pub(super) fn add(&mut self, hour: usize, kw: f64) {
        self.kwh += kw;
        if kw > self.peak_kw {
            (self.peak_kw, self.peak_hour) = (kw, hour);
        }
    }
}

/// One zone's year.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct ZoneYear {
    /// Given to its air.
    pub heating: Load,
    /// Taken from its air.
    pub cooling: Load,
    /// Of its air's hourly means.
    pub min_c: f64,
    /// Likewise.
    pub max_c: f64,
    /// Over the year.
    pub mean_c: f64,
    /// The time in which the plant was too small to hold its set point.
    pub unmet_hours: f64,
}

/// Heat into the building over the year, in kWh; a loss is negative.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Balance {
    /// From the plant.
    pub heating: f64,
    /// From the plant, and so negative.
    pub cooling: f64,
    /// From people, lights and equipment.
    pub internal_gains: f64,
    /// Absorbed inside.
    pub solar_gains: f64,
    /// Infiltration and ventilation, after heat recovery.
    pub air_exchange: f64,
    /// From the outdoor air, through them.
    pub thermal_bridges: f64,
    /// These three are at the outer faces, so they include the sun absorbed there.
    pub windows: f64,
    /// Walls and roofs.
    pub opaque_surfaces: f64,
    /// Through what touches it.
    pub ground: f64,
    /// The heat held at the start, less that at the end.
    pub from_storage: f64,
}

impl Balance {
    /// They add up to zero.
    pub fn terms(&self) -> [(&'static str, f64); 10] {
        [
            ("heating", self.heating),
            ("cooling", self.cooling),
            ("internal_gains", self.internal_gains),
            ("solar_gains", self.solar_gains),
            ("air_exchange", self.air_exchange),
            ("thermal_bridges", self.thermal_bridges),
            ("windows", self.windows),
            ("opaque_surfaces", self.opaque_surfaces),
            ("ground", self.ground),
            ("from_storage", self.from_storage),
        ]
    }
}

/// Each holds the zones of the first hour, then those of the second, and so on.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Hourly {
    /// The mean over the hour, as are the others.
    pub air_c: Vec<f64>,
    /// The surfaces' mean, by area.
    pub radiant_c: Vec<f64>,
    /// Never negative.
    pub heating_w: Vec<f64>,
    /// Never negative.
    pub cooling_w: Vec<f64>,
    /// Transmitted by the windows.
    pub solar_w: Vec<f64>,
}

impl Hourly {
    pub(super) const SERIES: usize = 5;

    pub(super) fn with_capacity(values: usize) -> Self {
        let [air_c, radiant_c, heating_w, cooling_w, solar_w] =
            [values; Self::SERIES].map(Vec::with_capacity);
        Self { air_c, radiant_c, heating_w, cooling_w, solar_w }
    }
}

/// What a simulated year gives.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Year {
    /// Of all zones together.
    pub heating: Load,
    /// Of all zones together.
    pub cooling: Load,
    /// Heating, then cooling.
    pub monthly_kwh: [[f64; 12]; 2],
    /// In the order of the building's.
    pub zones: Vec<ZoneYear>,
    /// Where the heat came from, and where it went.
    pub balance_kwh: Balance,
    /// Sunlight on the outside of each surface.
    pub incident_kwh_m2: Vec<f64>,
    /// Sunlight through each window.
    pub transmitted_kwh: Vec<f64>,
    /// Simulated before the year, on its last days' weather.
    pub warm_up_days: usize,
    /// If it was asked for.
    pub hourly: Option<Hourly>,
}
