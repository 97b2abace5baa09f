//! Reads the prices of energy and of the construction jobs in tables 4.4 to 4.8.
//!
//! The thesis prints the prices of only two jobs: the forming and the concrete of the walls. The
//! other defaults are stand-ins. Some borrow those two prices for similar work, and some are
//! guesses. Three (reinforcement, brickwork and insulation) were chosen, for each reading of the
//! window area, to give the three published construction costs.

use super::parameters::WindowArea;
use super::price::{PRICE, Price, Secondary};
use super::setting_groups::{NOT_NEGATIVE, filled, number_list, numbers, record};
use crate::error::{Result, refuse};
use crate::input::names::{is_spelling_of, quoted};
use crate::input::schema::{Field, Kind, optional};
use crate::input::value::Value;

pub const THESIS_CURRENCY: &str = "DKR";
const ENERGY_PRICES: [(&str, f64); 2] = [("electricity_per_kwh", 1.92), ("heat_per_kwh", 0.57)];
const LONGEST_CURRENCY: usize = 16;

const FORMING: &[f64] = &[4.317435e1, -2.807892e-4, 1.523953e2];
const CONCRETE: &[f64] = &[4.868319, 3.238082e2, -2.807876e-2, 1.267209e3];

/// The default price of a job. A pair has a price for each [`WindowArea`], in the variants' order.
enum DefaultPrice {
    /// The betas that the thesis prints for this job.
    Published(&'static [f64]),
    /// The betas that it prints for a similar job.
    Borrowed(&'static [f64]),
    Flat([f64; 2]),
    /// The price of insulation by volume, plus this much for each m2.
    Insulation(f64),
}
const REINFORCEMENT: DefaultPrice = DefaultPrice::Flat([24.34, 15.3]);
const INSULATION_PER_M3: [f64; 2] = [344.0, 230.0];

impl DefaultPrice {
    /// Writes the price as a user would in the settings.
    fn record(&self, window_area: WindowArea) -> Value {
        let reading = window_area as usize;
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

struct JobSpec {
    key: &'static str,
    unit: &'static str,
    secondary: Secondary,
    default: DefaultPrice,
}

/// Declares [`Job`], `JOBS` and the schema's `FIELDS` from one table, so that their orders agree.
macro_rules! jobs {
    ($($job:ident $key:literal $unit:literal $secondary:ident $default:expr),* $(,)?) => {
        #[derive(Debug, Clone, Copy, PartialEq)]
        pub enum Job {
            $($job),*
        }

        const JOBS: &[JobSpec] = &[$(
            JobSpec { key: $key, unit: $unit, secondary: Secondary::$secondary, default: $default }
        ),*];

        pub const FIELDS: &[Field] = &[
            optional("currency", Kind::Id),
            optional(ENERGY_PRICES[0].0, Kind::Number),
            optional(ENERGY_PRICES[1].0, Kind::Number),
            $(optional($key, PRICE)),*
        ];
    };
}

jobs! {
    Excavation "excavation" "m" Constant DefaultPrice::Flat([150.0; 2]),
    FoundationReinforcement "foundation_reinforcement" "kg" None REINFORCEMENT,
    FoundationConcrete "foundation_concrete" "m3" Constant DefaultPrice::Borrowed(CONCRETE),
    CapillaryLayer "capillary_layer" "m2" Thickness DefaultPrice::Flat([100.0; 2]),
    WearingSurface "wearing_surface" "m3" Constant DefaultPrice::Borrowed(CONCRETE),
    GroundInsulation "ground_insulation" "m2" Insulation DefaultPrice::Insulation(0.0),
    GroundSlab "ground_slab" "m2" Constant DefaultPrice::Flat([350.0; 2]),
    WallForming "wall_forming" "m2" None DefaultPrice::Published(FORMING),
    Reinforcement "reinforcement" "kg" None REINFORCEMENT,
    WallConcrete "wall_concrete" "m3" Constant DefaultPrice::Published(CONCRETE),
    Brickwork "brickwork" "m2" None DefaultPrice::Flat([354.0, 2290.0]),
    WallInsulation "wall_insulation" "m2" Insulation DefaultPrice::Insulation(0.0),
    DeckForming "deck_forming" "m2" None DefaultPrice::Borrowed(FORMING),
    DeckConcrete "deck_concrete" "m3" Constant DefaultPrice::Borrowed(CONCRETE),
    RoofingPaper "roofing_paper" "m2" None DefaultPrice::Flat([150.0; 2]),
    RoofInsulation "roof_insulation" "m2" Insulation DefaultPrice::Insulation(250.0),
}

impl Job {
    pub fn key(self) -> &'static str {
        JOBS[self as usize].key
    }

    pub fn unit(self) -> &'static str {
        JOBS[self as usize].unit
    }
}

/// Returns the secondary parameter of the job that a key names, in any spelling that is accepted.
pub fn secondary_of(key: &str) -> Option<Secondary> {
    JOBS.iter().find(|job| is_spelling_of(key, job.key)).map(|job| job.secondary)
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
    pub fn read(prices: &mut Value, window_area: WindowArea) -> Result<Self> {
        let currency = filled(prices, "currency", Value::text_of(THESIS_CURRENCY));
        let currency = currency.as_text().unwrap_or_default().to_owned();
        if currency.chars().count() > LONGEST_CURRENCY || currency.contains(char::is_control) {
            refuse!(
                key = "currency",
                "must be a short name such as \"EUR\", not {}",
                quoted(&currency)
            );
        }
        let (mut defaults, mut jobs, mut per_kwh) = (Vec::new(), Vec::new(), [0.0; 2]);
        for (price, (key, default)) in per_kwh.iter_mut().zip(ENERGY_PRICES) {
            *price = NOT_NEGATIVE.fill(prices, key, default)?;
            defaults.extend((*price == default).then_some(key));
        }
        for JobSpec { key, secondary, default, .. } in JOBS {
            let default = default.record(window_area);
            let price = filled(prices, key, default.clone());
            defaults.extend((*price == default).then_some(key));
            jobs.push(Price::read(price, *secondary).map_err(|error| error.within_key(key))?);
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
        JOBS.iter().map(|job| job.key).zip(&self.jobs)
    }
}
