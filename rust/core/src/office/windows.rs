//! Reads the kinds of window that a design chooses from, and blends their properties (4.65).

use super::price::{PRICE, Price, Secondary};
use super::setting_groups::{FRACTION, between, filled, number_list, record, whole};
use crate::error::{Result, refuse};
use crate::input::schema::{Kind, Table, optional, required};
use crate::input::value::Value;

pub static WINDOWS: Table = Table {
    key: "windows",
    noun: "window",
    max_records: 1000,
    fields: &[
        required("id", Kind::Id),
        required("panes", Kind::Number),
        optional("category", Kind::Number),
        required("u_w_m2k", Kind::Number),
        required("g_value", Kind::Number),
        required("price", PRICE),
    ],
};

pub const PROPERTIES: [&str; 4] = ["panes", "category", "u_w_m2k", "g_value"];
/// The category of coating, in Karlsson and Roos's model, of a window that names none.
const USUAL_CATEGORY: f64 = 4.0;

/// Returns the windows of table D.11, as a user would write them.
fn thesis_windows() -> Value {
    let window = |id, properties: [f64; 4], betas: [f64; 5]| {
        let properties = PROPERTIES.into_iter().zip(properties.map(Value::Number));
        let price = ("price", record([("betas", number_list(&betas))]));
        record([("id", Value::text_of(id))].into_iter().chain(properties).chain([price]))
    };
    Value::List(vec![
        window(
            "double",
            [2.0, 1.803861, 1.82, 0.653],
            [2.830662e3, -3.389326, 2.514105e2, -6.173207e-2, 9.670630e2],
        ),
        window(
            "triple",
            [3.0, 1.473416, 1.36, 0.592],
            [5.009999e3, -3.351915, 4.217602e2, -5.957476e-2, 1.780656e3],
        ),
    ])
}

#[derive(Debug, Clone)]
pub struct Window {
    pub id: String,
    /// The values of the [`PROPERTIES`], in their order.
    pub properties: [f64; 4],
    pub price: Price,
}

/// Returns the kinds of window, and whether they are the thesis's own.
pub fn read_windows(settings: &mut Value) -> Result<(Vec<Window>, bool)> {
    let usual = thesis_windows();
    let list = filled(settings, WINDOWS.key, usual.clone());
    let is_usual = *list == usual;
    for window in list.items_mut() {
        filled(window, "category", Value::Number(USUAL_CATEGORY));
    }
    let windows = WINDOWS.read(settings, |window| {
        let ranges = [whole(1.0, 10.0), between(1.0, 10.0), between(0.0, 100.0), FRACTION];
        let mut properties = [0.0; 4];
        for ((property, key), range) in properties.iter_mut().zip(PROPERTIES).zip(ranges) {
            *property = range.find(window, key)?.unwrap_or_default();
        }
        let price = Price::read(window.get("price").unwrap_or(&Value::Null), Secondary::WindowSize);
        let price = price.map_err(|error| error.within_key("price"))?;
        Ok(Window { id: window.text("id").unwrap_or_default().into(), properties, price })
    })?;
    if windows.is_empty() {
        refuse!(about = "windows", "\"windows\" must list at least one window");
    }
    WINDOWS.index(settings)?;
    Ok((windows, is_usual))
}

/// Returns each of the [`PROPERTIES`] as a weighted sum over the kinds of window.
pub fn blend(windows: &[Window], weights: &[f64]) -> [f64; 4] {
    std::array::from_fn(|property| {
        windows
            .iter()
            .zip(weights)
            .map(|(window, weight)| weight * window.properties[property])
            .sum()
    })
}
