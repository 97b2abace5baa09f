//! Everything about an office that is not a decision.

use super::constants::{
    Building, Deck, Domain, Foundation, Ground, Physics, Regulations, Roof, Services, WINDOW_AREAS,
    Wall,
};
use super::operation::{
    CONTROL_FIELDS, Hours, Simulation, check_order, read_controls, read_schedule, read_simulation,
};
use super::price::{Secondary, expand};
use super::price_list::{self, PriceList, secondary_of};
use super::setting_groups::{filled, within};
use super::windows::{WINDOWS, Window, read_windows};
use crate::error::{Result, refuse};
use crate::input::names::quoted;
use crate::input::schema::{Field, Kind, normalise_record, optional};
use crate::input::value::Value;
use crate::office::zone::Conditions;

static FIELDS: &[Field] = &[
    optional("building", Kind::Record(Building::FIELDS)),
    optional("foundation", Kind::Record(Foundation::FIELDS)),
    optional("ground", Kind::Record(Ground::FIELDS)),
    optional("wall", Kind::Record(Wall::FIELDS)),
    optional("deck", Kind::Record(Deck::FIELDS)),
    optional("roof", Kind::Record(Roof::FIELDS)),
    optional("schedule", Kind::Record(Hours::FIELDS)),
    optional("occupied", Kind::Record(CONTROL_FIELDS)),
    optional("empty", Kind::Record(CONTROL_FIELDS)),
    optional("services", Kind::Record(Services::FIELDS)),
    optional("regulations", Kind::Record(Regulations::FIELDS)),
    optional("physics", Kind::Record(Physics::FIELDS)),
    optional("simulation", Kind::Record(Simulation::FIELDS)),
    optional("domain", Kind::Record(Domain::FIELDS)),
    optional("prices", Kind::Record(price_list::FIELDS)),
    WINDOWS.field(),
];

pub fn setting_keys() -> Vec<&'static str> {
    FIELDS.iter().map(|field| field.key).collect()
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub building: Building,
    /// Whether the window's area is that of (4.48), and not a share of the whole facade.
    pub is_printed: bool,
    pub foundation: Foundation,
    pub ground: Ground,
    pub wall: Wall,
    pub deck: Deck,
    pub roof: Roof,
    pub services: Services,
    pub regulations: Regulations,
    pub physics: Physics,
    pub domain: Domain,
    pub conditions: Conditions,
    pub prices: PriceList,
    pub windows: Vec<Window>,
    pub has_thesis_windows: bool,
    /// With the defaults filled in.
    pub document: Value,
}

/// The values under a key, in a record whose keys are still as they were typed.
fn under<'a>(record: &'a mut Value, key: &'a str) -> impl Iterator<Item = &'a mut Value> {
    entries(record)
        .filter(move |(typed, _)| typed.trim().eq_ignore_ascii_case(key))
        .map(|(_, value)| value)
}

fn entries(record: &mut Value) -> impl Iterator<Item = (&str, &mut Value)> {
    let entries =
        if let Value::Record(entries) = record { entries.as_mut_slice() } else { &mut [] };
    entries.iter_mut().map(|(key, value)| (&**key, value))
}

fn expand_prices(document: &mut Value) -> Result<()> {
    for (key, price) in under(document, "prices").flat_map(entries) {
        if let Some(secondary) = secondary_of(key) {
            expand(price, secondary)
                .map_err(|error| error.within(quoted(key)).within("\"prices\""))?;
        }
    }
    for list in under(document, WINDOWS.key) {
        if let Value::List(windows) = list {
            let mut prices = windows.iter_mut().flat_map(|window| under(window, "price"));
            prices.try_for_each(|price| expand(price, Secondary::WindowSize))?;
        }
    }
    Ok(())
}

fn read_domain(record: &mut Value) -> Result<Domain> {
    let domain = Domain::read(record)?;
    check_order(
        ("min_aspect_ratio", domain.min_aspect_ratio),
        ("max_aspect_ratio", domain.max_aspect_ratio),
    )?;
    check_order(
        ("min_window_fraction", domain.min_window_fraction),
        ("max_window_fraction", domain.max_window_fraction),
    )?;
    Ok(domain)
}

impl Settings {
    pub fn read(mut document: Value) -> Result<Self> {
        let all = &mut document;
        expand_prices(all)?;
        normalise_record(all, FIELDS)?;
        let building = within(all, "building", Building::read)?;
        let window_area =
            filled(all.slot("building"), "window_area", Value::text_of(WINDOW_AREAS[0]));
        let is_printed = window_area.as_text() == Some(WINDOW_AREAS[1]);
        let foundation = within(all, "foundation", Foundation::read)?;
        let ground = within(all, "ground", Ground::read)?;
        let wall = within(all, "wall", Wall::read)?;
        let deck = within(all, "deck", Deck::read)?;
        if deck.height_m >= building.floor_height_m {
            let (deck, floor) = (deck.height_m, building.floor_height_m);
            refuse!(
                "\"deck\": \"height_m\" ({deck}) leaves no room in the building's \"floor_height_m\" ({floor})"
            );
        }
        let roof = within(all, "roof", Roof::read)?;
        let schedule = within(all, "schedule", read_schedule)?;
        let occupied = within(all, "occupied", |record| read_controls(record, None))?;
        let empty = within(all, "empty", |record| read_controls(record, Some(&occupied)))?;
        let services = within(all, "services", Services::read)?;
        let regulations = within(all, "regulations", Regulations::read)?;
        let physics = within(all, "physics", Physics::read)?;
        let simulation =
            within(all, "simulation", |record| read_simulation(record, [&empty, &occupied]))?;
        let domain = within(all, "domain", read_domain)?;
        let prices = within(all, "prices", |record| PriceList::read(record, is_printed))?;
        let (windows, has_thesis_windows) = read_windows(all)?;
        if let Value::Record(sections) = all {
            sections.sort_by_key(|(key, _)| FIELDS.iter().position(|field| field.key == key));
        }
        let conditions = Conditions {
            controls: [empty, occupied],
            schedule,
            azimuth_deg: building.facade1_azimuth_deg,
            ground_reflectance: building.ground_reflectance,
            diffuse_incidence_deg: physics.diffuse_incidence_deg,
            solar_air_fraction: building.solar_air_fraction,
            air_capacity_j_m3k: physics.air_density_kg_m3 * physics.air_heat_j_kgk,
            overheating_c: regulations.overheating_c + regulations.overheating_tolerance_k,
            warm_up_days: simulation.warm_up_days as usize,
            steps_per_hour: simulation.steps_per_hour as usize,
        };
        Ok(Self {
            building,
            is_printed,
            foundation,
            ground,
            wall,
            deck,
            roof,
            services,
            regulations,
            physics,
            domain,
            conditions,
            prices,
            windows,
            has_thesis_windows,
            document,
        })
    }
}
