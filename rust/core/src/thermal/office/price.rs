//! A unit price: flat, by one of the three models (4.25 to 4.27), or fitted to a table.

use super::fit::{PriceFit, extent, fit};
use super::section::{NOT_NEGATIVE, record, whole};
use crate::error::{Result, refuse};
use crate::input::schema::{Field, Kind, normalise_record, optional};
use crate::input::value::Value;

pub const PRICE: Kind = Kind::Record(PRICE_FIELDS);
const PRICE_FIELDS: &[Field] = &[
    optional("unit_price", Kind::Number),
    optional("per_m3", Kind::Number),
    optional("betas", Kind::List(&Kind::Number)),
    optional("quantities", Kind::List(&Kind::Number)),
    optional("secondary", Kind::List(&Kind::Number)),
    optional("prices", Kind::List(&Kind::List(&Kind::Positive))),
    optional("model", Kind::Number),
    optional("stand_in", Kind::Flag),
];

/// What a price may depend on besides the quantity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Secondary {
    None,
    /// A strength, or a width.
    Constant,
    Thickness,
    /// As `Thickness`, but a decision: a price that ignored it would make insulation free.
    Insulation,
    WindowSize,
}

/// The sum of all the terms that the three models have between them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Curve {
    constant: f64,
    slope: f64,
    /// An amplitude and a rate.
    of_secondary: [f64; 2],
    of_quantity: [f64; 2],
    /// Bounds on the quantity's term and on the secondary parameter, where a table gives some.
    term_range: Option<[f64; 2]>,
    secondary_range: Option<[f64; 2]>,
}

fn exponential([amplitude, rate]: [f64; 2], at: f64) -> f64 {
    if amplitude == 0.0 { 0.0 } else { amplitude * (rate * at).exp() }
}

fn bounded(value: f64, range: Option<[f64; 2]>) -> f64 {
    range.map_or(value, |[low, high]| value.max(low).min(high))
}

impl Curve {
    pub fn from_betas(betas: &[f64]) -> Result<Self> {
        let (slope, of_secondary, of_quantity, constant) = match *betas {
            [a, r, c] => (0.0, [0.0; 2], [a, r], c),
            [slope, a, r, c] => (slope, [0.0; 2], [a, r], c),
            [sa, sr, a, r, c] => (0.0, [sa, sr], [a, r], c),
            _ => refuse!("\"betas\" needs 3, 4 or 5 values, not {}", betas.len()),
        };
        Ok(Self { constant, slope, of_secondary, of_quantity, ..Self::default() })
    }

    pub fn at(&self, quantity: f64, secondary: f64) -> f64 {
        let secondary = bounded(secondary, self.secondary_range);
        let discounted = bounded(exponential(self.of_quantity, quantity), self.term_range);
        self.slope * secondary
            + exponential(self.of_secondary, secondary)
            + discounted
            + self.constant
    }

