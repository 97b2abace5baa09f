//! The fixed sequence of chance behind every synthetic year.

use super::{DAYS, YEAR};

/// SplitMix64. It is spelled out because a library may change its sequence between versions.
#[derive(Default)]
pub struct Chance(u64);

impl Chance {
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ (bits >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Close to a standard normal variable, and never beyond 3.5.
    pub fn normal(&mut self) -> f64 {
        ((0..4).map(|_| self.uniform()).sum::<f64>() - 2.0) * 3f64.sqrt()
    }

    /// Values of unit variance, each correlated with the one before by `persistence`.
    pub fn spells(&mut self, count: usize, persistence: f64) -> Vec<f64> {
        let mut value = self.normal();
        let next = |_| {
            value = persistence * value + (1.0 - persistence * persistence).sqrt() * self.normal();
            value
        };
        (0..count).map(next).collect()
    }

    /// Spells in which the days of each month take evenly spaced quantiles, so that no month is
    /// unusual by luck.
    pub fn daily_quantiles(&mut self, persistence: f64) -> Vec<f64> {
        let spells = self.spells(DAYS, persistence);
        let quantile = |day: usize| {
            let month = &spells[YEAR.days_of(YEAR.month_of(day))];
            let rank = month.iter().filter(|&&other| other < spells[day]).count();
            (rank as f64 + 0.5) / month.len() as f64
        };
        (0..DAYS).map(quantile).collect()
    }
}
