//! Models floors and walls against the ground, after ISO 13370.
//!
//! Behind the construction lies half a metre of soil. Behind that is a resistance, chosen to give
//! the standard's U-value, which leads to a temperature chosen to give the standard's yearly swing.

use std::f64::consts::PI;

use super::conduction::Layer;
use crate::weather::Weather;
use crate::weather::calendar::Calendar;

const SOIL_DEPTH_M: f64 = 0.5;
const SOIL_CAPACITY_J_M3K: f64 = 2e6;
const YEAR_S: f64 = 365.0 * 86_400.0;
const OUTSIDE_FILM_M2K_W: f64 = 0.04;
const FLOOR_FILM_M2K_W: f64 = 0.17;
const WALL_FILM_M2K_W: f64 = 0.13;
/// The conductance between a construction and ground of a given temperature, which is so high as to
/// be no resistance.
const CONTACT_W_M2K: f64 = 1e4;

#[derive(Debug, Clone)]
pub struct Ground {
    pub reflectance: f64,
    pub conductivity_w_mk: f64,
    /// The temperature directly behind the constructions in each month, if the user knows it.
    pub monthly_c: Option<[f64; 12]>,
}

/// How a surface meets the ground.
#[derive(Debug, Clone, Copy)]
pub enum Buried {
    /// `breadth_m` is the standard's characteristic dimension: the area of all ground floors,
    /// divided by half their exposed perimeter.
    Floor {
        breadth_m: f64,
    },
    Wall {
        depth_m: f64,
    },
}

/// The link from the outer face of a surface, soil included, to the ground's temperature.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Contact {
    pub conductance_w_m2k: f64,
    /// The share of the air's yearly swing that the ground's temperature has.
    pub swing: f64,
}

impl Ground {
    /// Returns the layer of soil to add outside a construction, unless the temperature there is
    /// given.
    pub fn soil(&self) -> Option<Layer> {
        self.monthly_c.is_none().then_some(Layer {
            resistance_m2k_w: SOIL_DEPTH_M / self.conductivity_w_mk,
            capacity_j_m2k: SOIL_DEPTH_M * SOIL_CAPACITY_J_M3K,
        })
    }

    /// Works out the link for a construction of this resistance. The formulas and their numbers are
    /// the standard's.
    pub fn contact(&self, buried: Buried, construction_m2k_w: f64) -> Contact {
        let Some(soil) = self.soil() else {
            return Contact { conductance_w_m2k: CONTACT_W_M2K, swing: 0.0 };
        };
        let lambda = self.conductivity_w_mk;
        let inside_film = match buried {
            Buried::Floor { .. } => FLOOR_FILM_M2K_W,
            Buried::Wall { .. } => WALL_FILM_M2K_W,
        };
        // This is the equivalent thickness: that of soil with the resistance of the construction.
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

    /// Returns, for each day, the ground's base temperature and the departure from it that a
    /// surface's `swing` scales.
    ///
    /// Unless monthly values are given, they are the mean and the yearly harmonic of the air's
    /// temperature.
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
