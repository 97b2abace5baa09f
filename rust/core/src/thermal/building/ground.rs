//! Floors and walls against the ground, after ISO 13370: half a metre of soil, then a resistance
//! that gives the standard's U-value, to a temperature that gives its yearly swing.

use std::f64::consts::PI;

use super::conduction::Layer;
use crate::weather::Weather;
use crate::weather::calendar::Calendar;

const SOIL_DEPTH_M: f64 = 0.5;
const SOIL_CAPACITY_J_M3K: f64 = 2e6;
const YEAR_S: f64 = 365.0 * 86_400.0;
const OUTSIDE_FILM_M2K_W: f64 = 0.04;
/// Between a construction and ground of a given temperature: next to no resistance.
const CONTACT_W_M2K: f64 = 1e4;

#[derive(Debug, Clone)]
pub struct Ground {
    pub reflectance: f64,
    pub conductivity_w_mk: f64,
    /// Directly behind the constructions, if the user knows it.
    pub monthly_c: Option<[f64; 12]>,
}

#[derive(Debug, Clone, Copy)]
pub enum Buried {
    /// The area of all ground floors, over half their exposed perimeter.
    Floor {
        breadth_m: f64,
    },
    Wall {
        depth_m: f64,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Contact {
    pub conductance_w_m2k: f64,
    /// The share of the air's yearly swing that the ground's temperature has.
    pub swing: f64,
}

impl Ground {
    /// What lies outside a construction, unless the temperature there is given.
    pub fn soil(&self) -> Option<Layer> {
        self.monthly_c.is_none().then_some(Layer {
            resistance_m2k_w: SOIL_DEPTH_M / self.conductivity_w_mk,
            capacity_j_m2k: SOIL_DEPTH_M * SOIL_CAPACITY_J_M3K,
        })
    }

    pub fn contact(&self, buried: Buried, construction_m2k_w: f64) -> Contact {
        let Some(soil) = self.soil() else {
            return Contact { conductance_w_m2k: CONTACT_W_M2K, swing: 0.0 };
        };
        let lambda = self.conductivity_w_mk;
        let inside_film = if matches!(buried, Buried::Floor { .. }) { 0.17 } else { 0.13 };
        let thickness = lambda * (inside_film + construction_m2k_w + OUTSIDE_FILM_M2K_W);
        let penetration = (YEAR_S * lambda / (PI * SOIL_CAPACITY_J_M3K)).sqrt();
        let (u_value, edge_per_m) = match buried {
            Buried::Floor { breadth_m } if thickness < breadth_m => {
                let path = PI * breadth_m;
                (2.0 * lambda / (path + thickness) * (path / thickness).ln_1p(), 2.0 / breadth_m)
            }
            Buried::Floor { breadth_m } => {
                (lambda / (0.457 * breadth_m + thickness), 2.0 / breadth_m)
            }
            Buried::Wall { depth_m } => (
                2.0 * lambda / (PI * depth_m)
                    * (1.0 + 0.5 * thickness / (thickness + depth_m))
                    * (depth_m / thickness).ln_1p(),
                2.0 * (1.0 - (-depth_m / penetration).exp()) / depth_m,
            ),
        };
        let periodic = 0.37 * edge_per_m * lambda * (penetration / thickness).ln_1p();
        let beyond = 1.0 / u_value - inside_film - construction_m2k_w - soil.resistance_m2k_w;
        Contact {
            conductance_w_m2k: 1.0 / beyond.max(OUTSIDE_FILM_M2K_W),
            swing: (periodic / u_value).min(1.0),
        }
    }

    /// For each day, a temperature and the departure from it that `swing` scales.
    pub fn daily_c(&self, weather: &Weather, calendar: Calendar) -> Vec<(f64, f64)> {
        let days = calendar.days();
        if let Some(monthly) = self.monthly_c {
            return (0..days).map(|day| (monthly[calendar.date(day).month - 1], 0.0)).collect();
        }
        let angle = |day: usize| 2.0 * PI * day as f64 / days as f64;
        let (mut mean, mut sine, mut cosine) = (0.0, 0.0, 0.0);
        for (day, hours) in weather.hours().chunks(24).enumerate() {
            let share = hours.iter().map(|hour| hour.dry_bulb_c).sum::<f64>() / (24 * days) as f64;
            mean += share;
            sine += 2.0 * share * angle(day).sin();
            cosine += 2.0 * share * angle(day).cos();
        }
        // The ground follows the air a month late.
        let late = |day| (angle(day) - PI / 6.0).sin_cos();
        (0..days).map(late).map(|(sin, cos)| (mean, sine * sin + cosine * cos)).collect()
    }
}
