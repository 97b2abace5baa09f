//! A unit price as a function of the quantity bought and of a secondary parameter.

use crate::error::{Result, refuse};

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
    pub secondary_range: Option<[f64; 2]>,
}

fn exponential([amplitude, rate]: [f64; 2], at: f64) -> f64 {
    if amplitude == 0.0 { 0.0 } else { amplitude * (rate * at).exp() }
}

fn bounded(value: f64, range: Option<[f64; 2]>) -> f64 {
    range.map_or(value, |[low, high]| value.max(low).min(high))
}

impl Curve {
    pub fn linear(constant: f64, slope: f64) -> Self {
        Self { constant, slope, ..Self::default() }
    }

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
    pub fn bound_to(&mut self, quantities: &[f64], least_price: f64) {
        let [low, high] = extent(&extent(quantities).map(|at| exponential(self.of_quantity, at)));
        let fall = if self.of_quantity[0] > 0.0 { low.min(high - low) } else { high - low };
        let fall = if fall < 0.5 * least_price { fall } else { 0.0 };
        self.term_range = Some([low - fall, high + (high - low)]);
    }
}

pub fn extent(values: &[f64]) -> [f64; 2] {
    values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &value| {
        [low.min(value), high.max(value)]
    })
}
