//! Lays out what lies behind a design's measures as a record, for
//! [`Office::explain`](super::Office::explain).

use super::costs::{Cost, costs};
use super::design::Design;
use super::measures::Energy;
use super::setting_groups::{number_list, numbers, record};
use super::settings::Settings;
use super::zone::{Balance, Totals, Trace, Zone};
use crate::error::Result;
use crate::input::value::Value;

fn geometry(settings: &Settings, design: &Design) -> Value {
    let [one, two] = &design.facades;
    numbers([
        ("length_m", design.length_m),
        ("width_m", design.width_m),
        ("height_m", design.floors * settings.building.floor_height_m),
        ("floor_height_m", settings.building.floor_height_m),
        ("room_length_m", design.room_length_m),
        ("room_depth_m", design.room_depth_m),
        ("room_height_m", design.room_height_m),
        ("wall_thickness_m", design.wall_thickness_m),
        ("window_height1_m", one.window_height_m),
        ("window_height2_m", two.window_height_m),
        ("window_area1_m2", design.floors * one.window_m2),
        ("window_area2_m2", design.floors * two.window_m2),
        ("wall_area_m2", design.floors * design.one_floor_wall_m2()),
        ("footprint_m2", design.footprint_m2()),
        ("heated_area_m2", design.heated_m2()),
    ])
}

fn cost(cost: &Cost) -> Value {
    record([
        ("job", Value::text_of(cost.job)),
        ("price", Value::text_of(cost.price)),
        ("quantity", Value::Number(cost.quantity)),
        ("unit", Value::text_of(cost.unit)),
        ("unit_price", Value::Number(cost.unit_price)),
        ("cost", Value::Number(cost.total())),
        ("stand_in", Value::Flag(cost.is_stand_in)),
    ])
}

fn network(zone: &Zone, azimuth_deg: f64) -> Value {
    numbers([
        ("azimuth_deg", azimuth_deg.rem_euclid(360.0)),
        ("air_capacity_j_k", zone.air_capacity_j_k),
        ("mass_capacity_j_k", zone.mass_capacity_j_k),
        ("air_to_surface_w_k", zone.air_to_surface_w_k),
        ("surface_to_mass_w_k", zone.surface_to_mass_w_k),
        ("envelope_w_k", zone.envelope_w_k),
        ("volume_m3", zone.volume_m3),
        ("floor_m2", zone.floor_m2),
        ("aperture_m2", zone.aperture_m2),
        ("panes", zone.panes),
        ("category", zone.glazing_category),
    ])
}

/// Lists the heat that enters the whole building by each way, in kWh, and what their sum leaves
/// over.
fn balance(floors: f64, energy: &Energy, traces: &[Trace; 2]) -> Value {
    let kwh = |term: fn(&Balance) -> f64| {
        floors * (term(&traces[0].balance) + term(&traces[1].balance)) / 1e3
    };
    let terms = [
        ("sun", kwh(|balance| balance.sun_wh)),
        ("internal", kwh(|balance| balance.internal_wh)),
        ("heating", energy.heating),
        ("cooling", -energy.cooling),
        ("envelope", -kwh(|balance| balance.envelope_wh)),
        ("ventilation", -kwh(|balance| balance.ventilation_wh)),
        ("storage", -kwh(|balance| balance.stored_wh)),
    ];
    let residual = terms.iter().map(|(_, kwh)| kwh).sum();
    numbers(terms.into_iter().chain([("residual", residual)]))
}

fn price_fits(settings: &Settings) -> Value {
    let fits = settings.all_prices().filter_map(|(name, price)| {
        let fit = price.fit.as_ref()?;
        Some(record([
            ("price", Value::text_of(&name)),
            ("betas", number_list(&fit.betas)),
            ("mean_error", Value::Number(fit.mean_error)),
            ("max_error", Value::Number(fit.max_error)),
        ]))
    });
    Value::List(fits.collect())
}

pub fn details(
    settings: &Settings,
    design: &Design,
    totals: &[Totals; 2],
    traces: &[Trace; 2],
) -> Result<Value> {
    let (energy, [one, two]) = (Energy::new(settings, design, totals), design.zones(settings));
    let azimuth_deg = settings.building.facade1_azimuth_deg;
    let energy_kwh = numbers([
        ("heating", energy.heating),
        ("cooling", energy.cooling),
        ("cooling_electricity", energy.cooling_electricity),
        ("fans", energy.fans),
        ("lighting", energy.lighting),
        ("hot_water", energy.hot_water),
    ]);
    Ok(record([
        ("geometry", geometry(settings, design)),
        ("energy_kwh", energy_kwh),
        ("costs", Value::List(costs(settings, design)?.iter().map(cost).collect())),
        (
            "zones",
            Value::List(vec![network(&one, azimuth_deg), network(&two, azimuth_deg + 180.0)]),
        ),
        ("balance_kwh", balance(design.floors, &energy, traces)),
        ("price_fits", price_fits(settings)),
    ]))
}
