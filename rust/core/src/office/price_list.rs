//! The prices of energy and of the construction jobs in tables 4.4 to 4.8.
//!
//! The thesis prints the prices of two jobs. The others' defaults are stand-ins: the forming and the
//! concrete of the walls for their like elsewhere, guesses, and three prices chosen, for each reading
//! of the window area, to give the three published construction costs.

use super::price::{PRICE, Price, Secondary};
use super::setting_groups::{NOT_NEGATIVE, filled, number_list, numbers, record};
use crate::error::{Result, refuse};
use crate::input::names::quoted;
use crate::input::schema::{Field, Kind, optional};
use crate::input::value::Value;

pub const THESIS_CURRENCY: &str = "DKR";
const ENERGY_PRICES: [(&str, f64); 2] = [("electricity_per_kwh", 1.92), ("heat_per_kwh", 0.57)];
const LONGEST_CURRENCY: usize = 16;

const FORMING: &[f64] = &[4.317435e1, -2.807892e-4, 1.523953e2];
const CONCRETE: &[f64] = &[4.868319, 3.238082e2, -2.807876e-2, 1.267209e3];

/// Pairs are for the whole-facade reading and for the printed one.
enum Usual {
    Published(&'static [f64]),
    Borrowed(&'static [f64]),
    Flat([f64; 2]),
    /// Insulation, with this much for each m2 besides.
    Insulation(f64),
}
const REINFORCEMENT: Usual = Usual::Flat([24.34, 15.3]);
const INSULATION_PER_M3: [f64; 2] = [344.0, 230.0];

impl Usual {
    fn record(&self, is_printed: bool) -> Value {
        let reading = usize::from(is_printed);
        let mut price = match *self {
            Self::Published(betas) | Self::Borrowed(betas) => {
                record([("betas", number_list(betas))])
            }
            Self::Flat(prices) => numbers([("unit_price", prices[reading])]),
            Self::Insulation(per_m2) => {
                numbers([("unit_price", per_m2), ("per_m3", INSULATION_PER_M3[reading])])
            }
        };
        *price.slot("stand_in") = Value::Flag(!matches!(self, Self::Published(_)));
        price
    }
}

macro_rules! jobs {
    ($($job:ident $key:literal $unit:literal $secondary:ident $usual:expr),* $(,)?) => {
        #[derive(Debug, Clone, Copy, PartialEq)]
        pub enum Job {
            $($job),*
        }

        /// Each job's key, unit, secondary parameter and default price.
        const JOBS: &[(&str, &str, Secondary, Usual)] = &[$(($key, $unit, Secondary::$secondary, $usual)),*];

        pub const FIELDS: &[Field] = &[
            optional("currency", Kind::Id),
            optional(ENERGY_PRICES[0].0, Kind::Number),
            optional(ENERGY_PRICES[1].0, Kind::Number),
            $(optional($key, PRICE)),*
        ];
    };
}

jobs! {
    Excavation "excavation" "m" Constant Usual::Flat([150.0; 2]),
    FoundationReinforcement "foundation_reinforcement" "kg" None REINFORCEMENT,
    FoundationConcrete "foundation_concrete" "m3" Constant Usual::Borrowed(CONCRETE),
    CapillaryLayer "capillary_layer" "m2" Thickness Usual::Flat([100.0; 2]),
    WearingSurface "wearing_surface" "m3" Constant Usual::Borrowed(CONCRETE),
    GroundInsulation "ground_insulation" "m2" Insulation Usual::Insulation(0.0),
    GroundSlab "ground_slab" "m2" Constant Usual::Flat([350.0; 2]),
    WallForming "wall_forming" "m2" None Usual::Published(FORMING),
    Reinforcement "reinforcement" "kg" None REINFORCEMENT,
    WallConcrete "wall_concrete" "m3" Constant Usual::Published(CONCRETE),
    Brickwork "brickwork" "m2" None Usual::Flat([354.0, 2290.0]),
    WallInsulation "wall_insulation" "m2" Insulation Usual::Insulation(0.0),
    DeckForming "deck_forming" "m2" None Usual::Borrowed(FORMING),
    DeckConcrete "deck_concrete" "m3" Constant Usual::Borrowed(CONCRETE),
    RoofingPaper "roofing_paper" "m2" None Usual::Flat([150.0; 2]),
    RoofInsulation "roof_insulation" "m2" Insulation Usual::Insulation(250.0),
}

impl Job {
    pub fn key(self) -> &'static str {
        JOBS[self as usize].0
    }

    pub fn unit(self) -> &'static str {
        JOBS[self as usize].1
    }
}

/// The secondary parameter of the job that a key, as typed, names.
pub fn secondary_of(key: &str) -> Option<Secondary> {
    JOBS.iter().find(|job| job.0.eq_ignore_ascii_case(key.trim())).map(|job| job.2)
}

#[derive(Debug, Clone)]
pub struct PriceList {
    pub currency: String,
    pub electricity_per_kwh: f64,
    pub heat_per_kwh: f64,
    /// The keys of the prices that are still the defaults.
    pub defaults: Vec<&'static str>,
    jobs: Vec<Price>,
}

impl PriceList {
    pub fn read(prices: &mut Value, is_printed: bool) -> Result<Self> {
        let currency = filled(prices, "currency", Value::text_of(THESIS_CURRENCY));
        let currency = currency.as_text().unwrap_or_default().to_owned();
        if currency.chars().count() > LONGEST_CURRENCY || currency.contains(char::is_control) {
            refuse!(
                "\"currency\": must be a short name such as \"EUR\", not {}",
                quoted(&currency)
            );
        }
        let (mut defaults, mut jobs, mut per_kwh) = (Vec::new(), Vec::new(), [0.0; 2]);
        for (price, (key, usual)) in per_kwh.iter_mut().zip(ENERGY_PRICES) {
            *price = NOT_NEGATIVE.fill(prices, key, usual)?;
            defaults.extend((*price == usual).then_some(key));
        }
        for (key, _, secondary, usual) in JOBS {
            let usual = usual.record(is_printed);
            let price = filled(prices, key, usual.clone());
            defaults.extend((*price == usual).then_some(key));
            jobs.push(Price::read(price, *secondary).map_err(|error| error.within(quoted(key)))?);
        }
        Ok(Self {
            currency,
            electricity_per_kwh: per_kwh[0],
            heat_per_kwh: per_kwh[1],
            defaults,
            jobs,
        })
    }

    pub fn of(&self, job: Job) -> &Price {
        &self.jobs[job as usize]
    }

    pub fn jobs(&self) -> impl Iterator<Item = (&'static str, &Price)> {
        JOBS.iter().map(|job| job.0).zip(&self.jobs)
    }
}
