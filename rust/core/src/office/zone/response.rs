//! Works out the exact response of a zone, over one time step, to inputs that are constant during
//! it.

use super::inputs::{Conditions, Controls, SECONDS_PER_HOUR, Zone};

/// How one temperature depends on the air's and the mass's at the step's start, and on the heat
/// supplied. Temperatures are measured from the outdoor one.
#[derive(Debug, Clone, Copy)]
pub struct Dependence {
    pub on_air: f64,
    pub on_mass: f64,
    /// The rise for each watt that is given to the air.
    pub on_heat_k_w: f64,
    /// The rise for each watt of sunlight.
    pub on_sun_k_w: f64,
}

/// The coefficients of one zone under one set of controls.
#[derive(Debug, Clone, Copy)]
pub struct Response {
    /// The air's temperature at the step's end.
    pub air: Dependence,
    /// The mass's temperature at the step's end.
    pub mass: Dependence,
    /// The air's mean temperature over the step.
    pub mean_air: Dependence,
    /// The conductance to outdoors: the envelope, infiltration and the least ventilation.
    pub loss_w_k: f64,
    /// The most conductance that the bypass and natural ventilation can add.
    pub free_venting_w_k: f64,
    /// The most conductance that running the fans faster can add.
    pub fan_venting_w_k: f64,
    /// The weight of the step's end in the air's mean temperature, while the zone is fully vented.
    pub end_weight: f64,
    /// The heat from people and equipment.
    pub load_w: f64,
    /// The mean power over a step that warms the air alone by one kelvin.
    pub air_capacity_w_k: f64,
}

impl Response {
    pub fn new(zone: &Zone, controls: &Controls, conditions: &Conditions) -> Self {
        let step_s = SECONDS_PER_HOUR / conditions.steps_per_hour as f64;
        let air_change_w_k = zone.volume_m3 * conditions.air_capacity_j_m3k / SECONDS_PER_HOUR;
        let recovered_ach = controls.min_mechanical_ach * controls.heat_recovery;
        let least_ach = controls.infiltration_ach + controls.min_mechanical_ach - recovered_ach;
        let loss_w_k = zone.envelope_w_k + least_ach * air_change_w_k;
        let faster_ach = controls.max_mechanical_ach - controls.min_mechanical_ach;
        let (bypassed_ach, fan_ach) = match controls.bypass {
            true => (recovered_ach, faster_ach),
            false => (0.0, faster_ach * (1.0 - controls.heat_recovery)),
        };
        let free_venting_w_k = (bypassed_ach + controls.max_natural_ach) * air_change_w_k;
        let fan_venting_w_k = fan_ach * air_change_w_k;

        // The surface stores nothing, so it passes its sunlight on in proportion to its conductances.
        let to_mass =
            zone.surface_to_mass_w_k / (zone.air_to_surface_w_k + zone.surface_to_mass_w_k);
        let coupling_w_k = zone.air_to_surface_w_k * to_mass;
        let sun_to_mass = (1.0 - conditions.solar_air_fraction) * to_mass;
        let [air_k_w, mass_k_w] =
            [zone.air_capacity_j_k, zone.mass_capacity_j_k].map(|c| step_s / c);

        let [exp, phi1, phi2] =
            matrix_functions(loss_w_k * air_k_w, coupling_w_k * air_k_w, coupling_w_k * mass_k_w);
        let dependence = |[on_air, on_mass]: [f64; 2], [air, mass]: [f64; 2]| Dependence {
            on_air,
            on_mass,
            on_heat_k_w: air * air_k_w,
            on_sun_k_w: air * air_k_w * (1.0 - sun_to_mass) + mass * mass_k_w * sun_to_mass,
        };
        let open_w_k = coupling_w_k + loss_w_k + free_venting_w_k + fan_venting_w_k;
        let [_, open_phi1, open_phi2] = exponentials(-open_w_k * air_k_w);
        Self {
            air: dependence(exp[0], phi1[0]),
            mass: dependence(exp[1], phi1[1]),
            mean_air: dependence(phi1[0], phi2[0]),
            loss_w_k,
            free_venting_w_k,
            fan_venting_w_k,
            end_weight: open_phi2 / open_phi1,
            load_w: controls.internal_load_w + controls.internal_load_w_m2 * zone.floor_m2,
            air_capacity_w_k: 1.0 / air_k_w,
        }
    }
}

/// Returns e^x, (e^x - 1) / x and (e^x - 1 - x) / x^2, the "phi functions" of exponential
/// integrators. Near zero a series avoids cancellation.
fn exponentials(x: f64) -> [f64; 3] {
    if x.abs() > 0.25 {
        let phi1 = x.exp_m1() / x;
        return [x.exp(), phi1, (phi1 - 1.0) / x];
    }
    let phi2 = 0.5 * (3..=13).rev().fold(1.0, |sum, term| 1.0 + sum * x / f64::from(term));
    let phi1 = 1.0 + x * phi2;
    [1.0 + x * phi1, phi1, phi2]
}

/// Returns the three [`exponentials`] of the matrix `[[-loss - air, air], [mass, -mass]]`. They are
/// found from its two eigenvalues, which are real and never positive.
fn matrix_functions(loss: f64, air: f64, mass: f64) -> [[[f64; 2]; 2]; 3] {
    let difference = loss + air - mass;
    let gap = (difference * difference + 4.0 * air * mass).sqrt();
    let fast = -0.5 * (loss + air + mass + gap);
    let slow = loss * mass / fast;
    // These are the shares of the two modes in the air's own response. The smaller is found from
    // their product, which avoids cancellation.
    let larger = 0.5 * (gap + difference.abs()) / gap;
    let smaller = air * mass / (gap * gap * larger);
    let (fast_share, slow_share) =
        if difference > 0.0 { (larger, smaller) } else { (smaller, larger) };
    let (of_fast, of_slow) = (exponentials(fast), exponentials(slow));
    std::array::from_fn(|order| {
        let (fast, slow) = (of_fast[order], of_slow[order]);
        let slope = (slow - fast) / gap;
        [
            [fast_share * fast + slow_share * slow, air * slope],
            [mass * slope, slow_share * fast + fast_share * slow],
        ]
    })
}