    /// Beyond its table, a fitted discount may go on by as much again as it does inside it. One that
    /// would lead to a negative price stops at the table's edge.
    fn bound_to(&mut self, quantities: &[f64], least_price: f64) {
        let [low, high] = extent(&extent(quantities).map(|at| exponential(self.of_quantity, at)));
        let fall = if self.of_quantity[0] > 0.0 { low.min(high - low) } else { high - low };
        let fall = if fall < 0.5 * least_price { fall } else { 0.0 };
        self.term_range = Some([low - fall, high + (high - low)]);
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Price {
    pub curve: Curve,
    pub is_stand_in: bool,
    pub fit: Option<PriceFit>,
}

/// Turns a price given as a bare number into its record, before the schema sees it.
pub fn expand(price: &mut Value, secondary: Secondary) -> Result<()> {
    match price {
        Value::Record(_) | Value::Null => {}
        _ if secondary == Secondary::Insulation => {
            refuse!(
                "write {{ per_m3 = ... }} for a price by volume, or give betas or a table; not {price}"
            )
        }
        _ => *price = record([("unit_price", price.clone())]),
    }
    Ok(())
}

fn list(items: &[Value]) -> Vec<f64> {
    items.iter().filter_map(Value::as_number).collect()
}

fn price_rows(table: &Value) -> Vec<Vec<f64>> {
    let row = |row: &Value| if let Value::List(items) = row { list(items) } else { Vec::new() };
    let rows: Vec<_> = table.list("prices").iter().map(row).collect();
    // The schema has made a column of a plain list.
    let is_one_row = table.list("secondary").is_empty() && rows.iter().all(|row| row.len() == 1);
    if is_one_row { vec![rows.concat()] } else { rows }
}

fn fit_table(table: &Value, kind: Secondary) -> Result<PriceFit> {
    if let Some(key) = ["quantities", "prices"].iter().find(|key| table.get(key).is_none()) {
        refuse!("{key:?} is missing");
    }
    let secondary = list(table.list("secondary"));
    let usual_model = match secondary.len() {
        0 => 1,
        3.. if kind == Secondary::WindowSize => 3,
        _ => 2,
    };
    let model = whole(1.0, 3.0).find(table, "model")?.map_or(usual_model, |model| model as usize);
    fit(model, &list(table.list("quantities")), &secondary, &price_rows(table))
}

/// Fits a table given as JSON, with the keys that it has in the settings.
pub fn fit_prices(json: &str) -> Result<PriceFit> {
    let mut table = Value::parse(json)?;
    normalise_record(&mut table, PRICE_FIELDS)?;
    fit_table(&table, Secondary::Constant)
}

impl Price {
    pub fn read(price: &Value, secondary: Secondary) -> Result<Self> {
        let has_any = |keys: &[&str]| keys.iter().any(|key| price.get(key).is_some());
        let is_table = has_any(&["quantities", "secondary", "prices", "model"]);
        let (mut curve, fit) = match (
            has_any(&["unit_price", "per_m3"]),
            has_any(&["betas"]),
            is_table,
        ) {
            (true, false, false) => {
                let constant = NOT_NEGATIVE.find(price, "unit_price")?.unwrap_or_default();
                let slope = NOT_NEGATIVE.find(price, "per_m3")?.unwrap_or_default();
                if slope > 0.0 && !matches!(secondary, Secondary::Thickness | Secondary::Insulation)
                {
                    refuse!(
                        "\"per_m3\" is for a layer that is bought by the m2; use \"unit_price\""
                    );
                }
                (Curve { constant, slope, ..Curve::default() }, None)
            }
            (false, true, false) => (Curve::from_betas(&list(price.list("betas")))?, None),
            (false, false, true) => {
                let fit = fit_table(price, secondary)?;
                (Curve::from_betas(&fit.betas)?, Some(fit))
            }
            _ => refuse!(
                "give one of: \"unit_price\"; \"betas\"; a table of \"quantities\" and \"prices\""
            ),
        };
        let has_secondary = price.list("betas").len() > 3 || !price.list("secondary").is_empty();
        if has_secondary && secondary == Secondary::None {
            refuse!("this job has no secondary parameter: give three betas, or a table of one row");
        }
        if is_table {
            curve.bound_to(&list(price.list("quantities")), extent(&price_rows(price).concat())[0]);
            if has_secondary && secondary == Secondary::WindowSize {
                curve.secondary_range = Some(extent(&list(price.list("secondary"))));
            }
        }
        Ok(Self { curve, is_stand_in: price.flag("stand_in").unwrap_or_default(), fit })
    }

    pub fn at(&self, quantity: f64, secondary: f64) -> Result<f64> {
        let price = self.curve.at(quantity.max(0.0), secondary);
        if !(price.is_finite() && price >= 0.0) {
            refuse!(
                "the unit price comes to {price:.4e} for a quantity of {quantity:.4e} and a secondary parameter of {secondary:.4e}"
            );
        }
        Ok(price)
    }
}
