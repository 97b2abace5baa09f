//! Works out the sixteen performance measures of a design (section 4.4).

use super::costs::{Cost, costs};
use super::design::Design;
use super::settings::Settings;
use super::zone::Totals;
use crate::error::{Result, refuse};

/// The thesis's symbols for the measures. `docs/reference/office.md` says what each means.
pub const MEASURES: [&str; 16] = [
    "Q_tot", "EF3", "EF2", "EF1", "BE", "U_g", "U_wall", "U_r", "U_win1", "U_win2", "OH1", "OH2",
    "DH1", "DH2", "C_con", "C_op",
];
pub type Measures = [f64; MEASURES.len()];

const JOULES_PER_KWH: f64 = 3.6e6;

/// The whole building's use of energy in a year, in kWh.
pub struct Energy {
    pub heating: f64,
    pub cooling: f64,
    pub cooling_electricity: f64,
    pub fans: f64,
    pub lighting: f64,
    pub hot_water: f64,
}

impl Energy {
    pub fn new(settings: &Settings, design: &Design, [one, two]: &[Totals; 2]) -> Self {
        let Settings { services, physics, .. } = settings;
        let cooling = design.floors * (one.cooling_wh + two.cooling_wh) / 1e3;
        let lighting_wh_m2 = services.dim_lighting_w_m2 * services.dim_hours
            + services.dark_lighting_w_m2 * services.dark_hours;
        let water_kg =
            design.heated_m2() * services.hot_water_l_m2 / 1e3 * physics.water_density_kg_m3;
        Self {
            heating: design.floors * (one.heating_wh + two.heating_wh) / 1e3,
            cooling,
            cooling_electricity: cooling / services.cooling_cop,
            fans: design.floors * (one.air_m3 + two.air_m3) * services.fan_power_j_m3
                / JOULES_PER_KWH,
            lighting: settings.building.floor_area_m2 * lighting_wh_m2 / 1e3,
            hot_water: water_kg * physics.water_heat_j_kgk * services.hot_water_rise_k
                / JOULES_PER_KWH,
        }
    }
}

/// Returns the heat that the envelope may lose, less what it does lose (4.21). As in the thesis, it
/// counts the walls of one floor only.
fn envelope_margin_w(settings: &Settings, design: &Design) -> f64 {
    let (u, wall_m2, footprint_m2) =
        (design.u_w_m2k, design.one_floor_wall_m2(), design.footprint_m2());
    let loss_w_k = u.wall * wall_m2
        + (u.roof + u.ground) * footprint_m2
        + settings.building.foundation_joint_w_mk * design.perimeter_m();
    let rules = &settings.regulations;
    rules.envelope_loss_w_m2 * (wall_m2 + 2.0 * footprint_m2) - loss_w_k * rules.design_difference_k
}

/// Returns the values in the order of [`MEASURES`], given the year of one floor's two zones.
pub fn measures(settings: &Settings, design: &Design, totals: &[Totals; 2]) -> Result<Measures> {
    let Settings { regulations: rules, prices, .. } = settings;
    let energy = Energy::new(settings, design, totals);
    let heat = energy.heating + energy.hot_water;
    let electricity = energy.cooling_electricity + energy.fans + energy.lighting;
    let primary = rules.heat_factor * heat + rules.electricity_factor * electricity;
    // An "energy frame" is the primary energy that the regulations allow.
    let frame_margin = |per_m2: f64, fixed: f64| per_m2 * design.heated_m2() + fixed - primary;
    let [one, two] = &design.facades;
    let measures = [
        primary,
        frame_margin(rules.ef3_kwh_m2, rules.ef3_kwh),
        frame_margin(rules.ef2_kwh_m2, rules.ef2_kwh),
        frame_margin(rules.ef1_kwh_m2, rules.ef1_kwh),
        envelope_margin_w(settings, design),
        design.u_w_m2k.ground,
        design.u_w_m2k.wall,
        design.u_w_m2k.roof,
        one.window_u_w_m2k(),
        two.window_u_w_m2k(),
        totals[0].overheating_h,
        totals[1].overheating_h,
        design.room_depth_m / one.window_height_m,
        design.room_depth_m / two.window_height_m,
        costs(settings, design)?.iter().map(Cost::total).sum(),
        prices.electricity_per_kwh * electricity + prices.heat_per_kwh * heat,
    ];
    if let Some(index) = measures.iter().position(|measure| !measure.is_finite()) {
        refuse!(
            "{} cannot be calculated: the design or the settings are too extreme",
            MEASURES[index]
        );
    }
    Ok(measures)
}
