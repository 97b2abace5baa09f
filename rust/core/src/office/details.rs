//! What lies behind a design's measures, and what to say beside them.

use super::constants::LIGHTING_HOURS;
use super::costs::{Cost, costs};
use super::design::Design;
use super::measures::Energy;
use super::price::Price;
use super::price_list::THESIS_CURRENCY;
use super::setting_groups::{number_list, numbers, record};
use super::settings::Settings;
use crate::error::Result;
use crate::input::names::{listed, quoted};
use crate::input::value::Value;
use crate::office::zone::{Balance, Schedule, Totals, Trace, Zone};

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

/// Every price, by its name in a message.
fn all_prices(settings: &Settings) -> impl Iterator<Item = (String, &Price)> {
    let windows = settings
        .windows
        .iter()
        .map(|window| (format!("window {}", quoted(&window.id)), &window.price));
    settings.prices.jobs().map(|(key, price)| (key.to_owned(), price)).chain(windows)
}

fn price_fits(settings: &Settings) -> Value {
    let fits = all_prices(settings).filter_map(|(name, price)| {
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

/// Whether the default hours of lighting are in use away from the latitude or the week they are for.
fn has_foreign_lighting(settings: &Settings, latitude_deg: f64) -> bool {
    let Schedule { days, from_hour, to_hour, .. } = settings.conditions.schedule;
    let weekly_hours = days.iter().filter(|&&day| day).count() * (to_hour - from_hour);
    [settings.services.dim_hours, settings.services.dark_hours] == LIGHTING_HOURS
        && (weekly_hours != 50 || (latitude_deg - 55.4).abs() > 3.0)
}

pub fn notes(settings: &Settings, latitude_deg: f64) -> Vec<String> {
    let (mut notes, prices) = (Vec::new(), &settings.prices);
    let stand_ins: Vec<_> =
        all_prices(settings).filter(|(_, price)| price.is_stand_in).map(|(name, _)| name).collect();
    if !stand_ins.is_empty() {
        let (count, names) = (stand_ins.len(), listed(&stand_ins));
        notes.push(format!(
            "C_con uses stand-ins, not catalogue prices, for {count} of its prices: {names}. \
             Set your own under \"prices\"."
        ));
    }
    let defaults =
        prices.defaults.iter().copied().chain(settings.has_thesis_windows.then_some("windows"));
    let defaults: Vec<_> = defaults.map(str::to_owned).collect();
    let is_kroner =
        [THESIS_CURRENCY, "DKK"].iter().any(|name| name.eq_ignore_ascii_case(&prices.currency));
    if !is_kroner && !defaults.is_empty() {
        let (currency, names) = (&prices.currency, listed(&defaults));
        notes.push(format!("The currency is {currency}, but these prices are still the defaults in Danish kroner, unconverted: {names}."));
    }
    if has_foreign_lighting(settings, latitude_deg) {
        notes.push(
            "The hours of lighting are those of a 50-hour week in Copenhagen. Set \"dim_hours\" and \
             \"dark_hours\" under \"services\"."
                .into(),
        );
    }
    for (name, price) in all_prices(settings) {
        if let Some(fit) = &price.fit {
            let (mean, most) = (100.0 * fit.mean_error, 100.0 * fit.max_error);
            notes.push(format!("The price of {name} is fitted to its table, with errors of {mean:.2}% on average and {most:.2}% at most."));
        }
    }
    notes
}
