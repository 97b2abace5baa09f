//! The fixed sequence of random numbers behind every synthetic year.

use super::interpolation::{DAYS, YEAR};

/// The SplitMix64 generator. It is written out because a library may change its sequence between
/// versions.
#[derive(Default)]
pub struct Random(u64);

impl Random {
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ (bits >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Draws a nearly standard normal value, which is never beyond 3.5.
    pub fn normal(&mut self) -> f64 {
        ((0..4).map(|_| self.uniform()).sum::<f64>() - 2.0) * 3f64.sqrt()
    }

    /// Draws values of unit variance, each correlated with the one before by `persistence`.
    pub fn correlated(&mut self, count: usize, persistence: f64) -> Vec<f64> {
        let mut value = self.normal();
        let next = |_| {
            value = persistence * value + (1.0 - persistence * persistence).sqrt() * self.normal();
            value
        };
        (0..count).map(next).collect()
    }

    /// Draws a quantile, from 0 to 1, for each day. Neighbouring days are correlated, and each
    /// month gets evenly spaced quantiles, so that no month is unusual by luck.
    pub fn daily_quantiles(&mut self, persistence: f64) -> Vec<f64> {
        let correlated = self.correlated(DAYS, persistence);
        let quantile = |day: usize| {
            let month = &correlated[YEAR.days_of(YEAR.month_of(day))];
            let rank = month.iter().filter(|&&other| other < correlated[day]).count();
            (rank as f64 + 0.5) / month.len() as f64
        };
        (0..DAYS).map(quantile).collect()
    }
}
