//! What a simulated year gives. Temperatures and peaks are of hourly means.

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Load {
    pub kwh: f64,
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

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ZoneYear {
    pub heating: Load,
    pub cooling: Load,
    pub min_c: f64,
    pub max_c: f64,
    pub mean_c: f64,
    /// The time in which the plant was too small to hold its set point.
    pub unmet_hours: f64,
}

/// Heat into the building over the year, in kWh; a loss is negative.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Balance {
    pub heating: f64,
    pub cooling: f64,
    pub internal_gains: f64,
    /// Absorbed inside.
    pub solar_gains: f64,
    /// Infiltration and ventilation, after heat recovery.
    pub air_exchange: f64,
    pub thermal_bridges: f64,
    /// These three are at the outer faces, so they include the sun absorbed there.
    pub windows: f64,
    pub opaque_surfaces: f64,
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
pub struct Hourly {
    pub air_c: Vec<f64>,
    /// The surfaces' mean, by area.
    pub radiant_c: Vec<f64>,
    pub heating_w: Vec<f64>,
    pub cooling_w: Vec<f64>,
    /// Transmitted by the windows.
    pub solar_w: Vec<f64>,
}

impl Hourly {
    pub(super) fn with_capacity(values: usize) -> Self {
        let [air_c, radiant_c, heating_w, cooling_w, solar_w] = [values; 5].map(Vec::with_capacity);
        Self { air_c, radiant_c, heating_w, cooling_w, solar_w }
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Year {
    /// Of all zones together.
    pub heating: Load,
    pub cooling: Load,
    /// Heating, then cooling.
    pub monthly_kwh: [[f64; 12]; 2],
    pub zones: Vec<ZoneYear>,
    pub balance_kwh: Balance,
    /// Sunlight on the outside of each surface.
    pub incident_kwh_m2: Vec<f64>,
    /// Sunlight through each window.
    pub transmitted_kwh: Vec<f64>,
    pub warm_up_days: usize,
    pub hourly: Option<Hourly>,
}
