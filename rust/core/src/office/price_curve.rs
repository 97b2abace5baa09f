//! A unit price as a function of the quantity bought and of a secondary parameter.

use crate::error::{Result, refuse};

/// A sum of all the terms that the three price models (4.25 to 4.27) have between them: a constant,
/// a line and an exponential in the secondary parameter, and an exponential in the quantity.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Curve {
    constant: f64,
    slope: f64,
    /// Each exponential is an amplitude and a rate.
    of_secondary: [f64; 2],
    of_quantity: [f64; 2],
    /// Bounds on the quantity's term, for a curve that was fitted to a table.
    term_range: Option<[f64; 2]>,
    /// Bounds on the secondary parameter, where the table must not be extrapolated.
    pub secondary_range: Option<[f64; 2]>,
}

fn exponential([amplitude, rate]: [f64; 2], at: f64) -> f64 {
    if amplitude == 0.0 { 0.0 } else { amplitude * (rate * at).exp() }
}

fn bounded(value: f64, range: Option<[f64; 2]>) -> f64 {
    range.map_or(value, |[low, high]| value.max(low).min(high))
}

impl Curve {
    /// Makes a price that ignores the quantity, and rises by `slope` with the secondary parameter.
    pub fn linear(constant: f64, slope: f64) -> Self {
        Self { constant, slope, ..Self::default() }
    }

    /// Makes the curve of model 1, 2 or 3 from its 3, 4 or 5 coefficients, in the order of table
    /// 4.3.
    pub fn from_betas(betas: &[f64]) -> Result<Self> {
        let (slope, of_secondary, of_quantity, constant) = match *betas {
            [a, r, c] => (0.0, [0.0; 2], [a, r], c),
            [slope, a, r, c] => (slope, [0.0; 2], [a, r], c),
            [sa, sr, a, r, c] => (0.0, [sa, sr], [a, r], c),
            _ => refuse!(about = "betas", "\"betas\" needs 3, 4 or 5 values, not {}", betas.len()),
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

    /// Limits how far a fitted discount is extrapolated beyond the `quantities` of its table.
    ///
    /// It may go on by as much again as it changes inside the table. If that would take off half of
    /// the table's least price, it stops at the table's edge instead.
    pub fn bound_to(&mut self, quantities: &[f64], least_price: f64) {
        let [low, high] = extent(&extent(quantities).map(|at| exponential(self.of_quantity, at)));
        let fall = if self.of_quantity[0] > 0.0 { low.min(high - low) } else { high - low };
        let fall = if fall < 0.5 * least_price { fall } else { 0.0 };
        self.term_range = Some([low - fall, high + (high - low)]);
    }
}

/// Returns the least and the greatest of some values.
pub fn extent(values: &[f64]) -> [f64; 2] {
    values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &value| {
        [low.min(value), high.max(value)]
    })
}
