//! Reads one unit price. It is flat, or has the coefficients ("betas") of one of the three price
//! models (4.25 to 4.27), or is a catalogue's table that a model is fitted to.

use super::fit::{PriceFit, fit};
use super::price_curve::{Curve, extent};
use super::setting_groups::{NOT_NEGATIVE, record, whole};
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

/// The secondary parameter of a job: what its price may depend on besides the quantity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Secondary {
    None,
    /// A setting such as a concrete's strength or a trench's width.
    Constant,
    /// The thickness of a layer that is bought by the square metre.
    Thickness,
    /// A thickness that is a design variable. A price that ignored it would make insulation free.
    Insulation,
    WindowSize,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Price {
    pub curve: Curve,
    /// Whether the price is a placeholder, and not from a catalogue.
    pub is_stand_in: bool,
    /// How well the curve fits, if it came from a table.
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

fn numbers_in(items: &[Value]) -> Vec<f64> {
    items.iter().filter_map(Value::as_number).collect()
}

/// Returns a table's prices, with one row for each value of the secondary parameter.
fn price_rows(table: &Value) -> Vec<Vec<f64>> {
    let row =
        |row: &Value| if let Value::List(items) = row { numbers_in(items) } else { Vec::new() };
    let rows: Vec<_> = table.list("prices").iter().map(row).collect();
    // The schema reads a plain list of prices as a column, so it is turned back into a row.
    let is_one_row = table.list("secondary").is_empty() && rows.iter().all(|row| row.len() == 1);
    if is_one_row { vec![rows.concat()] } else { rows }
}

fn fit_table(table: &Value, kind: Secondary) -> Result<PriceFit> {
    if let Some(key) = ["quantities", "prices"].iter().find(|key| table.get(key).is_none()) {
        refuse!(about = key, "{key:?} is missing");
    }
    let secondary = numbers_in(table.list("secondary"));
    let usual_model = match secondary.len() {
        0 => 1,
        3.. if kind == Secondary::WindowSize => 3,
        _ => 2,
    };
    let model = whole(1.0, 3.0).find(table, "model")?.map_or(usual_model, |model| model as usize);
    fit(model, &numbers_in(table.list("quantities")), &secondary, &price_rows(table))
}

/// Fits a table given as JSON, with the keys that it has in the settings.
pub fn fit_prices(json: &str) -> Result<PriceFit> {
    let mut table = Value::parse(json)?;
    normalise_record(&mut table, PRICE_FIELDS)?;
    fit_table(&table, Secondary::Constant)
}

/// Reads a price that has no discount for quantity.
fn read_flat(price: &Value, secondary: Secondary) -> Result<Curve> {
    let constant = NOT_NEGATIVE.find(price, "unit_price")?.unwrap_or_default();
    let slope = NOT_NEGATIVE.find(price, "per_m3")?.unwrap_or_default();
    if slope > 0.0 && !matches!(secondary, Secondary::Thickness | Secondary::Insulation) {
        refuse!(
            about = "per_m3",
            "\"per_m3\" is for a layer that is bought by the m2; use \"unit_price\""
        );
    }
    Ok(Curve::linear(constant, slope))
}

impl Price {
    pub fn read(price: &Value, secondary: Secondary) -> Result<Self> {
        let has_any = |keys: &[&str]| keys.iter().any(|key| price.get(key).is_some());
        let is_table = has_any(&["quantities", "secondary", "prices", "model"]);
        let (is_flat, has_betas) = (has_any(&["unit_price", "per_m3"]), has_any(&["betas"]));
        let (mut curve, fit) = match (is_flat, has_betas, is_table) {
            (true, false, false) => (read_flat(price, secondary)?, None),
            (false, true, false) => (Curve::from_betas(&numbers_in(price.list("betas")))?, None),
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
            curve.bound_to(
                &numbers_in(price.list("quantities")),
                extent(&price_rows(price).concat())[0],
            );
            if has_secondary && secondary == Secondary::WindowSize {
                curve.secondary_range = Some(extent(&numbers_in(price.list("secondary"))));
            }
        }
        Ok(Self { curve, is_stand_in: price.flag("stand_in").unwrap_or_default(), fit })
    }

    /// Returns the unit price, and refuses one that is negative or not finite.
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
