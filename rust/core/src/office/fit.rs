//! Fits one of the three price models (4.25 to 4.27) to a catalogue's table, by least squares.
//!
//! A model is a term in the quantity plus a term in the secondary parameter. The table is full, so
//! the two terms can be fitted separately, to the means of its columns and of its rows. Each term
//! has at most one nonlinear parameter, a rate. For any rate the best other parameters follow from
//! a straight-line fit, so only the rate is searched for.

use super::price_curve::{Curve, extent};
use crate::error::{Result, refuse};

pub const MAX_TABLE_SIDE: usize = 1000;
/// The least that an exponent may change across the table. It gives a straight line for all
/// purposes.
const LEAST_EXPONENT: f64 = 1e-5;
/// The most that it may change across the first interval, and between zero and the table.
const MOST_EXPONENT: f64 = 40.0;
const SCAN_POINTS: usize = 200;
const GOLDEN_SECTIONS: usize = 60;
/// The shorter part of an interval that is cut in the golden ratio.
const GOLDEN_INSET: f64 = 0.381_966;

/// A price model that was fitted to a table.
#[derive(Debug, Clone, PartialEq)]
pub struct PriceFit {
    /// The model's three, four or five coefficients, in the order of table 4.3.
    pub betas: Vec<f64>,
    /// The mean and the largest error are shares of the table's prices (4.31).
    pub mean_error: f64,
    pub max_error: f64,
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// Returns the slope and the intercept of the best straight line, and its sum of squared residuals.
fn fit_line(x: &[f64], y: &[f64]) -> [f64; 3] {
    let (x_mean, y_mean) = (mean(x.iter().copied()), mean(y.iter().copied()));
    let centred = || x.iter().zip(y).map(|(x, y)| (x - x_mean, y - y_mean));
    let slope =
        centred().map(|(x, y)| x * y).sum::<f64>() / centred().map(|(x, _)| x * x).sum::<f64>();
    [slope, y_mean - slope * x_mean, centred().map(|(x, y)| (y - slope * x).powi(2)).sum()]
}

/// Returns the amplitude, the rate and the constant of the best `amplitude * exp(rate * x) +
/// constant`.
fn fit_exponential(x: &[f64], y: &[f64]) -> [f64; 3] {
    let ([low, high], [least, most]) = (extent(x), extent(y));
    if most - least <= 1e-14 * most {
        return [0.0, 0.0, mean(y.iter().copied())];
    }
    let project = |rate: f64| {
        let basis: Vec<_> = x.iter().map(|x| (rate * (x - low)).exp_m1()).collect();
        fit_line(&basis, y)
    };
    let second = x.iter().copied().filter(|&x| x > low).fold(high, f64::min);
    // A falling and a rising curve are both tried, each searched in the logarithm of its rate.
    let [falling, rising] = [(-1.0, low.max(second - low)), (1.0, high)].map(|(sign, reach)| {
        let steepest = (MOST_EXPONENT / reach).ln();
        let gentlest = (LEAST_EXPONENT / (high - low)).ln().min(steepest);
        sign * minimise(|log| project(sign * log.exp())[2], gentlest, steepest).exp()
    });
    let rate = if project(rising)[2] < project(falling)[2] { rising } else { falling };
    let [slope, intercept, _] = project(rate);
    [slope * (-rate * low).exp(), rate, intercept - slope]
}

/// Finds where `misfit` is least between `from` and `to`, by a scan and then golden sections around
/// its best point.
fn minimise(misfit: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let spacing = (to - from) / SCAN_POINTS as f64;
    let scan =
        (0..=SCAN_POINTS).map(|index| from + spacing * index as f64).map(|at| (misfit(at), at));
    let (_, best) =
        scan.fold((f64::INFINITY, from), |best, next| if next.0 < best.0 { next } else { best });
    let (mut low, mut high) = ((best - spacing).max(from), (best + spacing).min(to));
    for _ in 0..GOLDEN_SECTIONS {
        let inset = GOLDEN_INSET * (high - low);
        if misfit(low + inset) <= misfit(high - inset) { high -= inset } else { low += inset }
    }
    0.5 * (low + high)
}

fn check_axis(key: &str, values: &[f64]) -> Result<()> {
    if values.len() > MAX_TABLE_SIDE {
        refuse!(about = key, "{key:?} has {} values; the limit is {MAX_TABLE_SIDE}", values.len());
    }
    for (index, value) in values.iter().enumerate() {
        if *value < 0.0 {
            refuse!(about = key, "{key:?} must be zero or more, not {value}");
        }
        if values[..index].contains(value) {
            refuse!(about = key, "{key:?} has {value} twice");
        }
    }
    Ok(())
}

/// Refuses a table whose shape does not suit the model.
fn check_table(
    model: usize,
    quantities: &[f64],
    secondary: &[f64],
    rows: &[Vec<f64>],
) -> Result<()> {
    check_axis("quantities", quantities)?;
    check_axis("secondary", secondary)?;
    let (columns, levels) = (quantities.len(), secondary.len());
    if columns == 0 || columns == 2 {
        refuse!(
            about = "quantities",
            "\"quantities\" needs three values or more (or just one, for no discount), not {columns}"
        );
    }
    match model {
        1 if levels > 0 => refuse!("model 1 takes no \"secondary\""),
        2 | 3 if levels < model => {
            refuse!("model {model} needs {model} \"secondary\" values or more, not {levels}")
        }
        _ if rows.len() != levels.max(1) => {
            refuse!(
                about = "prices",
                "\"prices\" has {} rows for {levels} \"secondary\" values",
                rows.len()
            )
        }
        _ => {}
    }
    if let Some((index, row)) = rows.iter().enumerate().find(|(_, row)| row.len() != columns) {
        refuse!(
            key = "prices",
            "row {} has {} prices for {columns} quantities",
            index + 1,
            row.len()
        );
    }
    Ok(())
}

/// Fits model 1, 2 or 3 to a table of finite, positive prices.
///
/// `rows` has a row for each `secondary` value, with a price for each quantity. Model 1 has no
/// secondary values, and one row.
pub fn fit(
    model: usize,
    quantities: &[f64],
    secondary: &[f64],
    rows: &[Vec<f64>],
) -> Result<PriceFit> {
    check_table(model, quantities, secondary, rows)?;
    let by_column: Vec<_> =
        (0..quantities.len()).map(|column| mean(rows.iter().map(|row| row[column]))).collect();
    let by_row: Vec<_> = rows.iter().map(|row| mean(row.iter().copied())).collect();
    let [amplitude, rate, constant] = fit_exponential(quantities, &by_column);
    // Both fits include the table's mean, which the sum must hold once.
    let rest = constant - mean(by_row.iter().copied());
    let betas = match model {
        1 => vec![amplitude, rate, constant],
        2 => {
            let [slope, intercept, _] = fit_line(secondary, &by_row);
            vec![slope, amplitude, rate, rest + intercept]
        }
        _ => {
            let [secondary_amplitude, secondary_rate, level] = fit_exponential(secondary, &by_row);
            vec![secondary_amplitude, secondary_rate, amplitude, rate, rest + level]
        }
    };

    let curve = Curve::from_betas(&betas)?;
    let mut errors = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let level = secondary.get(index).copied().unwrap_or_default();
        let cells = quantities.iter().zip(row);
        errors.extend(
            cells.map(|(&quantity, price)| (curve.at(quantity, level) / price - 1.0).abs()),
        );
    }
    let mean_error = mean(errors.iter().copied());
    if !mean_error.is_finite() {
        refuse!("the table cannot be fitted: its values are too close together");
    }
    Ok(PriceFit { betas, mean_error, max_error: extent(&errors)[1] })
}
