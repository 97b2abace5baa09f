//! The places along a line that bound its spans.

use super::holds::{Hold, Holder};
use super::lengths::Span;

/// Places within this share of a length count as one, since whoever typed them may have rounded.
pub const ROUNDING: f64 = 1e-3;

/// The positions that bound one kind of span, in order, each with what holds it.
pub struct Stops(pub Vec<(f64, Option<Holder>)>);

impl Stops {
    /// Takes the joints that have a `holder`, and the line's ends whether they have one or not.
    pub fn new(joints: &[(f64, &Hold)], holder: impl Fn(&Hold) -> Option<Holder>) -> Self {
        let stops = joints.iter().enumerate().filter_map(|(index, &(position, hold))| {
            let is_end = index == 0 || index + 1 == joints.len();
            (is_end || holder(hold).is_some()).then(|| (position, holder(hold)))
        });
        Self(stops.collect())
    }

    /// Adds the restraints that the file places. One that nearly meets a stop is taken to be at it.
    pub fn with(&self, placed: impl Iterator<Item = f64>) -> Self {
        let mut stops = self.0.clone();
        for position in placed {
            let (after, tolerance) =
                (self.after(position), ROUNDING * self.around(position).length());
            match (after - 1..=after).find(|&at| (self.0[at].0 - position).abs() <= tolerance) {
                Some(at) => stops[at].1 = stops[at].1.or(Some(Holder::Placed)),
                None => stops.push((position, Some(Holder::Placed))),
            }
        }
        stops[..].sort_by(|a, b| a.0.total_cmp(&b.0));
        stops.dedup_by(|next, kept| next.0 == kept.0);
        Self(stops)
    }

    /// Returns the index of the stop that ends the span at a position.
    fn after(&self, position: f64) -> usize {
        self.0.partition_point(|stop| stop.0 <= position).clamp(1, self.0.len() - 1)
    }

    /// Returns the span that contains a position.
    pub fn around(&self, position: f64) -> Span {
        let after = self.after(position);
        let [(from, first), (to, last)] = [self.0[after - 1], self.0[after]];
        Span { positions: [from, to], holders: [first, last] }
    }

    /// Returns the stops strictly between two positions.
    pub fn within(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = f64> {
        self.0[self.after(from)..].iter().map(|stop| stop.0).take_while(move |&at| at < to)
    }
}
