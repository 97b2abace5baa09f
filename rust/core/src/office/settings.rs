//! Reads and checks an office's settings: everything about it that is not a design variable.

use super::operation::{
    CONTROL_FIELDS, Hours, Occupancy, Simulation, check_order, read_controls, read_schedule,
    read_simulation,
};
use super::parameters::{
    Building, Deck, Domain, Foundation, Ground, Physics, Regulations, Roof, Services, Wall,
    WindowArea,
};
use super::price::{Price, Secondary, expand};
use super::price_list::{self, PriceList, secondary_of};
use super::setting_groups::{filled, within};
use super::windows::{WINDOWS, Window, read_windows};
use super::zone::Conditions;
use crate::error::{InputError, Result};
use crate::input::names::{is_spelling_of, quoted};
use crate::input::schema::{Field, Kind, normalise_record, optional};
use crate::input::value::Value;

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

/// Lists the keys that the settings may have at their top level.
pub fn setting_keys() -> Vec<&'static str> {
    FIELDS.iter().map(|field| field.key).collect()
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub building: Building,
    pub window_area: WindowArea,
    pub foundation: Foundation,
    pub ground: Ground,
    pub wall: Wall,
    pub deck: Deck,
    pub roof: Roof,
    pub services: Services,
    pub regulations: Regulations,
    pub physics: Physics,
    pub domain: Domain,
    /// The part of the settings that the zone model needs.
    pub conditions: Conditions,
    pub prices: PriceList,
    pub windows: Vec<Window>,
    pub has_thesis_windows: bool,
    /// The settings as they were given, with the defaults filled in.
    pub document: Value,
}

/// Returns the values under a key, in a record whose keys are still spelled as they were typed.
fn values_under<'a>(record: &'a mut Value, key: &'a str) -> impl Iterator<Item = &'a mut Value> {
    entries(record).filter(move |(typed, _)| is_spelling_of(typed, key)).map(|(_, value)| value)
}

fn entries(record: &mut Value) -> impl Iterator<Item = (&str, &mut Value)> {
    let entries =
        if let Value::Record(entries) = record { entries.as_mut_slice() } else { &mut [] };
    entries.iter_mut().map(|(key, value)| (&**key, value))
}

/// Turns each price that is a bare number into the record that the schema expects.
fn expand_prices(document: &mut Value) -> Result<()> {
    for (key, price) in values_under(document, "prices").flat_map(entries) {
        if let Some(secondary) = secondary_of(key) {
            expand(price, secondary).map_err(|error| error.within_key(key).within_key("prices"))?;
        }
    }
    for list in values_under(document, WINDOWS.key) {
        if let Value::List(windows) = list {
            let mut prices = windows.iter_mut().flat_map(|window| values_under(window, "price"));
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

fn read_window_area(building: &mut Value) -> WindowArea {
    let [whole_facade, printed] = WindowArea::KEYWORDS;
    let keyword = filled(building, "window_area", Value::text_of(whole_facade)).as_text();
    if keyword == Some(printed) { WindowArea::Printed } else { WindowArea::WholeFacade }
}

impl Settings {
    /// Returns the price of every job and every window, each with its name in messages.
    pub fn all_prices(&self) -> impl Iterator<Item = (String, &Price)> {
        let jobs = self.prices.jobs().map(|(key, price)| (key.to_owned(), price));
        let windows =
            self.windows.iter().map(|it| (format!("window {}", quoted(&it.id)), &it.price));
        jobs.chain(windows)
    }

    pub fn read(mut document: Value) -> Result<Self> {
        let all = &mut document;
        expand_prices(all)?;
        normalise_record(all, FIELDS)?;
        let building = within(all, "building", Building::read)?;
        let window_area = read_window_area(all.slot("building"));
        let foundation = within(all, "foundation", Foundation::read)?;
        let ground = within(all, "ground", Ground::read)?;
        let wall = within(all, "wall", Wall::read)?;
        let deck = within(all, "deck", Deck::read)?;
        if deck.height_m >= building.floor_height_m {
            let (deck, floor) = (deck.height_m, building.floor_height_m);
            let cause = format!(
                "\"height_m\" ({deck}) leaves no room in the building's \"floor_height_m\" ({floor})"
            );
            return Err(InputError::new(cause).about_key("height_m").within_key("deck"));
        }
        let roof = within(all, "roof", Roof::read)?;
        let schedule = within(all, "schedule", read_schedule)?;
        let occupied =
            within(all, "occupied", |record| read_controls(record, Occupancy::Occupied))?;
        let empty = within(all, "empty", |record| {
            read_controls(record, Occupancy::Empty { occupied: &occupied })
        })?;
        let services = within(all, "services", Services::read)?;
        let regulations = within(all, "regulations", Regulations::read)?;
        let physics = within(all, "physics", Physics::read)?;
        let simulation =
            within(all, "simulation", |record| read_simulation(record, [&empty, &occupied]))?;
        let domain = within(all, "domain", read_domain)?;
        let prices = within(all, "prices", |record| PriceList::read(record, window_area))?;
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
            window_area,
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
